"""Batches of a frozen encoder's states, which are computed once and held in memory."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.clip_feed import Feed, Grouping
from eegjax.data.feed.environments import Environments, kmeans
from eegjax.data.feed.sampling import PADDING, Rows, Sampler, draw

# 80 MB for a DCRNN on 19 channels. A larger training set is sampled down to this.
MOST_CLIPS = 16_384


@dataclasses.dataclass(frozen=True)
class StateFeed:
    indices: np.ndarray  # the clip of each row of `table`
    table: Batch
    sampler: Sampler
    seed: tuple[int, ...]
    whole: bool

    def batches(self, first: int, stop: int, rows: Rows = slice(None)) -> Iterator[Batch]:
        for chosen, _ in self.sampler.steps(self.seed, first, stop):
            if self.whole:  # the method remembers clips by their place in the table
                chosen = np.where(chosen == PADDING, PADDING, np.arange(len(chosen)))
            places = chosen[rows]
            batch = Batch(*(None if own is None else own[places] for own in self.table))
            valid = places != PADDING
            yield batch._replace(valid=valid, weights=valid.astype(np.float32))

    def environments(self, assignments: np.ndarray, clips: int) -> Environments:
        of_clip = np.full(clips, -1)
        of_clip[self.indices] = assignments[: len(self.indices)]
        return Environments(tuple(str(n + 1) for n in range(self.table.member.shape[1])), of_clip)


def make_state_feed(
    feed: Feed,
    encode: Callable[[np.ndarray], np.ndarray],
    grouping: Grouping | None,
    whole_multiple: int | None,
) -> StateFeed:
    """The states of one epoch's clips, unaugmented. `kmeans` clusters the states themselves.

    With `whole_multiple`, every batch is the whole table, padded to a multiple of that.
    """
    rng = np.random.default_rng([*feed.drawing.seed, 3])
    source, clips = feed.sampler, feed.clips
    count = min(source.clips_per_epoch, MOST_CLIPS)
    indices = np.sort(source.indices[draw(rng, source.chances, count)])
    states, labels = encode(indices), clips.label[indices].astype(np.int32)
    places, groups = np.zeros(count, np.int32), 1
    if feed.environments:
        places, groups = feed.environments.of_clip[indices], len(feed.environments.names)
    elif grouping:
        groups = grouping.groups
        places = kmeans(states.reshape(count, -1).astype(float), groups, rng)
    table = Batch(
        inputs=states,
        lengths=np.ones(count, np.int32),
        valid=np.ones(count, bool),
        weights=np.ones(count, np.float32),
        labels=labels,
        patients=feed.patient_numbers(indices),
        environments=places.astype(np.int32),
        member=np.eye(groups, dtype=bool)[places],
    )
    size = count + -count % whole_multiple if whole_multiple else source.batch_size
    sampler = Sampler(np.arange(count), labels, size, balanced=False)
    return StateFeed(indices, table, sampler, feed.drawing.seed, bool(whole_multiple))
