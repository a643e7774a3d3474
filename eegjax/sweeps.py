"""Describing a study. A sweep file has `get_config()`, and `get_sweep()` for its `Sweep`."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from ml_collections import ConfigDict

from eegjax import storage
from eegjax.config import call_in_file, default_config, find_config, load_config, override, validate
from eegjax.errors import UserError, listing, suggestion
from eegjax.options import flattened
from eegjax.runs.registry import REGISTRIES
from eegjax.studies.points import Point, Row
from eegjax.studies.stored_scores import COMPARABLE
from eegjax.studies.sweep_summary import Published

__all__ = [
    "Published",
    "Sweep",
    "Variant",
    "grid",
    "log_uniform",
    "random_search",
    "recipe_of",
    "uniform",
]

Draw = Callable[[np.random.Generator], Any]
_NAMES = [f"{section}.name" for section in REGISTRIES]


@dataclasses.dataclass(frozen=True)
class Variant:
    """Config keys to change, and what to call the result."""

    changes: Mapping[str, Any]  # dotted keys and their values
    label: str = ""  # the row's name in tables; by default, its changes
    # Further changes, which give way to the user's flags where `changes` would refuse them.
    recipe: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    published: Published | None = None  # a paper's figures, to quote beside the row's
    compared_with: str = ""  # another variant's label, in place of the sweep's baseline
    # Validation chooses only among the variants of one family, such as one method's weights.
    family: str = ""

    @property
    def name(self) -> str:
        parts = (f"{key.partition('.')[2]}={value}" for key, value in self.changes.items())
        return self.label or ", ".join(parts) or "base"


@dataclasses.dataclass(frozen=True)
class Sweep:
    """Every variant is run once per seed, over all the folds of the config's split.

    Each is compared with itself under the further changes in `baseline`, unless that is None.
    """

    variants: Sequence[Variant]  # a row of the table for each
    seeds: Sequence[int] = (0, 1, 2)  # each variant is trained once with each
    # What each variant is compared with. Those runs become further rows.
    baseline: Variant | None = Variant({"method.name": "erm"}, "ERM")
    # What selects and is compared, such as f2; by default AUROC, weighted F1 or skill, by the task.
    score: str = ""
    about: str = ""  # what the study asks, in plain text, for the top of its report


def recipe_of(config: str | Path) -> dict[str, Any]:
    """A config's method and model, and every key that it sets to other than the default."""
    own = load_config(config)
    values, plain = dict(flattened(own.to_dict())), default_config(own.method.name, own.model.name)
    usual = dict(flattened(plain.to_dict()))
    names = {key: values[key] for key in _NAMES if values.get(key) != usual.get(key)}
    defaults = dict(flattened(override(plain, names).to_dict()))
    changed = {key: value for key, value in values.items() if value != defaults.get(key)}
    return {"method.name": own.method.name, "model.name": own.model.name, **names, **changed}


def grid(axes: Mapping[str, Sequence[Any]], family: str = "") -> list[Variant]:
    """Every combination of the keys' values."""
    for key, values in axes.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise UserError(f"The grid's {key} needs a list of values, not {values!r}.")
    rows = itertools.product(*([_native(value) for value in own] for own in axes.values()))
    return [Variant(dict(zip(axes, row, strict=True)), family=family) for row in rows]


def random_search(
    axes: Mapping[str, Sequence[Any] | Draw], count: int, seed: int = 0, family: str = ""
) -> list[Variant]:
    """`count` draws from lists or distributions. A larger count keeps the earlier draws."""
    rng = np.random.default_rng(seed)

    def drawn(axis: Sequence[Any] | Draw) -> Any:
        return _native(axis(rng) if callable(axis) else axis[int(rng.integers(len(axis)))])

    draws = ({key: drawn(axis) for key, axis in axes.items()} for _ in range(count))
    return [Variant(changes, family=family) for changes in draws]


def uniform(low: float, high: float) -> Draw:
    """An axis for `random_search`: uniform draws, rounded to three significant digits."""
    return lambda rng: float(f"{rng.uniform(low, high):.3g}")


def log_uniform(low: float, high: float) -> Draw:
    """Like `uniform`, but each order of magnitude is drawn equally often."""
    return lambda rng: float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def load_sweep(name: str | Path) -> Sweep:
    sweep = call_in_file(find_config(name), "get_sweep")
    if not isinstance(sweep, Sweep) or not all(isinstance(v, Variant) for v in sweep.variants):
        raise UserError(f"get_sweep() in {name} must return an eegjax.sweeps.Sweep of Variants.")
    return sweep


def expand(config: ConfigDict, sweep: Sweep, fixed: Sequence[str] = ()) -> list[Row]:
    """The sweep's rows, baselines included. `fixed` are keys that the user has set by hand."""
    swept = {key for variant in sweep.variants for key in variant.changes}
    # One method or model for every row would make the labels lie.
    swept |= {key for variant in sweep.variants for key in variant.recipe if key in _NAMES}
    if "seed" in swept.union(fixed):
        raise UserError("A sweep's seeds are set by Sweep(seeds=...) or --seeds, not by a key.")
    if clash := sorted(swept.intersection(fixed)):
        raise UserError(f"The sweep varies {listing(clash)}, so it cannot also be set by a flag.")
    if not sweep.variants or not sweep.seeds:
        raise UserError("A sweep needs at least one variant and one seed.")
    rows: dict[tuple[str, ...], Row] = {}

    def add(own: ConfigDict, variant: Variant) -> Row:
        points = tuple(_point(own, seed) for seed in dict.fromkeys(sweep.seeds))
        _check_score(sweep.score, points[0])
        about = (variant.published, sweep.score, variant.family)
        row = Row(variant.name, dict(variant.changes), points, None, *about)
        return rows.setdefault(tuple(point.key for point in points), row)

    configs = [
        override(config, {k: v for k, v in own.recipe.items() if k not in fixed} | {**own.changes})
        for own in sweep.variants
    ]
    own_rows = [add(own, variant) for own, variant in zip(configs, sweep.variants, strict=True)]
    named = {variant.name: row for variant, row in zip(sweep.variants, own_rows, strict=True)}
    for own, variant, row in zip(configs, sweep.variants, own_rows, strict=True):
        if variant.compared_with:
            if (other := named.get(variant.compared_with)) is None:
                hint = suggestion(variant.compared_with, named)
                raise UserError(f"No variant is called {variant.compared_with!r}. {hint}")
            row.baseline = None if other is row else other
        elif sweep.baseline and not row.points[0].error:
            baseline = add(override(own, sweep.baseline.changes), _under(variant, sweep.baseline))
            row.baseline = None if baseline is row else baseline
    return list(rows.values())


def _point(config: ConfigDict, seed: int) -> Point:
    """An impossible value fails its own point; a key that does not exist has failed the sweep."""
    config = override(config, {"seed": seed})
    try:
        settings = validate(config)
    except UserError as error:
        return Point(storage.digest(config.to_dict(), 12), seed, None, str(error))
    return Point(settings.key(), seed, settings)


def _check_score(score: str, point: Point) -> None:
    if not score or point.settings is None:
        return
    data = point.settings.data
    segmented = (
        0 < data.segment_seconds < data.clip_seconds or data.context_seconds or data.per_channel
    )
    known = [name for name in COMPARABLE[data.task] if segmented or "segments" not in name]
    if score not in known:
        raise UserError(
            f"The sweep's score is {score!r}, which these {data.task} runs cannot be compared by. "
            f"Set Sweep(score=...) to one of {listing(known, 99)}."
        )


def _under(variant: Variant, baseline: Variant) -> Variant:
    """The baseline, named by those of the variant's changes that still apply to it."""
    replaced = tuple(key.removesuffix("name") for key in baseline.changes if key in _NAMES)
    left = {
        key: value
        for key, value in variant.changes.items()
        if not key.startswith(replaced) and key not in baseline.changes
    }
    label = f"{baseline.name}, {Variant(left).name}" if left else baseline.name
    return Variant(left | dict(baseline.changes), label)


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
