"""What is in a file or a corpus, and what is wrong with it."""

import collections
import dataclasses
from pathlib import Path
from typing import Any

from eegjax.corpora import formats
from eegjax.corpora.files import walk
from eegjax.corpora.own.survey import OTHER_SHEETS
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped, labelled, renamed
from eegjax.corpora.text import SUFFIXES
from eegjax.data.channels import quality
from eegjax.data.channels.contacts import named_contacts
from eegjax.data.channels.derivation import choose_channels, own_channels
from eegjax.data.duplicates import duplicate_warnings
from eegjax.data.settings import DataSettings
from eegjax.errors import UserError, listing
from eegjax.signals.formats import is_signal, open_signal, stem


def inspect(path: Path, settings: DataSettings, check_channels: bool = False) -> dict[str, Any]:
    """With `check_channels`, each recording is also held against `settings.channels`."""
    if not path.exists():
        raise UserError(f"There is no file or folder {path}. Give a recording or a corpus.")
    if path.suffix.lower() in OTHER_SHEETS:
        raise UserError(f"{path} is not read; save it as CSV or .xlsx to use it for labels.")
    if is_signal(path) or (path.is_file() and path.suffix.lower() not in SUFFIXES):
        corpus = _one_file(path.parent.resolve() / path.name, settings)
    else:
        corpus = formats.survey(path, settings.corpus, settings.reading())
    channels = None
    if check_channels and corpus.recordings:
        channels = choose_channels(settings.channels, corpus.recordings, settings.montage)
    described, skipped = [], list(corpus.skipped)
    for recording in corpus.recordings:
        try:
            described.append(_describe(recording, channels, settings))
        except UserError as error:
            skipped.append(Skipped(str(recording.signal.path), str(error), len(recording.events)))
    return {
        "format": corpus.format,
        "synthetic": corpus.synthetic,
        "recordings": described,
        "skipped": list(map(dataclasses.asdict, skipped)),
        "warnings": [*corpus.warnings, *duplicate_warnings(corpus.recordings)],
        "labels": settings.reading().labels.describe(corpus.labels),
    }


def _one_file(path: Path, settings: DataSettings) -> Corpus:
    """A recording with the labels that lie beside it; unlabelled if those cannot be read."""
    reading = settings.reading()
    try:
        signal = open_signal(path, reading.units)
    except UserError as error:
        return Corpus(path.parent, "own", (), (Skipped(str(path), str(error)),))
    path = signal.path  # BrainVision's samples are known by their header
    beside = [
        file for file in walk(path.parent, deep=False) if file != path and not is_signal(file)
    ]
    try:
        corpus = formats.read_files(path.parent, [path, *beside], settings.corpus, reading)
    except UserError as error:
        corpus = Corpus(path.parent, "own", (), (Skipped(str(path), str(error)),))
    if corpus.recordings:
        return dataclasses.replace(corpus, skipped=())
    reasons = (item.reason for item in corpus.skipped if item.path == str(path))
    recording = labelled(stem(path), signal.patient or stem(path), signal, [])
    recording = renamed(recording, reading.rename)
    unlabelled = dataclasses.replace(recording, unlabelled=next(reasons, "it has no labels"))
    return dataclasses.replace(corpus, recordings=(unlabelled,), skipped=())


def _event(event: Event) -> dict[str, Any]:
    fields = {key: value for key, value in vars(event).items() if key != "parts"}
    return fields | ({"parts": list(map(_event, event.parts))} if event.parts else {})


def _describe(
    recording: Recording, channels: tuple[str, ...] | None, settings: DataSettings
) -> dict[str, Any]:
    signal, names = recording.signal, own_channels(recording)
    warnings = [*recording.lost, *recording.warnings]
    if recording.unlabelled:
        warnings.append(f"only for predicting, not training or evaluating: {recording.unlabelled}")
    elif recording.unended:
        warnings.append(f"not for training or evaluating a detector: {recording.unended}")
    if repeats := [name for name, n in collections.Counter(names).items() if name and n > 1]:
        warnings.append(f"repeated, and the first is used: {listing(repeats)}")
    if channels is not None:
        warnings += quality.usable_channels(
            recording, channels, settings.montage, settings.missing
        )[1]
    elif eeg := [index for index, name in enumerate(names) if name]:
        try:
            warnings += quality.problems(recording, quality.amplitudes(signal, eeg))
        except UserError as error:
            warnings.append(str(error))
    elif named_contacts(signal.channels):
        warnings.append("its channels are named like contacts, which data.channels=all reads")
    else:
        warnings.append("no channel is recognised as EEG")
    return {
        "path": str(signal.path),
        "name": recording.name,
        "patient": recording.patient,
        "subset": recording.subset,
        "seconds": signal.seconds,
        "channels": list(signal.channels),
        "recognised_as": names,
        "rates": [signal.rate([index]) for index in range(len(names))],
        "gaps": [list(gap) for gap in signal.gaps if gap[1] > gap[0]],
        "labelled": not recording.unlabelled,
        "events": list(map(_event, recording.events)),
        "background": list(map(list, recording.background)),
        "regions": dict(recording.regions),
        "lost_seizures": len(recording.lost),
        "warnings": warnings,
    }
