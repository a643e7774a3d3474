"""The TUH Seizure Corpus: v1.5.2 (.tse) and v2 (.csv).

A seizure's bounds come from the `_bi` file. Its type is the one whose per-channel rows overlap it
most, so a seizure marked on 22 channels counts once. All other time is background, and the length
comes from the EDF file. The patient is the file's name up to its first `_`.
"""

import collections
import dataclasses
import functools
import re
from collections.abc import Sequence
from pathlib import Path

from eegjax.corpora import text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.reading import Reading
from eegjax.corpora.recording import (
    SEIZURE_TYPES,
    Corpus,
    Event,
    Recording,
    Skipped,
    Subset,
    labelled,
)
from eegjax.errors import UserError
from eegjax.signals.edf import open_edf

_TYPED_NAME = re.compile(r"[^_]+_s\d+_t\d+\.csv")
_SEIZURES = {*SEIZURE_TYPES, "seiz", "cnsz", "atsz", "nesz"}
# Per release: the file with types, the file with whole-head bounds, and what its folders mean.
# v1.5.2 has no eval folder, and by convention its dev folder is the test set.
_RELEASES: tuple[tuple[str, str, dict[str, Subset]], ...] = (
    (".csv", ".csv_bi", {"train": "train", "dev": "validation", "eval": "test"}),
    (".tse", ".tse_bi", {"train": "train", "dev": "test"}),
)


def recognise(files: Sequence[Path]) -> bool:
    return any(
        path.suffix in (".csv_bi", ".tse", ".tse_bi") or _TYPED_NAME.fullmatch(path.name)
        for path in files
    )


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    edfs = [path for path in files if path.suffix.lower() == ".edf"]
    recordings, skipped = read_each(edfs, functools.partial(_recording, root, reading))
    present = {path.with_suffix("") for path in edfs}
    orphans = (
        Skipped(str(path.with_suffix(".edf")), f"it is missing, though {path.name} labels it")
        for path in files
        if path.suffix in (".csv_bi", ".tse_bi") and path.with_suffix("") not in present
    )
    return Corpus(root, "tusz", recordings, (*skipped, *orphans))


def read_annotations(path: Path) -> list[Event]:
    """The rows of a .csv, .csv_bi, .tse or .tse_bi file, unmerged and with `bckg`."""
    if path.suffix.lower().startswith(".csv"):
        rows = text.read_table(path, ["start_time", "stop_time", "label"])
    else:
        rows = _tse_rows(path)
    events = []
    for row in rows:
        label, start, stop = row["label"].lower(), *map(row.seconds, ("start_time", "stop_time"))
        if label not in _SEIZURES | {"bckg"}:
            raise UserError(f"{row.where}: {row['label']!r} is not a TUSZ label.")
        if stop < start:
            raise UserError(f"{row.where}: the row stops at {stop:g} s, before it starts.")
        if stop > start:
            events.append(Event(start, stop - start, label))
    return events


def seizures(typed: Sequence[Event], bounds: Sequence[Event]) -> list[Event]:
    """One event per seizure, with the type whose rows overlap it most.

    `typed` may repeat a seizure on each channel. Rows that touch none of `bounds` are merged
    into seizures of their own, so neither file's seizures are lost.
    """
    alone = [row for row in typed if not any(_overlap(row, bound) for bound in bounds)]
    events = []
    for bound in sorted([*bounds, *_merged(alone)]):
        overlaps: dict[str, float] = collections.defaultdict(float)
        for row in typed:
            if row.label != "seiz" and (overlap := _overlap(row, bound)):
                overlaps[row.label] += overlap
        label = max(sorted(overlaps), key=overlaps.__getitem__, default="seiz")
        events.append(Event(bound.onset, bound.duration, label, label * (label in SEIZURE_TYPES)))
    return events


def _recording(root: Path, reading: Reading, path: Path) -> Recording:
    folders, patient = path.parent.relative_to(root.parent).parts[::-1], path.stem.partition("_")[0]
    for *suffixes, subsets in _RELEASES:
        files = [path.with_suffix(suffix) for suffix in suffixes]
        if any(file.exists() for file in files):
            tables = [read_annotations(file) if file.exists() else [] for file in files]
            typed, bounds = ([row for row in rows if row.label != "bckg"] for rows in tables)
            quiet = [(row.onset, row.end) for rows in tables for row in rows if row.label == "bckg"]
            subset = next((subsets[name] for name in folders if name in subsets), None)
            events = seizures(typed, bounds)
            with losing(len(events)):
                signal = open_edf(path, reading.units)
            return labelled(path.stem, patient, signal, events, subset, background=quiet)
    doubt = "it has no .csv, .csv_bi, .tse or .tse_bi file beside it"
    if reading.needs_labels:
        raise UserError(doubt)
    # The releases differ on what `dev` is, and only the label files tell them apart.
    subset = "train" if "train" in folders else None
    recording = labelled(path.stem, patient, open_edf(path, reading.units), (), subset)
    return dataclasses.replace(recording, unlabelled=doubt)


def _tse_rows(path: Path) -> list[text.Row]:
    rows = []
    for number, line in enumerate(text.read_text(path).split("\n"), 1):
        if (cells := line.split()) and not cells[0].lower().startswith(("version", "#")):
            columns = dict(zip(("start_time", "stop_time", "label"), cells, strict=False))
            rows.append(text.Row(f"{path}, line {number}", columns))
    if not rows:
        raise UserError(f"{path} has no rows, not even for background.")
    return rows


def _overlap(first: Event, second: Event) -> float:
    # Rounding keeps rows that only meet end to end apart.
    return max(0.0, round(min(first.end, second.end) - max(first.onset, second.onset), 6))


def _merged(rows: Sequence[Event]) -> list[Event]:
    merged: list[Event] = []
    for row in sorted(rows):
        if merged and row.onset <= merged[-1].end + 1e-6:
            first = merged.pop()
            row = Event(first.onset, max(first.end, row.end) - first.onset, first.label)
        merged.append(row)
    return merged
