"""Everything that is settled before training: clips, folds, batches and starting weights."""

import dataclasses
import itertools
import logging
from pathlib import Path
from typing import Any

import numpy as np

from eegjax import repeats
from eegjax.corpora.recording import Corpus
from eegjax.data import conditions
from eegjax.data.clips.clip_format import format_for
from eegjax.data.clips.table import Clips
from eegjax.data.conditions.copies import with_copies
from eegjax.data.duplicates import duplicate_warnings
from eegjax.data.feed.clip_feed import Drawing, Feed
from eegjax.data.splits import partition, split_files, targets
from eegjax.errors import listing
from eegjax.methods.stages import OnStates, Reused, Stage
from eegjax.models.base import Model
from eegjax.runs.earlier_run import carried, reused_weights
from eegjax.runs.npy_inputs import Tables, read_tables
from eegjax.runs.pretrained import Start, pretrained_starts
from eegjax.runs.settings import Settings
from eegjax.runs.trained import Trained
from eegjax.runtime import devices, hardware
from eegjax.runtime.preparation import copied_clips, load_clips
from eegjax.training.checks import adapts, check_format, check_task
from eegjax.training.sources import read_sources

log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Plan:
    clips: Clips
    folds: list[partition.Fold]
    feeds: list[list[Feed]]  # by fold, then stage
    warnings: list[str]
    reused: dict[str, list[Start]]  # by stage, then fold: weights from earlier runs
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
    corpus = read_sources(settings)
    form = format_for(data, corpus.recordings, settings.model.reads)
    check_format(settings, form)
    tables, clips = read_tables(settings.model), load_clips(corpus, form, data)
    warnings = _unknown_patients(settings, corpus) + duplicate_warnings(clips.recordings)
    if split.kind == "file":
        folds = split_files.read_folds(Path(split.file), clips, warnings.append)
    else:
        folds = partition.make_folds(clips, split, settings.seed, warnings.append)
    for number, fold in enumerate(folds):
        name = f"Fold {number}" if len(folds) > 1 else "The split"
        partition.check_fold(clips, fold, name, split.shares_patients, warnings.append)
        if split.labelled_seconds:
            rng = np.random.default_rng([settings.seed, 1 + number, 5])
            fold = targets.with_targets(clips, fold, split, rng, warnings.append)
            folds[number] = fold if adapts(settings.method) else targets.source_only(clips, fold)
    return plan_for(settings, clips, folds, tables, warnings)


def plan_for(
    settings: Settings,
    clips: Clips,
    folds: list[partition.Fold],
    tables: Tables,
    warnings: list[str],
    earlier: Trained | None = None,
) -> Plan:
    """The rest of a plan, once its folds are known. A `Reused` stage takes `earlier`."""
    form, warnings = (
        clips.format,
        settings.model.caveats() + settings.method.caveats() + warnings,
    )
    warnings += _site_shortcut(settings, clips)
    if settings.train.alarms_per_day and not all(len(fold.validation) for fold in folds):
        warnings.append(
            "Without validation patients, train.alarms_per_day cannot choose a threshold, and it "
            "stays at 0.5. See --alarms-per-day and --threshold in eegjax predict."
        )
    copies = _copies(settings, clips, folds, warnings.append)
    feeds = [_feeds(settings, clips, copies, fold, number) for number, fold in enumerate(folds)]
    staged = zip(settings.method.stages(), feeds[0], strict=True)
    for size in {own.sampler.clips_per_step for s, own in staged if not isinstance(s, OnStates)}:
        hardware.warn_of_idle(devices.mesh_for(size).size, size)
    # One size of adversary for all folds lets them share a compilation.
    patients = max(len(clips.patients(fold.train)) for fold in folds)
    model, starts = pretrained_starts(Model(settings.model, form, patients), tables, clips, folds)
    reused = {
        stage.name: [carried(earlier, model)]
        if earlier
        else reused_weights(Path(stage.run), model, clips, folds)
        for stage in settings.method.stages()
        if isinstance(stage, Reused)
    }
    names = {*form.classes, *(name for own in clips.recordings for name in (own.name, own.patient))}
    for line in repeats.summarised(warnings, "the report", names):
        log.warning(line)
    return Plan(clips, folds, feeds, warnings, reused, model, tables, starts)


def _unknown_patients(settings: Settings, corpus: Corpus) -> list[str]:
    """A released file does not say whom it saw, so it cannot be checked as a run is."""
    released = Path(getattr(settings.model, "pretrained", "")).is_file()
    warning = (
        "Tang et al.'s weights were trained on the training patients of TUSZ v1.5.2. Scores are "
        "optimistic if this run tests on any of them, which the file cannot tell."
    )
    return [warning] if released and "tusz" in corpus.format and not corpus.synthetic else []


def _site_shortcut(settings: Settings, clips: Clips) -> list[str]:
    if clips.format.task != "detection" or clips.format.rises or settings.train.conditions:
        return []
    corpus = clips.attribute("corpus")
    free = sorted(set(corpus.tolist()) - set(corpus[clips.label == 1].tolist()) - {""})
    warning = (
        f"There is no seizure in {listing(free)}, so the model may learn that site's filters in "
        "place of what background is. Set train.conditions, and see eegjax audit."
    )
    return [warning] if free else []


def _copies(
    settings: Settings, clips: Clips, folds: list[partition.Fold], warn: partition.Warn
) -> list[Clips]:
    """The recordings that any fold trains on, under each of `train.conditions`."""
    numbers = np.unique(clips.recording[np.concatenate([fold.train for fold in folds])])
    copies = []
    for name in conditions.chosen(settings.train.conditions, "train.conditions"):
        # The draws do not follow the seed, so that runs share them in the cache.
        draws = itertools.product(range(settings.train.condition_copies), numbers)
        changed = tuple(conditions.under(clips.recordings[n], name, draw) for draw, n in draws)
        copies.append(copied_clips(changed, name, clips.format, settings.data))
        if skipped := copies[-1].account.skipped:
            warn(
                f"{len(skipped)} recording(s) are not trained on under the condition {name}, such "
                f"as {skipped[0].path}: {skipped[0].reason}."
            )
    return copies


def _feeds(
    settings: Settings, clips: Clips, copies: list[Clips], fold: partition.Fold, number: int
) -> list[Feed]:
    train, detection = settings.train, clips.format.task == "detection"
    balanced = detection if train.sampling == "auto" else train.sampling != "natural"
    clips, rows = with_copies(clips, fold.train, copies)
    fold = dataclasses.replace(fold, train=rows)

    def feed(index: int, stage: Stage) -> Feed:
        drawing = Drawing(
            train.batch_size,
            balanced and stage.supervised,
            train.augment,
            (settings.seed, 1 + number, index),
            train.overlap if stage.supervised else 0.0,
            train.steps_per_epoch,
            stage.companions,
            train.sampling == "by_corpus",
        )
        return stage.feed(clips, fold, drawing)

    return [feed(*numbered) for numbered in enumerate(settings.method.stages())]
