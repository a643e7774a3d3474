"""Which clips each training step sees. An epoch depends on its random generator alone.

Balanced sampling draws each class equally often. Its epoch has at most twice as many clips as lie
outside the commonest class, so for detection it holds every seizure clip and as much background.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

PADDING = -1
Rows = slice | np.ndarray  # of a batch, in order


class Epoch(NamedTuple):
    indices: np.ndarray  # [step, clip]; PADDING where the last batch is short
    weights: np.ndarray  # [step, clip]; each clip's weight in the overall risk


@dataclasses.dataclass(frozen=True)
class Sampler:
    """Shuffled batches; when `balanced`, every class is drawn equally often."""

    indices: np.ndarray
    labels: np.ndarray
    batch_size: int
    balanced: bool
    most_steps: int = dataclasses.field(default=0, kw_only=True)  # in an epoch; 0 for no limit
    # A number for each clip. Within a class, the clips of each number are drawn equally often.
    strata: np.ndarray | None = dataclasses.field(default=None, kw_only=True)

    @property
    def clips_per_epoch(self) -> int:
        """Every clip; when balanced, at most twice the clips outside the commonest class."""
        rare = len(self.labels) - np.bincount(self.labels).max()
        count = int(min(len(self.labels), 2 * rare) if self.balanced else len(self.labels))
        return min(count, self.most_steps * self.batch_size or count)

    @property
    def steps_per_epoch(self) -> int:
        return -(-self.clips_per_epoch // self.batch_size)

    @property
    def blocks(self) -> int:
        return 1

    @property
    def clips_per_step(self) -> int:
        return self.batch_size // self.blocks * self.blocks

    @property
    def chances(self) -> np.ndarray:
        """The distribution that training treats as the data's."""
        mass = 1 / np.bincount(self.labels)[self.labels] if self.balanced else self.labels * 0 + 1.0
        if self.strata is not None:
            cells = self.strata * (self.labels.max() + 1) + self.labels
            even = 1 / np.bincount(cells)[cells]
            mass = (
                even
                * (np.bincount(self.labels, mass) / np.bincount(self.labels, even))[self.labels]
            )
        return mass / mass.sum()

    def epoch(self, rng: np.random.Generator) -> Epoch:
        drawn = self.indices[draw(rng, self.chances, self.clips_per_epoch)]
        padding = self.steps_per_epoch * self.batch_size - len(drawn)
        indices = np.pad(drawn, (0, padding), constant_values=PADDING).reshape(-1, self.batch_size)
        return Epoch(indices, (indices != PADDING).astype(np.float32))

    def steps(
        self, seed: tuple[int, ...], first: int, stop: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The clips and the weights of steps `first:stop`."""
        per_epoch = self.steps_per_epoch  # it counts every clip's label
        for step in range(first, stop):
            number, row = divmod(step, per_epoch)
            if step == first or row == 0:
                epoch = self.epoch(np.random.default_rng([*seed, 0, number]))
            yield epoch.indices[row], epoch.weights[row]


@dataclasses.dataclass(frozen=True)
class GroupSampler(Sampler):
    """Batches made of `groups` equal blocks, each drawn from a different environment.

    Small environments are drawn more often than their share, and so are an environment's rare
    classes when `class_balanced`. The weights undo both.
    """

    environments: np.ndarray
    recordings: np.ndarray
    groups: int
    class_balanced: bool

    @property
    def blocks(self) -> int:
        return self.groups

    def epoch(self, rng: np.random.Generator) -> Epoch:
        steps, size = self.steps_per_epoch, self.batch_size // self.groups
        chances, count = self._chances_within_environment(), self.environments.max() + 1
        chosen = np.sort([rng.permutation(count)[: self.groups] for _ in range(steps)])
        blocks: np.ndarray = np.zeros((steps, self.groups, size), int)
        for environment in np.unique(chosen):
            own, places = np.flatnonzero(self.environments == environment), chosen == environment
            drawn = own[draw(rng, chances[own], places.sum() * size)]
            # Dealing the classes out like cards gives every block the same mix, so that chance
            # differences in it do not pass for differences between environments.
            dealt = drawn[np.argsort(self.labels[drawn], kind="stable")].reshape(size, -1).T
            blocks[places] = rng.permutation(rng.permuted(dealt, axis=1))
        # Keeping a recording's clips together leaves a block's halves on different recordings.
        rank = rng.permutation(self.recordings.max() + 1)[self.recordings[blocks]]
        blocks = np.take_along_axis(blocks, np.argsort(rank, kind="stable"), axis=-1)
        blocks = blocks.reshape(steps, -1)
        weights = count * self.chances[blocks] / chances[blocks]
        return Epoch(self.indices[blocks], weights.astype(np.float32))

    def _chances_within_environment(self) -> np.ndarray:
        cells = self.environments * (self.labels.max() + 1) + self.labels
        mass = 1 / np.bincount(cells)[cells] if self.class_balanced else self.chances
        return mass / np.bincount(self.environments, mass)[self.environments]


def draw(rng: np.random.Generator, chances: np.ndarray, count: int) -> np.ndarray:
    """`count` positions in random order, each as near its expected number of times as can be.

    This is systematic sampling. With equal chances and `count == len(chances)` it is a shuffle.
    """
    order = rng.permutation(len(chances))
    edges = np.cumsum(chances[order])
    points = (rng.random() + np.arange(count)) / count * edges[-1]
    return rng.permutation(order[np.searchsorted(edges[:-1], points, side="right")])
