"""A whole config, checked and typed."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Ge, Lt

from eegjax import storage
from eegjax.data.settings import DataSettings, SplitSettings
from eegjax.errors import UserError, suggestion
from eegjax.methods import METHODS
from eegjax.methods.base import Method
from eegjax.models import MODELS
from eegjax.models.base import Architecture
from eegjax.options import Count, Natural, Options, Positive, Share, Weight, flattened, parse
from eegjax.simulator import Simulation

Seed = Annotated[int, Ge(0), Lt(2**31)]
REGISTRIES: dict[str, Mapping[str, type[Options]]] = {"model": MODELS, "method": METHODS}
# These say how to compute, not what, and may change between launches of one run.
_OPERATIONAL = {"data.cache", "data.workers", "train.checkpoint_every_seconds", "train.tensorboard"}


@dataclasses.dataclass(frozen=True)
class TrainSettings(Options):
    epochs: Count = 60
    batch_size: Count = 40
    learning_rate: Positive = 3e-4
    weight_decay: Weight = 5e-4
    clip_norm: Positive = 5.0
    augment: bool = True
    sampling: Literal["auto", "balanced", "natural"] = "auto"
    schedule: Literal["cosine", "constant"] = "cosine"
    steps_per_epoch: Natural = 0  # at most; 0 for one pass over the clips
    overlap: Share = 0.0  # between a detector's seizure segments
    checkpoint_every_seconds: Weight = 10.0
    tensorboard: bool = False


@dataclasses.dataclass(frozen=True)
class SimulatedCorpus(Simulation):
    """Stands in for an empty `data.root`. Its own seed keeps the corpus fixed across runs."""

    seed: Seed = 0


@dataclasses.dataclass(frozen=True)
class _TopLevel(Options):
    seed: Seed = 0


@dataclasses.dataclass(frozen=True)
class Settings:
    seed: int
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
        simulate = rest.pop("simulate", None)
        return cls(
            data=dataclasses.replace(data, root=_absolute(data.root)),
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
        """Every key that can change the result, with its value."""
        return {key: value for key, value in flattened(self.to_dict()) if key not in _OPERATIONAL}

    def key(self) -> str:
        """A name for these settings. Keys at their default, such as new ones, do not alter it."""
        own = self.to_dict()
        bare = {section: {"name": own[section]["name"]} for section in REGISTRIES}
        defaults = Settings.from_dict(bare | ({"simulate": {}} if self.simulate else {})).identity()
        changed = {key: value for key, value in self.identity().items() if value != defaults[key]}
        return storage.digest((bare, bool(self.simulate), changed), 12)


def entry_class(section: str, name: str) -> type[Options]:
    """The class registered as `model.name` or `method.name`."""
    if name not in REGISTRIES[section]:
        raise UserError(
            f"{section}.name cannot be {name!r}. {suggestion(name, REGISTRIES[section])}"
        )
    return REGISTRIES[section][name]


def parse_entry(section: str, values: Mapping[str, Any]) -> Any:
    options = dict(values)
    return parse(entry_class(section, options.pop("name")), options, section)


def describe_entry(entry: Options) -> dict[str, Any]:
    """The inverse of `parse_entry`."""
    names = {cls: name for registry in REGISTRIES.values() for name, cls in registry.items()}
    return {"name": names[type(entry)], **dataclasses.asdict(entry)}


def _with_absolute_paths(model: Architecture) -> Architecture:
    keys = (key for key in ("pretrained", *model.tables) if hasattr(model, key))
    return dataclasses.replace(model, **{key: _absolute(getattr(model, key)) for key in keys})


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().resolve()) if path else ""
