"""The kinds of stage. A method lists its stages; `eegjax.training.stages` runs each kind."""

import dataclasses
from typing import TYPE_CHECKING, Any

from eegjax.data.clips.table import Clips
from eegjax.data.feed.clip_feed import Drawing, Feed, Grouping, make_feed, make_target_feed
from eegjax.data.feed.companions import Kind
from eegjax.data.splits.partition import Fold

if TYPE_CHECKING:
    from eegjax.methods.base import Method


@dataclasses.dataclass(frozen=True)
class Stage:
    """Gradient steps on clips, from the weights that the stage before it kept."""

    name: str
    learner: "Method"
    grouping: Grouping | None = None
    _: dataclasses.KW_ONLY
    selects: bool = True  # whether validation patients choose among its epochs
    epochs: int | None = None  # these two default to the `train` section's
    learning_rate: float | None = None
    supervised: bool = True  # if not, clips are drawn as they come, whatever their labels
    companions: tuple[Kind, ...] = ()  # other clips to bring with each, in `Batch.companions`

    def feed(self, clips: Clips, fold: Fold, drawing: Drawing) -> Feed:
        """The clips that it learns from."""
        return make_feed(clips, fold.train, self.grouping, drawing)


@dataclasses.dataclass(frozen=True)
class Adapting(Stage):
    """A batch is four equal blocks: source, labelled target, and two of unlabelled target."""

    def feed(self, clips: Clips, fold: Fold, drawing: Drawing) -> Feed:
        return make_target_feed(clips, fold, drawing)


@dataclasses.dataclass(frozen=True)
class Reused(Stage):
    """A finished run's weights stand in for this stage."""

    run: str = dataclasses.field(kw_only=True)


@dataclasses.dataclass(frozen=True)
class Inferring(Stage):
    """Patients are regrouped by their losses under the stage before it, which `reference` trained.

    Its learner is a `Refiner`, whose work is kept only if those groups disagree with a p-value of
    `significance` or less, or if it clearly gains on validation patients.
    """

    reference: "Method" = dataclasses.field(kw_only=True)
    significance: float = dataclasses.field(kw_only=True)


@dataclasses.dataclass(frozen=True)
class Solving(Stage):
    """One fit by a `Solver`, from its summaries of the clips."""


@dataclasses.dataclass(frozen=True)
class OnStates(Stage):
    """The encoder is frozen, and a batch's inputs are its last states, [clip, node, unit]."""

    # Whether they all come as one batch, so that an epoch is one update.
    whole: bool = dataclasses.field(default=False, kw_only=True)

    def feed(self, clips: Clips, fold: Fold, drawing: Drawing) -> Feed:
        # k-means waits for the states.
        later = self.grouping and self.grouping.environments == "kmeans"
        grouping = None if later else self.grouping
        return make_feed(clips, fold.train, grouping, drawing._replace(most_steps=0))


@dataclasses.dataclass(frozen=True)
class Partitioning(OnStates):
    """Its learner is a `Partitioner`, whose environments are the ones reported."""


@dataclasses.dataclass(frozen=True)
class SolvingStates(OnStates):
    """One fit by a `Solver`, from the states."""


def from_flags(
    name: str,
    learner: "Method",
    grouping: Grouping | None = None,
    reads: str = "clips",
    selects: bool = True,
    epochs: int | None = None,
    learning_rate: float | None = None,
    taken_from: str = "",
    solves: bool = False,
    supervised: bool = True,
    companions: tuple[Kind, ...] = (),
    adapts: bool = False,
) -> Stage:
    """The stage that `eegjax.methods.base.Stage` meant by these arguments in 0.1.0."""
    kind: type[Stage] = Solving if solves else Stage
    own: dict[str, Any] = {}
    if taken_from:
        kind, own = Reused, {"run": taken_from}
    elif reads != "clips":
        stepping = Partitioning if hasattr(learner, "assignments") else OnStates
        kind, own = SolvingStates if solves else stepping, {"whole": reads == "all_states"}
    if adapts:
        kind = Adapting if kind is Stage else type(kind.__name__, (Adapting, kind), {})
        kind = kind if kind is Adapting else dataclasses.dataclass(frozen=True)(kind)
    own |= {"selects": selects, "epochs": epochs, "learning_rate": learning_rate}
    return kind(name, learner, grouping, supervised=supervised, companions=companions, **own)
