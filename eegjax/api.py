"""The functions behind the commands, for use from Python."""

from pathlib import Path
from typing import Any

from ml_collections import ConfigDict

from eegjax.config import default_config, load_config, override, validate
from eegjax.data.settings import Missing, Montage
from eegjax.estimator import EEGClassifier
from eegjax.inference import evaluate as evaluation
from eegjax.inference.predictor import Predictor
from eegjax.signals.base import Units
from eegjax.training import experiment
from eegjax.training.adapt import adapt

__all__ = [
    "EEGClassifier",
    "adapt",
    "default_config",
    "evaluate",
    "load",
    "load_config",
    "override",
    "train",
]


def train(config: ConfigDict, workdir: str | Path) -> dict[str, Any]:
    """Train in `workdir`, or resume there. Returns the content of its results.json."""
    return experiment.run(validate(config), Path(workdir).expanduser())


def evaluate(
    run: str | Path,
    data: str | Path,
    out: str | Path,
    *,
    include_seen: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Score a trained run on the corpus at `data`. Returns the content of out/results.json.

    `reading` sets `data.*` keys: corpus, montage, missing, units, labels, consensus and times.
    """
    folder = Path(run).expanduser()
    settings = evaluation.reading_settings(folder, Path(data), reading)
    return evaluation.evaluate(folder, settings, Path(out).expanduser(), include_seen)


def load(
    run: str | Path,
    classifier: str | Path | None = None,
    *,
    montage: Montage | None = None,
    missing: Missing | None = None,
    units: Units = "auto",
) -> Predictor:
    """A trained run, whose `predict(raw)` returns `probabilities` and `annotations`.

    A `classifier` run gives each detected event a type. `montage` and `missing` default to the
    run's own; `units` overrides what the recordings say.
    """
    typer = None if classifier is None else Path(classifier).expanduser()
    return Predictor.load(Path(run).expanduser(), typer, montage, missing, units)
