"""Everything before training: the corpus, its clips, the folds, and every check on them."""

import contextlib
import dataclasses
import logging
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from eegjax import storage
from eegjax.corpora import simulator
from eegjax.corpora.formats import read_corpus
from eegjax.corpora.recording import Corpus
from eegjax.data import split_files, splits, targets
from eegjax.data.clip_format import ClipFormat, format_for
from eegjax.data.clips import Clips, prepare_clips
from eegjax.data.feed import Drawing, Feed, Grouping, make_feed, make_target_feed
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError, listing
from eegjax.methods import METHODS
from eegjax.methods.base import Method, Stage
from eegjax.models import MODELS
from eegjax.models.base import Model, Pretrainable
from eegjax.training import devices, hosts
from eegjax.training.pretrained import Start, pretrained_starts
from eegjax.training.progress import progress
from eegjax.training.settings import Settings, SimulatedCorpus
from eegjax.training.tables import Tables, read_tables
from eegjax.training.taken import carried, taken_weights
from eegjax.training.trained import Trained

log = logging.getLogger(__name__)
_WARNINGS_SHOWN = 20


@dataclasses.dataclass(frozen=True)
class Plan:
    clips: Clips
    folds: list[splits.Fold]
    feeds: list[list[Feed]]  # by fold, then stage
    warnings: list[str]
    taken: dict[str, list[Start]]  # by stage, then fold: weights from earlier runs
    model: Model
    tables: Tables
    starts: list[Start]  # by fold: pretrained weights, or none
    adapted: dict[str, Any] | None = None  # to whom and from what, under `eegjax adapt`

    def splits(self) -> dict[str, Any]:
        """The content of splits.json."""
        folds = split_files.describe_folds(self.clips, self.folds)
        content = {"clips_digest": self.clips.fingerprint(), "folds": folds}
        return content | ({"adapted": self.adapted} if self.adapted else {})


def make_plan(settings: Settings) -> Plan:
    data, split = settings.data, settings.split
    check_task(settings)
    corpus = read_corpus(corpus_folder(settings), data.corpus, data.reading())
    form = format_for(data, corpus.recordings, settings.model.reads == "signal")
    check_format(settings, form)
    tables, clips = read_tables(settings.model), load_clips(corpus, form, data)
    warnings = _unknown_patients(settings, corpus)
    if split.kind == "file":
        folds = split_files.read_folds(Path(split.file), clips, warnings.append)
    else:
        folds = splits.make_folds(clips, split, settings.seed, warnings.append)
    for number, fold in enumerate(folds):
        name = f"Fold {number}" if len(folds) > 1 else "The split"
        splits.check_fold(clips, fold, name, split.shares_patients, warnings.append)
        if split.labelled_seconds:
            rng = np.random.default_rng([settings.seed, 1 + number, 5])
            fold = targets.with_targets(clips, fold, split, rng, warnings.append)
            folds[number] = fold if adapts(settings.method) else targets.source_only(clips, fold)
    return plan_for(settings, clips, folds, tables, warnings)


def plan_for(
    settings: Settings,
    clips: Clips,
    folds: list[splits.Fold],
    tables: Tables,
    warnings: list[str],
    earlier: Trained | None = None,
) -> Plan:
    """The rest of a plan, once its folds are known. A stage taken from a run takes `earlier`."""
    form, warnings = (
        clips.format,
        settings.model.caveats() + settings.method.caveats() + warnings,
    )
    feeds = [_feeds(settings, clips, fold, number) for number, fold in enumerate(folds)]
    for stage, feed in zip(settings.method.stages(), feeds[0], strict=True):
        if stage.reads == "clips":
            devices.mesh_for(feed.sampler.clips_per_step)  # refuses a batch that does not divide
    # One size of adversary for all folds lets them share a compilation.
    patients = max(len(clips.patients(fold.train)) for fold in folds)
    model, starts = pretrained_starts(Model(settings.model, form, patients), tables, clips, folds)
    taken = {
        stage.name: [carried(earlier, model)]
        if earlier
        else taken_weights(Path(stage.taken_from), model, clips, folds)
        for stage in settings.method.stages()
        if stage.taken_from
    }
    for warning in warnings:
        log.warning(warning)
    return Plan(clips, folds, feeds, warnings, taken, model, tables, starts)


def adapts(method: Method) -> bool:
    return any(stage.adapts for stage in method.stages())


def corpus_folder(settings: Settings) -> Path:
    if settings.data.root:
        return Path(settings.data.root)
    if settings.simulate is None:
        raise UserError(
            "data.root is not set. Give the corpus with --config.data.root=DIR, or try "
            "--config=demo, which needs no data."
        )
    return _simulated(settings.simulate, storage.cache_folder(settings.data.cache))


def read_clips(corpus: Corpus, form: ClipFormat, settings: DataSettings) -> Clips:
    """The corpus's clips, with an account in the log of what was left out."""
    if len(own := hosts.own_part(corpus.recordings)) < len(corpus.recordings):
        # Each process fills its part of a shared cache. Mistakes are reported by the full pass.
        with contextlib.suppress(UserError):
            prepare_clips(dataclasses.replace(corpus, recordings=own), form, settings)
        hosts.wait_for_all("features")
    with progress("Features", len(corpus.recordings)) as advance:
        clips = prepare_clips(corpus, form, settings, advance)
    account = clips.account
    skipped = sorted(account.skipped, key=lambda item: not item.seizures)
    for item in skipped[:_WARNINGS_SHOWN]:
        lost = f" ({item.seizures} seizures lost)" if item.seizures else ""
        log.warning("Skipped %s%s: %s", item.path, lost, item.reason)
    if (more := len(skipped) - _WARNINGS_SHOWN) > 0:
        log.warning("%d more skipped files are in the report.", more)
    for warning in account.warnings[:_WARNINGS_SHOWN]:
        log.warning(warning)
    if (more := len(account.warnings) - _WARNINGS_SHOWN) > 0:
        log.warning("%d more warnings about recordings are in the report.", more)
    return clips


def load_clips(corpus: Corpus, form: ClipFormat, settings: DataSettings) -> Clips:
    """Likewise, and the log counts each class."""
    clips = read_clips(corpus, form, settings)
    account = clips.account
    counts = zip(form.classes, clips.class_counts(slice(None)), strict=True)
    log.info(
        "%s%d patients, %d recordings (%d files skipped), %s channels; clips: %s",
        "Synthetic corpus: " if account.synthetic else "",
        *(len(set(clips.patient)), account.recordings, len(account.skipped)),
        len(form.channels) or "their own",
        ", ".join(f"{count} {name}" for name, count in counts),
    )
    return clips


def check_format(settings: Settings, form: ClipFormat) -> None:
    """Refuse clips that the model cannot read, or the method cannot train it on."""
    settings.model.check_format(form.read)
    settings.method.check_model(Model(settings.model, form))


def check_task(settings: Settings) -> None:
    """Refuse a method, model or key that does not suit `data.task`."""
    task = settings.data.task
    if task not in settings.method.tasks:
        able = [name for name, method in METHODS.items() if task in method.tasks]
        raise UserError(
            f"With data.task={task}, method.name must be one of: {listing(able, 40)}. This method "
            f"needs data.task={' or '.join(settings.method.tasks)}."
        )
    if task == "forecasting" and not isinstance(settings.model, Pretrainable):
        able = [name for name, model in MODELS.items() if issubclass(model, Pretrainable)]
        raise UserError(f"This model cannot forecast. Set model.name to one of: {listing(able)}.")
    if task == "forecasting" and settings.train.sampling == "balanced":
        raise UserError("Forecasting has no classes to balance. Set train.sampling=natural.")
    if task != "detection" and (settings.train.overlap or settings.split.labelled_seconds):
        raise UserError("train.overlap and split.labelled_seconds need data.task=detection.")
    if adapts(settings.method) and not settings.split.labelled_seconds:
        raise UserError(
            "This method adapts to each test patient from a few labelled clips. Set "
            "split.labelled_seconds, such as to 120."
        )


def _unknown_patients(settings: Settings, corpus: Corpus) -> list[str]:
    """A released file does not say whom it saw, so it cannot be checked as a run is."""
    released = Path(getattr(settings.model, "pretrained", "")).is_file()
    warning = (
        "Tang et al.'s weights were trained on the training patients of TUSZ v1.5.2. Scores are "
        "optimistic if this run tests on any of them, which the file cannot tell."
    )
    return [warning] if released and corpus.format == "tusz" and not corpus.synthetic else []


def _feeds(settings: Settings, clips: Clips, fold: splits.Fold, number: int) -> list[Feed]:
    train, detection = settings.train, clips.format.task == "detection"
    balanced = detection if train.sampling == "auto" else train.sampling == "balanced"

    def feed(index: int, stage: Stage) -> Feed:
        drawing = Drawing(
            train.batch_size,
            balanced and stage.supervised,
            train.augment,
            (settings.seed, 1 + number, index),
            train.overlap if stage.supervised else 0.0,
            train.steps_per_epoch if stage.reads == "clips" else 0,
            stage.companions,
        )
        if stage.adapts:
            return make_target_feed(clips, fold, drawing)
        return make_feed(clips, fold.train, _patient_grouping(stage), drawing)

    return [feed(*numbered) for numbered in enumerate(settings.method.stages())]


def _patient_grouping(stage: Stage) -> Grouping | None:
    """A stage that reads states runs k-means on those, once it has them."""
    on_states = (
        stage.reads != "clips" and stage.grouping and stage.grouping.environments == "kmeans"
    )
    return None if on_states else stage.grouping


def _simulated(corpus: SimulatedCorpus, cache: Path) -> Path:
    folder = cache / "simulated" / storage.digest((simulator.VERSION, dataclasses.asdict(corpus)))
    folder.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            log.info("Simulating %d patients into %s", corpus.patient_count, folder)
            simulator.simulate(folder, corpus, corpus.seed)
    return folder
