"""The Helsinki neonatal corpus (Stevenson et al., 2019), labelled by three raters.

Signal after the last labelled second is not used. Rater A comes from
`annotations_2017_A_fixed.csv`, else from the `.mat` file, else, with a warning, from the older
table. `read_raters(folder)` returns every rater's label for every second.
"""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from eegjax.corpora import text
from eegjax.corpora.files import losing, read_each
from eegjax.corpora.helsinki import purity
from eegjax.corpora.reading import Consensus, Reading
from eegjax.corpora.recording import Corpus, Event, Recording, Skipped, labelled
from eegjax.errors import UserError
from eegjax.signals.edf import open_edf

_SIGNAL = re.compile(r"eeg(\d+)\.edf", re.IGNORECASE)
_VOTES = {"any": 1, "majority": 2, "all": 3}
_CELLS = {"0": 0, "1": 1, "0.0": 0, "1.0": 1, "": -1, "NaN": -1, "nan": -1, "NA": -1}


def recognise(files: Sequence[Path]) -> bool:
    return any(path.name.startswith("annotations_2017") for path in files)


def read(root: Path, files: Sequence[Path], reading: Reading) -> Corpus:
    folder = next((p.parent for p in files if p.name.startswith("annotations_2017")), root)
    raters = read_raters(folder)
    edfs = [path for path in files if path.suffix.lower() == ".edf"]
    recordings, skipped = read_each(edfs, functools.partial(_recording, raters, reading))
    present = {str(int(match[1])) for path in edfs if (match := _SIGNAL.fullmatch(path.name))}
    absent = (
        Skipped(
            str(folder / f"eeg{infant}.edf"),
            "it is missing, though the raters labelled it",
            len(consensus_events(votes, reading.consensus)),
        )
        for infant, votes in raters.items()
        if infant not in present and not _left_out(votes, reading)
    )
    info = folder / "clinical_information.csv"
    rows = text.read_table(info, ["id"]) if info.exists() else []
    participants = {row["id"]: row.cells for row in rows}
    old = "rater A's labels are from the release before its correction; add the _A_fixed.csv file"
    warnings = () if _corrected(folder) else (old,)
    return Corpus(root, "helsinki", recordings, (*skipped, *absent), participants, False, warnings)


def read_raters(folder: Path) -> dict[str, np.ndarray]:
    """Each infant's labels as booleans [rater, second], for raters A, B and C, without padding."""
    tables = [folder / f"annotations_2017_{name}.csv" for name in ("A_fixed", "B", "C")]
    if (matlab := folder / "annotations_2017.mat").exists() and not all(map(Path.exists, tables)):
        return _read_matlab(matlab)
    if not tables[0].exists():
        tables[0] = folder / "annotations_2017_A.csv"
    raters, labels = [_read_rater(path) for path in tables], {}
    if not raters[0].keys() == raters[1].keys() == raters[2].keys():
        raise UserError(f"The raters' tables in {folder} list different infants. Restore them.")
    for infant in raters[0]:
        seconds = min(len(rater[infant]) for rater in raters)
        labels[infant] = np.array([rater[infant][:seconds] for rater in raters])
    return labels


def consensus_events(votes: np.ndarray, rule: Consensus) -> list[Event]:
    edges = np.flatnonzero(np.diff(votes.sum(axis=0) >= _VOTES[rule], prepend=False, append=False))
    return [Event(float(a), float(b - a), "seizure") for a, b in edges.reshape(-1, 2)]


def _left_out(votes: np.ndarray, reading: Reading) -> str:
    """Why `reading.selection` passes over an infant; empty if it does not."""
    failed = purity.failures(votes) if reading.selection == "purity" else []
    return f"data.selection=purity leaves it out: {'; '.join(failed)}" if failed else ""


def _corrected(folder: Path) -> bool:
    return any((folder / f"annotations_2017{end}").exists() for end in ("_A_fixed.csv", ".mat"))


def _read_rater(path: Path) -> dict[str, np.ndarray]:
    lines = text.read_text(path).strip().split("\n")
    delimiter = max(text.DELIMITERS, key=lines[0].count)
    rows = [row for row in text.split_rows(path, lines, 0, delimiter) if row[1] not in ([], [""])]
    infants, body = list(filter(None, rows[0][1])) if rows else [], rows[1:]
    if not re.fullmatch("[0-9]+", "".join(infants)) or len(set(infants)) < len(infants):
        raise UserError(f"{path} should start with a line of infants' numbers. Restore it.")
    cells = np.full((len(body) + 1, len(infants)), -1, np.int8)
    for row, (number, values) in zip(cells, body, strict=False):
        values, extra = values[: len(row)], values[len(row) :]
        if any(extra) or not _CELLS.keys() >= set(values):
            raise UserError(f"{path}, line {number}: expected a 0, 1 or empty cell per infant.")
        row[: len(values)] = [_CELLS[value] for value in values]
    columns = {}
    for infant, column in zip(infants, cells.T, strict=True):
        seconds = int(column.argmin())
        if (column[seconds:] >= 0).any():
            raise UserError(
                f"{path}, line {body[seconds][0]}: infant {infant} has no label. Restore it."
            )
        columns[infant] = column[:seconds] == 1
    return columns


def _read_matlab(path: Path) -> dict[str, np.ndarray]:
    import scipy.io

    try:
        cells = scipy.io.loadmat(path)["annotat_new"].ravel()
    except Exception as error:  # on a damaged file, SciPy raises every kind
        raise UserError(f"Cannot read the raters' labels in {path} ({error}).") from None
    return {str(number): votes == 1 for number, votes in enumerate(cells, 1)}


def _recording(raters: Mapping[str, np.ndarray], reading: Reading, path: Path) -> Recording:
    match = _SIGNAL.fullmatch(path.name)
    if match is None or (infant := str(int(match[1]))) not in raters:
        raise UserError("the raters' tables have no column for it")
    if reason := _left_out(raters[infant], reading):
        with losing(0):  # its seizures were not asked for
            raise UserError(reason)
    events, seconds = consensus_events(raters[infant], reading.consensus), raters[infant].shape[1]
    with losing(len(events)):
        signal = open_edf(path, reading.units)
    warnings = []
    if signal.seconds >= seconds + 1:
        warnings.append(
            f"only the first {seconds} of its {signal.seconds:g} s are labelled and used"
        )
        signal = dataclasses.replace(signal, seconds=float(seconds))
    # The raters label every second, one way or the other.
    return labelled(path.stem, infant, signal, events, None, warnings, [(0, seconds)])
