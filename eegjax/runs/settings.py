"""A whole config, checked and typed."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Ge, Lt

from eegjax import storage
from eegjax.corpora.labels import is_mapping_file
from eegjax.data import conditions
from eegjax.data.settings import DataSettings, SplitSettings
from eegjax.methods.base import Method
from eegjax.models.base import Architecture
from eegjax.options import (
    Count,
    Names,
    Natural,
    Options,
    Positive,
    Share,
    Weight,
    flattened,
    names,
    parse,
)
from eegjax.runs.registry import describe_entry, parse_entry, plugins_of
from eegjax.simulator import Simulation

Seed = Annotated[int, Ge(0), Lt(2**31)]
# These say how to compute, not what, and may change between launches of one run.
_OPERATIONAL = {"data.cache", "data.workers", "train.checkpoint_every_seconds", "train.tensorboard"}


@dataclasses.dataclass(frozen=True)
class TrainSettings(Options):
    epochs: Count = 60  # how many epochs to train for
    batch_size: Count = 40  # clips in a step, over all devices
    learning_rate: Positive = 3e-4  # Adam's learning rate
    weight_decay: Weight = 5e-4  # L2, added to the gradient as in PyTorch's Adam
    clip_norm: Positive = 5.0  # the most that the gradient's norm may be
    augment: bool = True  # whether to swap hemispheres and scale amplitudes at random
    # how classes are drawn; auto is balanced for detection, and by_corpus evens out corpora too
    sampling: Literal["auto", "balanced", "natural", "by_corpus"] = "auto"
    schedule: Literal["cosine", "constant"] = "cosine"  # whether the learning rate falls to 0
    steps_per_epoch: Natural = 0  # the most steps in an epoch; 0 for one pass over the clips
    overlap: Share = 0.0  # the share by which a detector's seizure segments overlap in training
    conditions: Names = ""  # recording conditions to train under too: a list, or all
    condition_copies: Count = 1  # how many differently drawn copies each of those conditions adds
    # the false alarms a day that the threshold allows on validation patients; 0 for the best F1
    alarms_per_day: Weight = 0.0
    checkpoint_every_seconds: Weight = 10.0  # the most work that a kill can lose
    tensorboard: bool = False  # whether to log for TensorBoard too

    def check(self) -> None:
        conditions.chosen(self.conditions, "train.conditions")


@dataclasses.dataclass(frozen=True)
class SimulatedCorpus(Simulation):
    """Stands in for an empty `data.root`. Its own seed keeps the corpus fixed across runs."""

    seed: Seed = 0  # of the simulated corpus, which the run's own seed leaves alone


@dataclasses.dataclass(frozen=True)
class _TopLevel(Options):
    seed: Seed = 0


@dataclasses.dataclass(frozen=True)
class Settings:
    seed: int  # the one source of randomness in a run
    data: DataSettings
    split: SplitSettings
    model: Architecture
    method: Method
    train: TrainSettings
    simulate: SimulatedCorpus | None

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Keys that `values` lacks take their defaults, so older runs' configs still open."""
        rest = dict(values)
        data = parse(DataSettings, rest.pop("data", {}), "data")
        split = parse(SplitSettings, rest.pop("split", {}), "split")
        simulate, others = rest.pop("simulate", None), tuple(map(_absolute, names(data.others)))
        return cls(
            data=dataclasses.replace(
                data,
                root=_absolute(data.root),
                others=others or "",
                labels=_with_absolute_files(data.labels),
            ),
            split=dataclasses.replace(split, file=_absolute(split.file)),
            model=_with_absolute_paths(parse_entry("model", rest.pop("model"))),
            method=parse_entry("method", rest.pop("method")),
            train=parse(TrainSettings, rest.pop("train", {}), "train"),
            simulate=None if simulate is None else parse(SimulatedCorpus, simulate, "simulate"),
            seed=parse(_TopLevel, rest, "").seed,
        )

    def to_dict(self) -> dict[str, Any]:
        values = {
            key: value for key, value in dataclasses.asdict(self).items() if value is not None
        }
        return values | {"model": describe_entry(self.model), "method": describe_entry(self.method)}

    def identity(self) -> dict[str, Any]:
        """Every key that can change the result, with its value, and the code of any plug-in."""
        keys = {key: value for key, value in flattened(self.to_dict()) if key not in _OPERATIONAL}
        used = plugins_of(self.model, self.method).items()
        return keys | {f"the code of {section}": origin["digest"] for section, origin in used}

    def key(self) -> str:
        """A name for these settings. Keys at their default, such as new ones, do not alter it."""
        own = self.to_dict()
        bare = {section: {"name": own[section]["name"]} for section in ("model", "method")}
        plain = Settings.from_dict(bare | ({"simulate": {}} if self.simulate else {}))
        defaults = list(flattened(plain.to_dict()))
        changed = dict(item for item in self.identity().items() if item not in defaults)
        return storage.digest((bare, bool(self.simulate), changed), 12)


def _with_absolute_paths(model: Architecture) -> Architecture:
    keys = (key for key in ("pretrained", *model.tables) if hasattr(model, key))
    return dataclasses.replace(model, **{key: _absolute(getattr(model, key)) for key in keys})


def _with_absolute_files(labels: Names) -> Names:
    if not any(map(is_mapping_file, entries := names(labels))):
        return labels
    return tuple(_absolute(own) if is_mapping_file(own) else own for own in entries)


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().resolve()) if path else ""
