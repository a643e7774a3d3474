"""A user's table of labels: file, patient, onset, duration or end, label."""

import functools
from collections.abc import Sequence
from pathlib import Path

from eegjax.corpora import labels, text
from eegjax.corpora.reading import Reading, Times
from eegjax.errors import UserError
from eegjax.signals import clock
from eegjax.signals.base import Interval, Mark, Signal

SUFFIXES = (".csv", ".tsv", ".txt")
_NAMES = {
    "file": "filename file_path path recording edf edf_file",
    "patient": "patient_id subject subject_id participant participant_id",
    "onset": "onset_time start start_time begin seizure_start seizure_onset",
    "duration": "length",
    "end": "end_time stop stop_time offset seizure_end",
    "label": "type event event_type trial_type seizure_type annotation",
    "channels": "channel",
}
_ALIASES = {alias: column for column, aliases in _NAMES.items() for alias in aliases.split()}
_TOLERANCE_SECONDS = 1.0


def read_rows(path: Path) -> list[text.Row]:
    rows = text.read_table(path, ["file", "onset"], _ALIASES)
    for row in rows:
        if not row.has("file"):
            raise UserError(f"{row.where} names no file. Fill in the file on every row.")
    if any(row.has("onset") for row in rows) and not any(
        {"duration", "end"} & row.cells.keys() for row in rows
    ):
        raise UserError(f"{path} has no duration or end column, in seconds or hh:mm:ss. Add one.")
    return rows


def marks(rows: Sequence[text.Row], signal: Signal, times: Times) -> tuple[list[Mark], list[str]]:
    """One recording's rows, which all have an onset, in seconds from its start; and warnings."""
    origin, warnings = _clock_origin(rows, signal, times), []
    if origin is not None and times == "auto":
        warnings.append("its hh:mm:ss times fit the recording only as times of day, so read so")
    return [_mark(origin, row) for row in rows], warnings


def background(
    rows: Sequence[text.Row], seizures: Sequence[text.Row], signal: Signal, reading: Reading
) -> tuple[list[Interval], list[str]]:
    """What `rows` call background, and warnings. hh:mm:ss means what it does for `seizures`."""
    deciding = [row for row in seizures if text.is_clock(row["onset"])]
    deciding = deciding or [row for row in rows if reading.labels.says_background(row["label"])]
    origin = functools.cache(lambda: _clock_origin(deciding, signal, reading.times))
    return labels.background_rows(rows, reading.labels, lambda row: _mark(origin(), row))


def _mark(origin: float | None, row: text.Row) -> Mark:
    def moment(column: str) -> float:
        if origin is None or not text.is_clock(row[column]):
            return row.seconds(column)
        return clock.since(origin, row.seconds(column))

    onset = moment("onset")
    lengths = [row.seconds("duration")] if row.has("duration") else []
    lengths += [moment("end") - onset] if row.has("end") else []
    if lengths and max(lengths) - min(lengths) > _TOLERANCE_SECONDS:
        raise UserError(f"{row.where}: its duration and its end disagree. Correct one.")
    channels = row["channels"].replace(";", ",").split(",") if row.has("channels") else []
    duration = lengths[0] if lengths else 0.0
    return Mark(onset, duration, row["label"], row.where, tuple(map(str.strip, channels)))


def _clock_origin(rows: Sequence[text.Row], signal: Signal, times: Times) -> float | None:
    """The time of day at which the recording starts, if hh:mm:ss is a time of day."""
    timed = [row for row in rows if text.is_clock(row["onset"])]
    origin = clock.time_of_day(signal.start)
    if not timed or times == "elapsed":
        return None
    if times == "clock":
        if origin is None:
            raise UserError("data.times is clock, but its header does not say when it starts")
        return origin
    onsets = [row.seconds("onset") for row in timed]
    if not origin or any(clock.since(origin, onset) >= signal.seconds for onset in onsets):
        return None
    if max(onsets) < signal.seconds:
        raise UserError(
            f"{timed[0].where}: {timed[0]['onset']!r} is ambiguous, as a time of day or as time "
            "since the start. Set data.times (--times) to clock or elapsed."
        )
    return origin
