"""A user's own recordings, labelled by a table or by the annotations inside them."""

import collections
import dataclasses
import functools
import os
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import anatomy, label_table, labels, text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Recording, Skipped, labelled
from eegjax.errors import UserError, listing
from eegjax.signals.base import SignalFile
from eegjax.signals.formats import is_signal, open_signal, stem

_NOT_ABOUT_PATIENTS = {"file", "onset", "duration", "end", "label", "channels"}
_NO_LABELS = "it has no labels; add a table of file, patient, onset, duration and label"
_NOT_LISTED = "no label table lists it; if it has no seizures, give it a row with no onset or label"


def recognise(files: Sequence[Path]) -> bool:
    return any(map(is_signal, files))


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    signals = list(filter(is_signal, files))
    tables, warnings = _tables(files)
    counts = collections.Counter(map(stem, signals))
    names = {
        path: stem(path) if counts[stem(path)] == 1 else "_".join(path.relative_to(root).parts)
        for path in signals
    }
    # Folders name patients only below the one that holds every recording.
    top = Path(os.path.commonpath([path.parent for path in signals] or [root]))
    if tables:
        corpus = _from_tables(top, names, tables, reading)
    else:
        corpus = _from_annotations(top, names, reading)
    used = (r for r in corpus.recordings if not (r.unlabelled and reading.needs_labels))
    alone = [r.name for r in used if not r.attributes["patient"]]
    if alone and len(signals) > 1:
        warnings.append(
            f"no patient is given for {listing(alone, 4)}, so each counts as a person, and one "
            "person's files may fall on both sides of a split; give a patient column or folders"
        )
    recordings = anatomy.with_regions(corpus.recordings, files)
    return dataclasses.replace(corpus, root=root, recordings=recordings, warnings=tuple(warnings))


def _tables(files: Sequence[Path]) -> tuple[dict[Path, list[text.Row]], list[str]]:
    tables, others, warnings = {}, [], []
    for path in files:
        if (suffix := path.suffix.lower()) in (".xls", ".xlsx", ".ods"):
            others.append(f"{path.name} is not read; save it as CSV to use it for labels")
        if suffix not in label_table.SUFFIXES:
            continue
        try:
            doubts = text.encoding_warnings(path)
        except UserError as error:
            others.append(str(error))
            continue
        try:
            rows = label_table.read_rows(path)
        except text.NoHeaderError as error:
            if suffix != ".txt" and not anatomy.is_table(path):
                others.append(f"not a label table: {error}")
            continue
        warnings += doubts
        tables[path] = rows
    return tables, warnings if tables else others


def _from_tables(
    root: Path, names: Mapping[Path, str], tables: Mapping[Path, list[text.Row]], reading: Reading
) -> Corpus:
    by_name = collections.defaultdict(list)
    for path in names:
        for key in {_key(path.name), _key(stem(path))}:
            by_name[key].append(path)
    rows_of: dict[Path, list[text.Row]] = {}
    for table, rows in tables.items():
        for row in rows:
            found = _locate(row, table.parent, by_name) or table.parent / row["file"]
            rows_of.setdefault(found, []).append(row)
    read_one = functools.partial(_tabled, root, names, rows_of, reading)
    recordings, skipped = read_each(names, read_one)
    absent = (
        Skipped(str(path), f"it is missing, though {rows[0].where} lists it", _count(rows, reading))
        for path, rows in rows_of.items()
        if path not in names
    )
    participants = {
        item.patient: {
            column: value
            for column, value in rows_of[item.signal.path][0].cells.items()
            if column and column not in _NOT_ABOUT_PATIENTS
        }
        for item in recordings
        if not item.unlabelled
    }
    return Corpus(root, "own", _with_neighbours(recordings), (*skipped, *absent), participants)


def _with_neighbours(recordings: Sequence[Recording]) -> tuple[Recording, ...]:
    """An unlisted file in a folder whose listed files are all one patient's is theirs too."""
    owners = collections.defaultdict(set)
    for item in recordings:
        if not item.unlabelled:
            owners[item.signal.path.parent].add(item.attributes["patient"])
    sole = {folder: names.pop() for folder, names in owners.items() if len(names) == 1}
    return tuple(
        dataclasses.replace(item, patient=patient, attributes={"patient": patient})
        if item.unlabelled and (patient := sole.get(item.signal.path.parent))
        else item
        for item in recordings
    )


def _locate(row: text.Row, folder: Path, by_name: Mapping[str, list[Path]]) -> Path | None:
    """The recording that a row means: by name, then by its folders, then by its patient's."""
    *folders, name = _key(row["file"]).replace("\\", "/").split("/")
    folders = [part for part in folders if part not in ("", ".")]
    found = by_name.get(name, [])
    if folders:
        # Either path may be the longer: a table can hold another computer's full paths.
        def agree(path: Path) -> bool:
            own = path.parent.parts[len(folder.parts) :]
            return all(_key(a) == b for a, b in zip(own[::-1], folders[::-1], strict=False))

        found = list(filter(agree, found))
    narrowed = (
        [path for path in found if path == folder / row["file"].replace("\\", "/")],
        [path for path in found if _key(row["patient"]) in map(_key, path.parent.parts)],
        found,
    )
    if best := next((paths for paths in narrowed if len(paths) == 1), None):
        return best[0]
    if found:
        raise UserError(f"{row.where}: {row['file']!r} could be {listing(found)}. Give its path.")
    return None


def _tabled(
    root: Path,
    names: Mapping[Path, str],
    rows_of: Mapping[Path, list[text.Row]],
    reading: Reading,
    path: Path,
) -> Recording:
    rows = rows_of.get(path, [])
    doubt = "" if rows else _NOT_LISTED
    if doubt and reading.needs_labels:
        raise UserError(doubt)
    # Rows without a time only list the file, unless their label says that something happened.
    timed = [
        row
        for row in rows
        if reading.labels.meaning(row["label"]) != "background"
        and any(map(row.has, ("onset", "duration", "end", "label")))
    ]
    with losing(_count(rows, reading)):
        patients = sorted({row["patient"] for row in rows if row.has("patient")})
        if len(patients) > 1:
            raise UserError(f"its rows give it to several patients: {listing(patients)}")
        if rows and not patients and "patient" in rows[0].cells:
            raise UserError(f"{rows[0].where} names no patient. Fill in the patient.")
        signal = open_signal(path, reading.units)
        marks, notes = label_table.marks(timed, signal, reading.times)
        events, warnings = labels.seizures(marks, reading.labels)
    patient = patients[0] if patients else _patient(root, path, signal)
    background, faults = label_table.background(rows, timed, signal, reading)
    name, warnings = names[path], notes + warnings + faults
    recording = labelled(name, patient or name, signal, events, None, warnings, background)
    return dataclasses.replace(recording, unlabelled=doubt, attributes={"patient": patient})


def _from_annotations(root: Path, names: Mapping[Path, str], reading: Reading) -> Corpus:
    def read_one(path: Path) -> Recording:
        signal = open_signal(path, reading.units)
        marks, patient = signal.annotations(), _patient(root, path, signal)
        doubt = _NO_LABELS if marks is None else ""
        try:
            events, warnings = labels.seizures(marks or [], reading.labels, notes=True)
        except UserError as error:
            events, warnings, doubt = [], [], str(error)
        name = names[path]
        background = [] if doubt else labels.background(marks or [], reading.labels)
        recording = labelled(name, patient or name, signal, events, None, warnings, background)
        return dataclasses.replace(recording, unlabelled=doubt, attributes={"patient": patient})

    recordings, skipped = read_each(names, read_one)
    if not any(item.events or item.lost for item in recordings):
        # With no seizure marked anywhere, silence is no evidence of background.
        recordings = tuple(
            dataclasses.replace(item, unlabelled=item.unlabelled or _NO_LABELS)
            for item in recordings
        )
    return Corpus(root, "own", recordings, skipped)


def _patient(root: Path, path: Path, signal: SignalFile) -> str:
    folders = path.parent.relative_to(root).parts
    return folders[0] if folders else signal.patient


def _count(rows: Sequence[text.Row], reading: Reading) -> int:
    meanings = (reading.labels.meaning(row["label"]) for row in rows if row.has("onset"))
    return sum(meaning not in ("background", "offset") for meaning in meanings)


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
