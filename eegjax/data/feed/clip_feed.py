"""A stage's training batches. The batch for a step depends on the seed and the step alone."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from eegjax.data.clips import segments
from eegjax.data.clips.table import Clips
from eegjax.data.feed import batches
from eegjax.data.feed.batches import Batch
from eegjax.data.feed.companions import Companions, Kind
from eegjax.data.feed.environments import Environments, assign_environments
from eegjax.data.feed.prefetch import prefetched
from eegjax.data.feed.sampling import GroupSampler, Rows, Sampler
from eegjax.data.splits.partition import Fold
from eegjax.data.splits.targets import TargetSampler
from eegjax.errors import UserError


class Grouping(NamedTuple):
    """How a method wants its training patients and its batches divided."""

    environments: str  # as `method.environments`, such as patient
    groups: int  # the most environments in a batch
    class_balanced: bool  # whether each environment's classes are drawn equally often
    needs_all: bool = False  # whether every batch must hold every environment
    least: int = 2  # environments that the method needs


class Drawing(NamedTuple):
    """How batches are drawn."""

    batch_size: int
    balanced: bool
    augment: bool
    seed: tuple[int, ...]
    overlap: float = 0.0  # of seizure segments
    most_steps: int = 0  # in an epoch; 0 for no limit
    companions: Sequence[Kind] = ()
    by_corpus: bool = False  # whether each corpus has an equal share of each class that it has


@dataclasses.dataclass(frozen=True)
class Feed:
    clips: Clips  # or the segments that they were cut into
    sampler: Sampler
    environments: Environments | None
    drawing: Drawing

    @functools.cached_property
    def patients(self) -> np.ndarray:
        return np.unique(self.clips.patient[self.sampler.indices])

    def patient_numbers(self, indices: np.ndarray) -> np.ndarray:
        """−1 for a patient who is being adapted to."""
        names = self.clips.patient[indices]
        numbers = self.patients.searchsorted(names).clip(max=len(self.patients) - 1)
        return np.where(self.patients[numbers] == names, numbers, -1).astype(np.int32)

    def regrouped(self, environments: Environments) -> "Feed":
        """With other environments in place of its own."""
        of_clip = environments.of_clip[self.sampler.indices]
        sampler = dataclasses.replace(cast(GroupSampler, self.sampler), environments=of_clip)
        return dataclasses.replace(self, sampler=sampler, environments=environments)

    def batches(self, first: int, stop: int, rows: Rows = slice(None)) -> Iterator[Batch]:
        """The batches of steps `first:stop`, read ahead on threads. Only their `rows` are read."""
        drawn = enumerate(self.sampler.steps(self.drawing.seed, first, stop), first)
        return prefetched(lambda own: self._batch(own[0], *own[1], rows), drawn)

    def _batch(self, step: int, chosen: np.ndarray, weights: np.ndarray, rows: Rows) -> Batch:
        groups, size = self.sampler.blocks, self.sampler.clips_per_step
        indices, rng = chosen[rows], np.random.default_rng([*self.drawing.seed, 1, step])
        batch, luck = batches.gather(self.clips, indices), rng.random((size, 2))[rows]
        if kinds := self.drawing.companions:
            others = self._companions.draw(indices, rng.random((size, len(kinds)))[rows])
            values = batches.gather(self.clips, others.ravel()).inputs
            batch = batch._replace(companions=values.reshape(*others.shape, *values.shape[1:]))
        if self.drawing.augment:
            batches.augment(batch, self.clips.format, luck)
        places = self.environments.of_clip[indices] if self.environments else 0
        return batch._replace(
            weights=weights[rows],
            patients=np.where(batch.valid, self.patient_numbers(indices), -1).astype(np.int32),
            environments=np.where(batch.valid, places, -1).astype(np.int32),
            member=np.eye(groups, dtype=bool).repeat(size // groups, axis=0)[rows],
        )

    @functools.cached_property
    def _companions(self) -> Companions:
        return Companions(self.clips, self.sampler.indices, self.drawing.companions)


def make_feed(clips: Clips, train: np.ndarray, grouping: Grouping | None, drawing: Drawing) -> Feed:
    if clips.format.segmented or drawing.overlap:
        clips = _cut(clips, train, drawing)
        train = np.arange(len(clips))
    common = (train, clips.label[train], drawing.batch_size, drawing.balanced)
    more: dict[str, Any] = {"most_steps": drawing.most_steps}
    if drawing.by_corpus:
        more["strata"] = np.unique(clips.attribute("corpus")[train], return_inverse=True)[1]
    if grouping is None:
        return Feed(clips, Sampler(*common, **more), None, drawing)
    rng = np.random.default_rng([*drawing.seed, 2])
    environments = assign_environments(clips, train, grouping.environments, grouping.groups, rng)
    groups = min(grouping.groups, len(environments.names))
    if groups < grouping.least:
        raise UserError(
            f"This method needs {grouping.least} environments or more, and method.environments="
            f"{grouping.environments} gives {groups}. Hold out fewer patients, or choose another "
            "kind of environment or another method."
        )
    if grouping.needs_all and groups < len(environments.names):
        raise UserError(
            f"The running estimator needs all {len(environments.names)} environments in every "
            "batch. Raise method.groups to that, or set method.penalty.estimator=split_half."
        )
    if drawing.batch_size < 2 * groups:
        raise UserError(
            f"train.batch_size is {drawing.batch_size}, but {groups} groups need 2 clips each. "
            "Raise it, or lower method.groups."
        )
    own = (environments.of_clip[train], clips.recording[train], groups, grouping.class_balanced)
    sampler = GroupSampler(*common, *own, **more)
    return Feed(clips, sampler, environments, drawing)


def make_target_feed(clips: Clips, fold: Fold, drawing: Drawing) -> Feed:
    """Source, labelled and unlabelled clips side by side. The last have no label to leak."""
    source, labelled = (_cut(clips, own, drawing) for own in (fold.train, fold.labelled))
    unlabelled = _cut(clips, fold.unlabelled, drawing, labelled=False)
    table = segments.joined(clips, [source, labelled, unlabelled])
    ours, theirs, rest = np.split(np.arange(len(table)), np.cumsum([len(source), len(labelled)]))
    sampler = TargetSampler(
        *(ours, source.label, drawing.batch_size, drawing.balanced),
        labelled=Sampler(theirs, labelled.label, drawing.batch_size, drawing.balanced),
        unlabelled=rest,
        most_steps=drawing.most_steps,
    )
    return Feed(table, sampler, None, drawing)


def _cut(
    clips: Clips, indices: np.ndarray, drawing: Drawing, labelled: bool = True
) -> segments.Segments:
    rng = np.random.default_rng([*drawing.seed, 4])
    return segments.cut(
        clips, indices, rng, overlap=drawing.overlap, balanced=drawing.balanced, labelled=labelled
    )
