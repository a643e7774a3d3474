"""BIDS EEG and iEEG, with SzCORE's event vocabulary.

Labels are read from `eventType`, `trial_type` or `value`, in the wording that every reader shares,
so `sz onset` and `sz offset` rows are paired. Events and channels files may be inherited from
parent folders, and the data set may lie below `data.root`. `derivatives`, `sourcedata` and `code`
are not read. The patient is the `sub` label, and `sub-chb21` is `sub-chb01`.

A unit in `_channels.tsv` is used where an EDF header has none. Where they differ, the header's is
used, with a warning. In iEEG, the channels of type ECOG, SEEG or DBS are contacts; without a
channels file, all are. Brain regions come from a `_channels.tsv` or `_electrodes.tsv` in any
`space`.

SzCORE's types become TUSZ's. A longer label takes the type of its longest listed prefix.

| SzCORE | Type |
|---|---|
| `sz_foc` | fnsz |
| `sz_foc_a` | spsz |
| `sz_foc_ia` | cpsz |
| `sz_gen` | gnsz |
| `sz_gen_nm` | absz |
| `sz_gen_m_tonic` | tnsz |
| `sz_gen_m_tonicClonic`, `sz_foc_f2b` | tcsz |
| `sz_gen_nm_myoclonic`, `sz_gen_m_myoclonic` | mysz |
"""

import collections
import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import anatomy, chbmit, labels, mayo, text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped, Subset, labelled
from eegjax.errors import UserError, listing
from eegjax.signals.base import Mark, microvolts
from eegjax.signals.companions import beside
from eegjax.signals.edf import Edf, open_edf
from eegjax.signals.formats import is_signal, open_signal, stem

_STEM = re.compile(r"(sub-([^_]+).*)_(i?eeg)", re.IGNORECASE)
_NOT_RAW_DATA = {"derivatives", "sourcedata", "code"}
_SUBSETS: dict[str, Subset] = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("validation", "valid", "val", "dev"), "validation"),
    **dict.fromkeys(("test", "testing", "eval", "evaluation"), "test"),
}
_INTRACRANIAL = {"ECOG", "SEEG", "DBS"}
_COLUMNS = {"eventtype": "label", "trial_type": "trial_type", "channel": "channels"}
_WORDING_COLUMNS = ("label", "trial_type", "value")  # in order of preference


def recognise(files: Sequence[Path]) -> bool:
    """A folder of files named as in BIDS, but with no sidecars, is read as the user's own."""
    sidecars = ("_events.tsv", "dataset_description.json")
    return any(map(_is_recording, files)) and any(
        path.name.lower().endswith(sidecars) for path in files
    )


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    """`root` may lie above the data set, as after unzipping, or hold several."""
    files = [path for path in files if _NOT_RAW_DATA.isdisjoint(path.relative_to(root).parts[:-1])]
    signals, notes = list(filter(_is_recording, files)), []
    participants: dict[str, dict[str, str]] = {}
    for top in sorted({_top(root, path) for path in signals}):
        if listed := read_participants(table := top / "participants.tsv"):
            participants |= listed
            notes += text.encoding_warnings(table)
    if odd := {row.get("split", "").lower() for row in participants.values()} - {
        *_SUBSETS,
        "",
        "n/a",
    }:
        notes.append(
            f"in participants.tsv, a split is train, dev or test, not {listing(sorted(odd))}"
        )
    segmented: dict[str, list[Recording]] = {}
    counts: collections.Counter[str] = collections.Counter()
    read_one = functools.partial(_recording, root, participants, reading, segmented, counts)
    whole, skipped = read_each(signals, read_one)
    whole = anatomy.with_regions(whole, files)
    recordings = tuple(part for item in whole for part in segmented.get(item.name, [item]))
    notes += [mayo.NOTE] if segmented else []
    if not signals:
        notes.append("derivatives, sourcedata and code are not read; give such a folder itself")
    skipped += _unused(files)
    return Corpus(root, "bids", recordings, skipped, participants, False, tuple(notes), counts)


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
    vocabulary = vocabulary or labels.Vocabulary()
    return _seizures(_event_rows(path, vocabulary), vocabulary)[0]


def with_channel_table(recording: Recording, root: Path | None = None) -> Recording:
    """With the contacts, units and bad channels that a BIDS file's name and its channels.tsv give.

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
    recording = dataclasses.replace(recording, contacts=contacts, bad=(*recording.bad, *bad))
    return _with_units(recording, {row["name"]: row["units"] for row in channels})


def _with_units(recording: Recording, listed: Mapping[str, str]) -> Recording:
    """The header's units hold. Those `listed` fill in where an EDF file has none."""
    signal = recording.signal
    stated = dict(zip(signal.channels, getattr(signal, "units", ()), strict=False))
    sizes = {name: microvolts(unit) for name, unit in stated.items()}
    differing = [
        name for name in sizes if microvolts(listed.get(name, "")) not in (None, sizes[name])
    ]
    warnings = list(recording.warnings)
    if isinstance(signal, Edf) and not all(sizes[name] for name in differing):
        before, signal = signal, open_edf(signal.path, "auto", listed)
        warnings = [*signal.warnings, *(own for own in warnings if own not in before.warnings)]
    if conflicts := [name for name in differing if sizes[name]]:
        first = conflicts[0]
        warnings.append(
            f"channels.tsv gives the unit {listed[first]} and the header {stated[first]}, which is "
            f"used (see data.units): {listing(conflicts)}"
        )
    return dataclasses.replace(recording, signal=signal, warnings=tuple(warnings))


def _event_rows(path: Path, vocabulary: labels.Vocabulary) -> list[text.Row]:
    """Each row with its wording as `label`, from whichever column has it."""
    rows, strict = (
        text.read_table(path, ["onset", "duration"], _COLUMNS),
        vocabulary.without_catch_all(),
    )
    return [
        dataclasses.replace(row, cells=row.cells | {"label": _wording(row, strict)}) for row in rows
    ]


def _wording(row: text.Row, vocabulary: labels.Vocabulary) -> str:
    first, *rest = [row[column] for column in _WORDING_COLUMNS if row.has(column)] or [""]
    # Beside a label, a number is only its code.
    others = [cell for cell in rest if not text.is_time(cell)]
    meaning = vocabulary.meaning(first)
    if meaning is None and not labels.mentions_seizure(first):
        telling = (own for own in others if vocabulary.meaning(own) or labels.mentions_seizure(own))
        return next(telling, first)
    for other in others:
        meanings = {meaning, vocabulary.meaning(other)} - {None}
        if "background" in meanings and len(meanings) > 1:
            raise UserError(f"{row.where} says both {first!r} and {other!r}. Correct one.")
    return first


def _seizures(
    rows: Sequence[text.Row], vocabulary: labels.Vocabulary
) -> tuple[list[Event], list[str]]:
    def is_remark(row: text.Row) -> bool:
        label = row["label"]
        about = vocabulary.without_catch_all().meaning(label) or labels.mentions_seizure(label)
        return not (row.has("onset") or about)

    wanted = [row for row in rows if vocabulary.meaning(row["label"]) != "background"]
    marks = [_mark(row) for row in wanted if not is_remark(row)]
    events, warnings = labels.seizures(marks, vocabulary, notes=True)
    if timeless := [repr(row["label"]) for row in wanted if is_remark(row)]:
        warnings.append(f"rows with no onset are passed over: {listing(dict.fromkeys(timeless))}")
    return events, warnings + labels.hidden([row["label"] for row in rows], vocabulary)


def _mark(row: text.Row) -> Mark:
    named = row["channels"].split(",") if row.has("channels") else []
    channels = tuple(name.strip() for name in named if name.strip().lower() != "all")
    duration = row.seconds("duration") if row.has("duration") else 0.0
    return Mark(row.seconds("onset"), duration, row["label"], row.where, channels)


def _is_recording(path: Path) -> bool:
    return _STEM.fullmatch(stem(path)) is not None and is_signal(path)


def _top(root: Path, path: Path) -> Path:
    """The folder of the data set that a recording is in."""
    inside = (folder for folder in path.parents if folder.is_relative_to(root))
    return next((folder for folder in inside if (folder / "participants.tsv").exists()), root)


def _unused(files: Sequence[Path]) -> tuple[Skipped, ...]:
    """Recordings with other names, and events files that apply to no recording beside them."""
    present: dict[Path, list[set[str]]] = {}
    for path in filter(_is_recording, files):
        present.setdefault(path.parent, []).append(set(stem(path).split("_")))
    orphans = (
        Skipped(str(path), "its recording is missing")
        for path in files
        if path.name.lower().endswith("_events.tsv")
        and path.parent.name in ("eeg", "ieeg")
        and not any(_entities(path) <= own for own in present.get(path.parent, []))
    )
    misnamed = (
        Skipped(str(path), "in BIDS, a recording's name starts with sub- and ends in _eeg or _ieeg")
        for path in files
        if not _STEM.fullmatch(stem(path)) and is_signal(path)
    )
    return (*orphans, *misnamed)


def _entities(sidecar: Path) -> set[str]:
    return set(sidecar.name.split("_")[:-1])


def _sidecar(root: Path, path: Path, name: str, kind: str) -> Path | None:
    """By BIDS's inheritance: the nearest file whose entities are all the recording's."""
    if own := beside(path, f"{name}_{kind}.tsv"):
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
    counts: collections.Counter[str],
    path: Path,
) -> Recording:
    match = _STEM.fullmatch(stem(path))
    assert match is not None
    name, subject, _ = match.groups()
    table = _sidecar(root, path, name, "events")
    doubt = "" if table else f"it has no {name}_events.tsv, so where its seizures are is unknown"
    if doubt and reading.needs_labels:
        raise UserError(doubt)
    rows, patient = _event_rows(table, reading.labels) if table else [], chbmit.person(subject)
    in_segments = bool(rows) and {"segment_id", "source_channel"} <= rows[0].cells.keys()
    labels.tally(counts, (row["label"] for row in rows if not in_segments))
    events, warnings = ([], []) if in_segments else _seizures(rows, reading.labels)
    subset = _SUBSETS.get(participants.get(patient, {}).get("split", "").lower())
    with losing(len(events)):
        signal = open_signal(path, reading.units)
        background, faults = labels.background_rows(rows, reading.labels, _mark)
        recording = labelled(name, patient, signal, events, subset, warnings + faults, background)
        recording = with_channel_table(recording, root)
    if in_segments:
        segmented[name] = mayo.from_bids(recording, rows, reading.artefacts)
    elif table and not events:
        recording = labels.with_overruled(recording, signal, reading.labels)
    return labels.doubted(recording, doubt)
