"""From the files in a user's folder to its recordings."""

import collections
import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import anatomy, labels, text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.own import patients, table, timing
from eegjax.corpora.own.survey import survey
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import Corpus, Recording, Skipped, labelled
from eegjax.errors import UserError, listing
from eegjax.signals.formats import is_signal, open_signal, stem

_NO_LABELS = "it has no labels; add a table of file, patient, onset, duration and label"
_NOT_LISTED = "no label table lists it; if it has no seizures, give it a row with no onset or label"

RowsOf = Mapping[Path, list[text.Row]]


def recognise(files: Sequence[Path]) -> bool:
    return any(map(is_signal, files))


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    signals = list(filter(is_signal, files))
    counts = collections.Counter(map(stem, signals))
    names = {
        path: stem(path) if counts[stem(path)] == 1 else "_".join(path.relative_to(root).parts)
        for path in signals
    }
    by_name = collections.defaultdict(list)
    for path in signals:
        for key in {table.key(path.name), table.key(stem(path))}:
            by_name[key].append(path)
    found = survey([path for path in files if path not in names], by_name)
    # Folders name patients only below the one that holds every recording.
    top = Path(os.path.commonpath([path.parent for path in signals] or [root]))
    rows_of: dict[Path, list[text.Row]] = {}
    for path, rows in found.tables.items():
        for row in rows:
            meant = table.locate(row, path.parent, by_name) or path.parent / row["file"]
            rows_of.setdefault(meant, []).append(row)
    if found.tables:
        corpus = _from_tables(top, names, rows_of, reading)
    else:
        corpus = _from_annotations(top, names, reading)
    recordings, warnings = patients.settled(top, corpus.recordings)
    recordings = tuple(_checked(top, item, found.doubts, bool(found.tables)) for item in recordings)
    used = (r for r in recordings if not (r.unlabelled and reading.needs_labels))
    alone = [r.name for r in used if not r.attributes["patient"]]
    if alone and len(signals) > 1:
        warnings.append(
            f"no patient is given for {listing(alone, 4)}, so each counts as a person, and one "
            "person's files may fall on both sides of a split; give a patient column or folders"
        )
    return dataclasses.replace(
        corpus,
        root=root,
        recordings=anatomy.with_regions(recordings, files),
        participants={
            item.patient: table.about_patient(rows_of[item.signal.path][0])
            for item in recordings
            if item.signal.path in rows_of
        },
        warnings=(*found.warnings, *warnings),
    )


def _checked(top: Path, item: Recording, doubts: Mapping[Path, str], listed: bool) -> Recording:
    """Unlabelled if it would be seizure-free while something in the folder says otherwise."""
    path, doubt = item.signal.path, item.unlabelled
    if not (doubt or item.events):
        doubt = doubts.get(path, "")
        if not (doubt or listed) and (folder := patients.filed_as_seizure(top, path)):
            doubt = f"it is in the folder {folder}, but marks no seizure; list it in a label table"
    return labels.doubted(item, doubt)


def _from_tables(top: Path, names: Mapping[Path, str], rows_of: RowsOf, reading: Reading) -> Corpus:
    def read_one(path: Path) -> Recording:
        rows = rows_of.get(path, [])
        if not rows and reading.needs_labels:
            open_signal(path, reading.units)  # being unreadable is the deeper fault
            raise UserError(_NOT_LISTED)
        with losing(_count(rows, reading)):
            return _tabled(top, path, names[path], rows, reading)

    recordings, skipped = read_each(names, read_one)
    absent = (
        Skipped(
            str(path),
            f"it is {'no recording that eegjax reads; export EDF' if path.is_file() else 'missing'}"
            f", though {rows[0].where} lists it",
            _count(rows, reading),
        )
        for path, rows in rows_of.items()
        if path not in names
    )
    counts: collections.Counter[str] = collections.Counter()
    labels.tally(
        counts, (row["label"] for path in names for row in rows_of.get(path, []) if _says(row))
    )
    recordings = patients.with_neighbours(recordings, set(rows_of))
    return Corpus(top, "own", recordings, (*skipped, *absent), labels=counts)


def _tabled(
    top: Path, path: Path, name: str, rows: Sequence[text.Row], reading: Reading
) -> Recording:
    timed = [r for r in rows if _says(r) and reading.labels.meaning(r["label"]) != "background"]
    owners = patients.distinct([row["patient"] for row in rows if row.has("patient")])
    if len(owners) > 1:
        raise UserError(f"its rows give it to several patients: {listing(owners)}")
    if rows and not owners and "patient" in rows[0].cells:
        raise UserError(f"{rows[0].where} names no patient. Fill in the patient.")
    signal = open_signal(path, reading.units)
    marks, notes = timing.marks(timed, signal, reading.times)
    events, warnings = labels.seizures(marks, reading.labels)
    background, faults = timing.background(rows, timed, signal, reading)
    warnings = notes + warnings + faults + table.unread_cells(rows, bool(events))
    warnings += labels.hidden([row["label"] for row in rows], reading.labels)
    if timed and (bare := next((row for row in rows if not _says(row)), None)):
        places = listing((row.where for row in timed), 3)
        warnings.append(f"{bare.where} lists no seizure, but those of {places} are used")
    recording = labelled(name, name, signal, events, None, warnings, background)
    recording = labels.with_overruled(recording, signal, reading.labels) if rows else recording
    patient = owners[0] if owners else patients.folder_patient(top, path) or signal.patient
    return labels.doubted(patients.given_to(recording, patient), "" if rows else _NOT_LISTED)


def _from_annotations(top: Path, names: Mapping[Path, str], reading: Reading) -> Corpus:
    counts: collections.Counter[str] = collections.Counter()

    def read_one(path: Path) -> Recording:
        signal, name = open_signal(path, reading.units), names[path]
        try:
            if (marks := signal.annotations()) is None:
                raise UserError(_NO_LABELS)
            labels.tally(counts, texts := [mark.label for mark in marks])
            events, warnings = labels.seizures(marks, reading.labels, notes=True)
            warnings += labels.hidden(texts, reading.labels)
            background, doubt = labels.background(marks, reading.labels), ""
        except UserError as error:
            events, warnings, background, doubt = [], [], [], str(error)
        recording = labelled(name, name, signal, events, None, warnings, background)
        patient = patients.folder_patient(top, path) or signal.patient
        return labels.doubted(patients.given_to(recording, patient), doubt)

    recordings, skipped = read_each(names, read_one)
    if not any(item.events or item.lost for item in recordings):
        # With no seizure marked anywhere, silence is no evidence of background.
        recordings = tuple(labels.doubted(own, own.unlabelled or _NO_LABELS) for own in recordings)
    return Corpus(top, "own", recordings, skipped, labels=counts)


def _says(row: text.Row) -> bool:
    """Rows without a time only list the file, unless their label says that something happened."""
    return any(map(row.has, ("onset", "duration", "end", "label")))


def _count(rows: Sequence[text.Row], reading: Reading) -> int:
    meanings = (reading.labels.meaning(row["label"]) for row in rows if row.has("onset"))
    return sum(meaning not in ("background", "offset") for meaning in meanings)
