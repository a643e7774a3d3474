"""BIDS EEG and iEEG, with SzCORE's event vocabulary."""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import anatomy, chbmit, labels, mayo, text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped, Subset, labelled
from eegjax.errors import UserError
from eegjax.signals.base import Mark
from eegjax.signals.formats import is_signal, open_signal, stem

_STEM = re.compile(r"(sub-([^_]+).*)_(i?eeg)", re.IGNORECASE)
_NOT_RAW_DATA = {"derivatives", "sourcedata", "code"}
_SUBSETS: dict[str, Subset] = {"train": "train", "validation": "validation", "test": "test"}
_INTRACRANIAL = {"ECOG", "SEEG", "DBS"}
_COLUMNS = {"eventtype": "label", "trial_type": "trial_type", "channel": "channels"}


def recognise(files: Sequence[Path]) -> bool:
    """A folder of files named as in BIDS, but with no sidecars, is read as the user's own."""
    sidecars = ("_events.tsv", "dataset_description.json")
    return any(map(_is_recording, files)) and any(path.name.endswith(sidecars) for path in files)


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    participants = read_participants(table := root / "participants.tsv")
    signals = (
        path
        for path in files
        if _is_recording(path) and path.relative_to(root).parts[0] not in _NOT_RAW_DATA
    )
    segmented: dict[str, list[Recording]] = {}
    read_one = functools.partial(_recording, root, participants, reading, segmented)
    whole, skipped = read_each(signals, read_one)
    whole = anatomy.with_regions(whole, files)
    recordings = tuple(part for item in whole for part in segmented.get(item.name, [item]))
    notes = [mayo.NOTE] if segmented else []
    notes += text.encoding_warnings(table) if participants else []
    skipped += _orphans(root, files)
    return Corpus(root, "bids", recordings, skipped, participants, warnings=tuple(notes))


def read_participants(path: Path) -> dict[str, dict[str, str]]:
    if not path.exists():
        return {}
    participants: dict[str, dict[str, str]] = {}
    for row in text.read_table(path, ["participant_id"]):
        name = re.sub("(?i)^sub-", "", row["participant_id"])
        if name and participants.setdefault(name, row.cells) != row.cells:
            raise UserError(f"{row.where}: {name} is listed twice, differently. Keep one row.")
    return participants


def read_events(path: Path, vocabulary: labels.Vocabulary | None = None) -> list[Event]:
    """The seizures in an events file."""
    return _seizures(_event_rows(path), vocabulary or labels.Vocabulary())[0]


def with_channel_table(recording: Recording, root: Path | None = None) -> Recording:
    """With the contacts and bad channels that a BIDS file's name and its channels.tsv give.

    Without a `root`, that is the nearest folder above the file that describes a data set.
    """
    path = recording.signal.path.absolute()
    if not (match := _STEM.fullmatch(stem(path))):
        return recording
    tops = (folder for folder in path.parents if (folder / "dataset_description.json").exists())
    table = _sidecar(
        root.absolute() if root else next(tops, path.parent), path, match[1], "channels"
    )
    channels = text.read_table(table, ["name", "type"]) if table else []
    contacts = tuple(row["name"] for row in channels if row["type"].upper() in _INTRACRANIAL)
    contacts = contacts or recording.contacts
    if match[3].lower() == "ieeg" and not contacts:
        contacts = recording.signal.channels
    bad = tuple(row["name"] for row in channels if row["status"].lower() == "bad")
    return dataclasses.replace(recording, contacts=contacts, bad=(*recording.bad, *bad))


def _event_rows(path: Path) -> list[text.Row]:
    rows = text.read_table(path, ["onset", "duration"], _COLUMNS)
    return [
        dataclasses.replace(row, cells=row.cells | {"label": row["trial_type"]})
        if row.has("trial_type") and not row.has("label")
        else row
        for row in rows
    ]


def _seizures(
    rows: Sequence[text.Row], vocabulary: labels.Vocabulary
) -> tuple[list[Event], list[str]]:
    marks = [_mark(row) for row in rows if vocabulary.meaning(row["label"]) != "background"]
    return labels.seizures(marks, vocabulary, notes=True)


def _mark(row: text.Row) -> Mark:
    named = row["channels"].split(",") if row.has("channels") else []
    channels = tuple(name.strip() for name in named if name.strip().lower() != "all")
    duration = row.seconds("duration") if row.has("duration") else 0.0
    return Mark(row.seconds("onset"), duration, row["label"], row.where, channels)


def _is_recording(path: Path) -> bool:
    return _STEM.fullmatch(stem(path)) is not None and is_signal(path)


def _orphans(root: Path, files: Sequence[Path]) -> tuple[Skipped, ...]:
    """Events files in a recordings' folder that apply to no recording there."""
    present: dict[Path, list[set[str]]] = {}
    for path in filter(_is_recording, files):
        present.setdefault(path.parent, []).append(set(stem(path).split("_")))
    return tuple(
        Skipped(str(path), "its recording is missing")
        for path in files
        if path.name.endswith("_events.tsv")
        and path.parent.name in ("eeg", "ieeg")
        and path.relative_to(root).parts[0] not in _NOT_RAW_DATA
        and not any(_entities(path) <= own for own in present.get(path.parent, []))
    )


def _entities(sidecar: Path) -> set[str]:
    return set(sidecar.name.split("_")[:-1])


def _sidecar(root: Path, path: Path, name: str, kind: str) -> Path | None:
    """By BIDS's inheritance: the nearest file whose entities are all the recording's."""
    if (own := path.with_name(f"{name}_{kind}.tsv")).exists():
        return own
    for folder in path.parents:
        found = [p for p in folder.glob(f"*{kind}.tsv") if _entities(p) <= set(name.split("_"))]
        if found or folder == root:
            return max(found, key=lambda sidecar: len(_entities(sidecar)), default=None)
    return None


def _recording(
    root: Path,
    participants: Mapping[str, Mapping[str, str]],
    reading: Reading,
    segmented: dict[str, list[Recording]],
    path: Path,
) -> Recording:
    match = _STEM.fullmatch(stem(path))
    assert match is not None
    name, subject, _ = match.groups()
    table = _sidecar(root, path, name, "events")
    doubt = "" if table else f"it has no {name}_events.tsv, so where its seizures are is unknown"
    if doubt and reading.needs_labels:
        raise UserError(doubt)
    rows, patient = _event_rows(table) if table else [], chbmit.person(subject)
    in_segments = bool(rows) and {"segment_id", "source_channel"} <= rows[0].cells.keys()
    events, warnings = ([], []) if in_segments else _seizures(rows, reading.labels)
    subset = _SUBSETS.get(participants.get(patient, {}).get("split", "").lower())
    with losing(len(events)):
        signal = open_signal(path, reading.units)
        background, faults = labels.background_rows(rows, reading.labels, _mark)
        recording = labelled(name, patient, signal, events, subset, warnings + faults, background)
        recording = with_channel_table(recording, root)
    if in_segments:
        segmented[name] = mayo.from_bids(recording, rows)
    return dataclasses.replace(recording, unlabelled=doubt)
