"""A user's table of labels: file, patient, onset, duration or end, label."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegjax.corpora import labels, text
from eegjax.errors import UserError, listing

SUFFIXES = text.SUFFIXES
REQUIRED = ("file", "onset")
_NAMES = {
    "file": "filename file_path path recording edf edf_file eeg_file recording_name",
    "patient": "patient_id subject subject_id participant participant_id",
    "onset": "onset_time start start_time begin seizure_start seizure_onset sz_start sz_onset "
    "seizure_start_time",
    "duration": "length seizure_duration sz_duration",
    "end": "end_time stop stop_time offset seizure_end seizure_offset sz_end sz_offset "
    "seizure_end_time",
    "label": "type event event_type trial_type seizure_type annotation",
    "channels": "channel",
}
COLUMNS = {name: column for column, own in _NAMES.items() for name in (column, *own.split())}
_DATES = ("date", "onset date", "onset_date", "seizure date", "seizure_date")
_TIME_WORD = r"(?<![a-z])(onset|start|begin|end|stop|offset|duration)(?![a-z])"


def read_rows(path: Path) -> list[text.Row]:
    rows = text.read_table(path, REQUIRED, COLUMNS)
    for row in rows:
        if not row.has("file"):
            raise UserError(f"{row.where} names no file. Fill in the file on every row.")
    if any(row.has("onset") for row in rows) and not any(
        {"duration", "end"} & row.cells.keys() for row in rows
    ):
        raise UserError(f"{path} has no duration or end column, in seconds or hh:mm:ss. Add one.")
    return rows


def date_of(row: text.Row) -> str:
    """The cell that says on which day its time of day falls, if there is one."""
    return next((row[column] for column in _DATES if row.has(column)), "")


def about_patient(row: text.Row) -> dict[str, str]:
    own = _NAMES.keys() - {"patient"}
    return {column: value for column, value in row.cells.items() if column and column not in own}


def unread_cells(rows: Sequence[text.Row], has_seizures: bool) -> list[str]:
    """Warnings of other columns that hold times or speak of seizures, for one file's rows.

    Raises `UserError` for the columns of a second seizure on the same row.
    """
    timed: dict[str, None] = {}
    notes = []
    for row in rows:
        for column in filter(row.has, sorted(row.cells.keys() - _NAMES.keys() - {*_DATES})):
            if re.search(_TIME_WORD, column) and text.is_time(row[column]):
                if re.search(r"(?<!\d)[2-9](?!\d)|\.1$", column):
                    raise UserError(
                        f"{row.where}: the column {column!r} seems to time another seizure. Give "
                        "each seizure a row of its own."
                    )
                timed[column] = None
            elif not has_seizures and _reports_seizure(column, row[column]):
                notes.append(f"{column}: {row[column]!r}")
    warnings = [f"times in other columns are not read: {listing(timed)}"] * bool(timed)
    return warnings + [f"taken as seizure-free, though its row says {note}" for note in notes[:1]]


def locate(row: text.Row, folder: Path, by_name: Mapping[str, list[Path]]) -> Path | None:
    """The recording that a row means: by name, then by its folders, then by its patient's."""
    *folders, name = key(row["file"]).replace("\\", "/").split("/")
    folders = [part for part in folders if part not in ("", ".")]
    found = by_name.get(name, [])
    if folders:
        # Either path may be the longer: a table can hold another computer's full paths.
        def agree(path: Path) -> bool:
            own = path.parent.parts[len(folder.parts) :]
            return all(key(a) == b for a, b in zip(own[::-1], folders[::-1], strict=False))

        found = list(filter(agree, found))
    narrowed = (
        [path for path in found if path == folder / row["file"].replace("\\", "/")],
        [path for path in found if key(row["patient"]) in map(key, path.parent.parts)],
        found,
    )
    if best := next((paths for paths in narrowed if len(paths) == 1), None):
        return best[0]
    if found:
        raise UserError(f"{row.where}: {row['file']!r} could be {listing(found)}. Give its path.")
    return None


def key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _reports_seizure(column: str, cell: str) -> bool:
    if labels.mentions_seizure(column):
        return (
            re.fullmatch(r"[1-9]\d?|y|yes|true", cell.lower()) is not None and "age" not in column
        )
    return labels.mentions_seizure(cell) and labels.Vocabulary().meaning(cell) != "background"
