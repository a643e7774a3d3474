"""Training on epochs in memory and scoring them, by the route that a corpus on disk takes."""

import dataclasses
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eegjax.corpora.recording import Corpus, Event, Recording
from eegjax.data.channels.quality import usable_channels
from eegjax.data.clips import features, tasks
from eegjax.data.clips.clip_format import format_for
from eegjax.data.clips.passages import Passage
from eegjax.data.clips.table import Clips, prepare_clips
from eegjax.data.splits import partition
from eegjax.errors import UserError
from eegjax.inference import patient_mean, scoring
from eegjax.runs.folder import RunFolder
from eegjax.runs.npy_inputs import read_tables
from eegjax.runs.settings import Settings
from eegjax.runs.trained import Trained
from eegjax.signals.arrays import EpochSignal
from eegjax.training import checks, plan
from eegjax.training.fit import fit_fold
from eegjax.training.journal import Journal

log = logging.getLogger(__name__)


def fit_epochs(
    settings: Settings,
    signal: EpochSignal,
    labels: np.ndarray,
    patients: np.ndarray,
    classes: Sequence[str],
) -> Trained:
    """`labels` index `classes`, and `patients` are numbers. Nothing is left on disk."""
    checks.check_task(settings)
    if settings.model.reads == "rises" or settings.train.conditions or settings.data.others:
        raise UserError(
            "This config needs whole recordings, for their background, for train.conditions or "
            "for data.others. Use eegjax.train, or another config, such as detect_stirm."
        )
    with tempfile.TemporaryDirectory(prefix="eegjax-") as name:
        folder, warnings = RunFolder(Path(name)), list[str]()
        signal = dataclasses.replace(signal, path=folder.path / "X")
        signal.path.touch()
        clips = _clips(settings, signal, labels, patients, classes)
        folds = partition.make_folds(clips, settings.split, settings.seed, warnings.append)
        partition.check_fold(clips, folds[0], "The split", False, warnings.append)
        made = plan.plan_for(settings, clips, folds, read_tables(settings.model), warnings)
        journal = Journal(folder, clips.format)
        trained = fit_fold(settings, made, 0, folder, journal)[0]
        journal.warnings()
        return trained


def epoch_probabilities(
    trained: Trained, signal: EpochSignal, patients: np.ndarray | None = None
) -> np.ndarray:
    """[epoch, class]. Their order does not matter, and only MTL reads whose they are."""
    form, recording = trained.model.form, _recording("X", signal, ())
    if signal.epoch_seconds != form.seconds:
        raise UserError(
            f"These epochs last {signal.epoch_seconds} s, not {form.seconds} as fitted."
        )
    try:
        channels = form.channels_of(recording)
        derivation = usable_channels(recording, channels, form.montage, form.missing)[0]
    except UserError as error:
        raise UserError(f"Cannot use X: {error}.") from None
    starts = np.array(tasks.window_starts(signal, form.seconds))

    def passages(epochs: np.ndarray) -> Iterator[Passage]:
        spans = [(start, form.seconds) for start in starts[epochs].tolist()]
        for clip in features.clip_inputs(signal, derivation, spans, 1, form.waveform):
            yield Passage(clip, True, False)

    if patients is None or not patient_mean.wanted([trained]):
        patients = np.zeros(len(starts), int)
    found = np.empty((len(starts), len(form.classes)))
    for patient in np.unique(patients):
        own = patients == patient
        scored = scoring.score(patient_mean.given([trained], passages(own)), passages(own))
        found[own] = [epoch.probabilities for epoch in scored]
    return found


def _clips(
    settings: Settings,
    signal: EpochSignal,
    labels: np.ndarray,
    patients: np.ndarray,
    classes: Sequence[str],
) -> Clips:
    """A recording for each patient. It is cut as for detection, whose clips are the epochs."""
    recordings, seconds = [], signal.epoch_seconds
    for patient in np.unique(patients):
        own = patients == patient
        part = dataclasses.replace(signal, samples=signal.samples[own], identity=patient)
        events = (Event(float(seconds * i), seconds, "") for i in np.flatnonzero(labels[own] == 1))
        recordings.append(_recording(f"group {patient}", part, tuple(events)))
    data = dataclasses.replace(settings.data, task="detection", cache=str(signal.path.parent))
    windows = format_for(data, recordings, settings.model.reads)
    form = dataclasses.replace(windows, task=settings.data.task, classes=tuple(classes))
    checks.check_format(settings, form)
    clips = prepare_clips(Corpus(Path("X"), "epochs", tuple(recordings)), windows, data)
    if clips.account.skipped:
        raise UserError(f"Cannot use a group of X: {clips.account.skipped[0].reason}.")
    for warning in dict.fromkeys(text.partition(": ")[2] for text in clips.account.warnings):
        log.warning("X: %s", warning)
    return dataclasses.replace(
        clips, format=form, label=labels[np.argsort(patients, kind="stable")]
    )


def _recording(name: str, signal: EpochSignal, events: tuple[Event, ...]) -> Recording:
    return Recording(name, name, signal, events, contacts=signal.contacts, bad=signal.bad)
