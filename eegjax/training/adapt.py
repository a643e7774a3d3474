"""From a trained detector and one patient's partly labelled recordings to a run for them."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import storage
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import among
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import Clips
from eegjax.data.settings import DataSettings
from eegjax.data.splits import new_patient, partition, targets
from eegjax.data.splits.partition import Fold
from eegjax.errors import UserError, listing
from eegjax.inference.evaluate import reading_settings
from eegjax.methods import METHODS
from eegjax.options import Names, names
from eegjax.runs.builtin import is_builtin, run_path
from eegjax.runs.folder import SPLITS, RunFolder
from eegjax.runs.pretrained import weights_digest
from eegjax.runs.settings import Settings, describe_entry
from eegjax.runs.trained import Trained
from eegjax.runtime.preparation import load_clips, read_clips
from eegjax.training import experiment
from eegjax.training.checks import adapts
from eegjax.training.plan import plan_for
from eegjax.training.sources import read_sources

log = logging.getLogger(__name__)
METHOD = "ape_cosine"
# The rest of `train` is the run's own.
_TRAIN = {"epochs": 5, "steps_per_epoch": 20, "batch_size": 16, "sampling": "auto"}
_TRAIN |= {"conditions": "", "alarms_per_day": 0.0}
_OPTIMISTIC = "validation scores are optimistic: most of those clips trained the first run"
_NO_SOURCE = "the labelled clips stand in for the run's own corpus, which is not shipped"
_OTHER_KEYS = (
    "seed",
    "split.validation",
    "split.labelled_validation",
    "data.cache",
    "data.workers",
)


def adapt(
    run: str | Path,
    data: str | Path,
    out: str | Path,
    *,
    source: str | Path | None = None,
    patient: Names = "",
    fold: int | None = None,
    changes: Mapping[str, Any] | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Adapt a detection run to the patient at `data`, or resume. Returns out/results.json.

    `source` is the run's corpus, if it has moved. `patient` chooses among several at `data`, and
    `fold` among the run's models. `changes` sets dotted `method.*` and `train.*` keys, and
    `reading` the `data.*` keys corpus, montage, missing, units, labels, consensus and times.
    """
    run, data, out = (Path(path).expanduser().resolve() for path in (run_path(run), data, out))
    models = [Trained.load(path) for path in RunFolder(run).models()]
    if (form := models[0].model.form).task != "detection":
        raise UserError(
            f"{run} classifies seizure types, and only detectors can be adapted. Give a run with "
            "data.task=detection, such as a detect_* config makes."
        )
    if "encoder" not in models[0].weights["params"]:
        raise UserError(
            f"{run} is a regression, with no network to adapt. Use it as it is with eegjax "
            "predict, or give a run such as detect_stirm or detect_eegnet makes."
        )
    settings, folder = _settings(run, models[0], source, changes or {}), RunFolder(out, "--out")
    _check_paths(run, data, folder, settings)
    own, warnings = reading_settings(run, data, reading), list[str]()
    target = _target(own, names(patient), form, settings.data)
    labelled, name = new_patient.labelled_clips(target, warnings.append), str(target.patient[0])
    fold = _fold(run, models, name, fold, warnings.append)
    if alone := _without_source(run, source):
        clips, rest = target, np.delete(np.arange(len(target)), labelled)
        sides = Fold(labelled, labelled[:0], labelled[:0], labelled, rest)
    else:
        clips, sides = new_patient.side_by_side(
            _source(run, fold, settings, form, name, warnings.append), target, labelled
        )
    partition.check_fold(clips, sides, "The source", False, warnings.append)
    background, seizure = target.class_counts(labelled)
    warnings.append(
        f"Adapting to {name} from {seizure} seizure, {background} background and "
        f"{len(sides.unlabelled)} unlabelled clips. No clip is left to test on, and "
        f"{_NO_SOURCE if alone else _OPTIMISTIC}."
    )
    sides = targets.adapting(clips, sides, settings.split, np.random.default_rng(settings.seed))
    if not len(sides.unlabelled):  # their labels go unread there
        sides = dataclasses.replace(sides, unlabelled=sides.labelled)
    tables = models[fold].weights.get("tables", {}).get("encoder", {})
    plan = plan_for(settings, clips, [sides], tables, warnings, models[fold])
    origin = {"patient": name, "fold": fold, "weights": weights_digest(models[fold].weights)}
    plan = dataclasses.replace(
        plan,
        feeds=[[new_patient.only_known(feed) for feed in plan.feeds[0]]],
        adapted=origin | {"data": str(data), "reading": reading},
    )
    folder.check_splits(plan.splits())  # a finished run would otherwise pass for this patient's
    return experiment.run(settings, out, lambda _: plan, folder.flag)


def _without_source(run: Path, source: str | Path | None) -> bool:
    return source is None and is_builtin(run)


def _settings(
    run: Path, trained: Trained, source: str | Path | None, changes: Mapping[str, Any]
) -> Settings:
    values = RunFolder(run).settings().to_dict()
    values["split"], values["method"] = {"kind": "all"}, {"name": METHOD, "encoder_run": str(run)}
    if _without_source(run, source):  # too few clips to spare any
        values["split"]["validation"] = 0.0
    values["train"] |= _TRAIN
    values["data"]["root"] = str(source or values["data"]["root"])
    # The run's weights hold all that came of pretraining.
    values["model"] = describe_entry(trained.model.architecture)
    values["model"].pop("pretrained", None)
    for key, value in changes.items():
        section, _, last = key.rpartition(".")
        if key == "method.encoder_run" or not (
            section in ("method", "train") or key in _OTHER_KEYS
        ):
            raise UserError(
                f"{key} comes from the run and cannot be set. The keys that can are method.*, "
                f"train.*, {listing(_OTHER_KEYS)}."
            )
        (values[section] if section else values)[last] = value
    able = [name for name, method in METHODS.items() if adapts(method())]
    if values["method"]["name"] not in able:
        raise UserError(f"method.name must be one that adapts: {listing(able)}.")
    return Settings.from_dict(values)


def _check_paths(run: Path, data: Path, out: RunFolder, settings: Settings) -> None:
    root = settings.data.root
    if root and not Path(root).exists():
        raise UserError(
            f"Adapting needs the source corpus that {run} was trained on, and there is no {root}. "
            "If it has moved, give it with --source DIR."
        )
    for corpus in (data, Path(root or data)):
        if out.path.is_relative_to(corpus):
            raise UserError(
                f"{out.path} is inside {corpus}, where its tables would be read as labels. Choose "
                "another --out."
            )
    if (out.path / SPLITS).exists() and "adapted" not in storage.read_json(out.path / SPLITS):
        raise UserError(f"{out.path} holds a run, which would be lost. Choose another --out.")
    out.check_settings(settings)


def _target(
    own: DataSettings, wanted: tuple[str, ...], form: ClipFormat, cache: DataSettings
) -> Clips:
    reading = dataclasses.replace(own.reading(), needs_labels=False)
    corpus = new_patient.one_patient(read_corpus(Path(own.root), own.corpus, reading), wanted)
    return read_clips(corpus, form.reading(own.montage, own.missing), cache)


def _fold(
    run: Path, models: list[Trained], patient: str, wanted: int | None, warn: partition.Warn
) -> int:
    """The `wanted` model, or else the first that has not seen the patient."""
    seen = [bool(among([patient], own.patients)) for own in models]
    fold = int(np.argmin(seen)) if wanted is None else wanted
    if fold not in range(len(models)):
        raise UserError(f"--fold is {fold}, but the folds of {run} are 0 to {len(models) - 1}.")
    if len(models) > 1:
        log.info("Starting from fold %d of the run's %d; --fold chooses.", fold, len(models))
    if seen[fold]:
        warn(
            f"{run} has already seen a patient named {patient}, whose recordings are left out of "
            "the source. Scores on those recordings would be optimistic."
        )
    return fold


def _source(
    run: Path, fold: int, settings: Settings, form: ClipFormat, target: str, warn: partition.Warn
) -> Clips:
    """The clips of those who trained this fold."""
    trained_on = storage.read_json(run / SPLITS)["folds"][fold]["train"]
    wanted, data = set(trained_on) - set(among(trained_on, [target])), settings.data
    if not wanted:
        raise UserError(f"{run} was trained on {target} alone. Give a run on other patients.")
    corpus = read_sources(settings)
    recordings = tuple(item for item in corpus.recordings if item.patient in wanted)
    absent = sorted(wanted - {item.patient for item in recordings})
    if not recordings:
        raise UserError(
            f"{corpus.root} has none of the patients that {run} was trained on "
            f"({listing(absent, 3)}). Give that corpus with --source DIR."
        )
    if absent:
        warn(f"The source corpus no longer has {listing(absent)}.")
    return load_clips(dataclasses.replace(corpus, recordings=recordings), form, data)
