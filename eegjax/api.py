"""The functions behind the commands, for use from Python."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ml_collections import ConfigDict

from eegjax import sweeps
from eegjax.config import default_config, load_config, override, validate
from eegjax.data.conditions import chosen
from eegjax.data.settings import Missing, Montage
from eegjax.errors import UserError
from eegjax.estimator import EEGClassifier
from eegjax.inference import audit as auditing
from eegjax.inference import evaluate as evaluation
from eegjax.inference.operating_point import OperatingPoint
from eegjax.inference.predictor import Predictor
from eegjax.options import Names
from eegjax.plugins import load_plugin
from eegjax.runs.builtin import run_path
from eegjax.runs.registry import register
from eegjax.signals.base import Units
from eegjax.studies import points, sweep_summary
from eegjax.training import experiment
from eegjax.training.adapt import adapt

__all__ = [
    "EEGClassifier",
    "adapt",
    "audit",
    "default_config",
    "evaluate",
    "load",
    "load_config",
    "load_plugin",
    "override",
    "register",
    "sweep",
    "train",
]


def train(config: ConfigDict, workdir: str | Path) -> dict[str, Any]:
    """Train in `workdir`, or resume there. Returns the content of its results.json."""
    return experiment.run(validate(config), Path(workdir).expanduser())


def sweep(
    config: str | Path | ConfigDict,
    workdir: str | Path,
    study: sweeps.Sweep | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    seeds: Sequence[int] | None = None,
) -> list[dict[str, Any]]:
    """Run the unfinished points of a sweep file, or of `study` over any config, in `workdir`.

    Returns a row for each variant and baseline: its `label` and `changes`; by seed, the `results`
    and `folders` of its finished points and the `failures` of the others; and the label of its
    `baseline`, with the `difference` from that as `mean` and `interval`, or the `reason` why there
    is no interval. A point that fails raises nothing.

    `overrides` sets dotted keys, as the command's flags do, and `seeds` replaces the sweep's own.
    """
    if study is None:
        if isinstance(config, ConfigDict):
            raise UserError("A ConfigDict has no sweep. Also give an eegjax.sweeps.Sweep as study.")
        study = sweeps.load_sweep(config)
    if seeds is not None:
        study = dataclasses.replace(study, seeds=seeds)
    base = config if isinstance(config, ConfigDict) else load_config(config)
    changes, folder = overrides or {}, Path(workdir).expanduser()
    rows = sweeps.expand(override(base, changes), study, list(changes))
    points.run_sweep(rows, folder, about=study.about)
    return [
        {
            "label": row.label,
            "changes": row.changes,
            "results": row.runs,
            "folders": row.folders,
            "failures": row.failures,
            "baseline": row.baseline and row.baseline.label,
            "difference": row.difference and row.difference._asdict(),
        }
        for row in sweep_summary.summarise(folder).rows
    ]


def evaluate(
    run: str | Path,
    data: str | Path,
    out: str | Path,
    *,
    include_seen: bool = False,
    threshold: float | None = None,
    alarms_per_day: float | None = None,
    hop: int | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Score a trained run on the corpus at `data`. Returns the content of out/results.json.

    `reading` sets `data.*` keys: corpus, montage, missing, units, labels, consensus and times.
    `threshold`, `alarms_per_day` and `hop` are as for `load`.
    """
    folder, point = run_path(run), OperatingPoint(threshold, alarms_per_day, hop)
    settings = evaluation.reading_settings(folder, Path(data), reading)
    return evaluation.evaluate(folder, settings, Path(out).expanduser(), include_seen, point)


def audit(
    run: str | Path,
    data: str | Path,
    out: str | Path,
    *,
    conditions: Names = "all",
    seed: int = 0,
    include_seen: bool = False,
    threshold: float | None = None,
    alarms_per_day: float | None = None,
    hop: int | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Score a detector at `data` under recording conditions. Returns out/audit.json's content.

    `seed` decides the conditions' details. The other arguments are as for `evaluate`.
    """
    folder, point = run_path(run), OperatingPoint(threshold, alarms_per_day, hop)
    names = chosen(conditions, "--conditions")
    settings = evaluation.reading_settings(folder, Path(data), reading)
    trial = evaluation.Trial.of(folder, settings, point, include_seen)
    return auditing.audit(trial, Path(out).expanduser(), names, seed)


def load(
    run: str | Path,
    classifier: str | Path | None = None,
    *,
    montage: Montage | None = None,
    missing: Missing | None = None,
    units: Units = "auto",
    rename: str = "",
    threshold: float | None = None,
    alarms_per_day: float | None = None,
    hop: int | None = None,
) -> Predictor:
    """A trained run, whose `predict(raw)` returns `probabilities` and `annotations`.

    A `classifier` run gives each detected event a type. `montage` and `missing` default to the
    run's own; `units` overrides what the recordings say, and `rename` is `data.rename`.

    A detector alarms at `threshold`, or at the lowest that kept to `alarms_per_day` on its
    held-out patients. `hop` is the seconds between its windows.
    """
    typer = None if classifier is None else run_path(classifier)
    point = OperatingPoint(threshold, alarms_per_day, hop)
    return Predictor.load(run_path(run), typer, montage, missing, units, rename, point)
