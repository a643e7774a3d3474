"""Where the times in a table's rows fall in their recording.

Seconds and `0 days 00:01:30` count from the first sample. `10:15:00 PM` and `2024-03-31 22:15:00`
are on the recorder's clock, which runs on through pauses. Of `03/04` and `04/03`, the day inside
the recording is meant. `hh:mm:ss` is whichever kind fits. A cell that could mean two things skips
its file:

| Cell | Could be | Remedy |
|---|---|---|
| `1,234`; `1.234` among semicolons | Decimals or thousands | `1234` or `1,2340` |
| `12:30` | `mm:ss` or `hh:mm` | `00:12:30` |
| `0.416782` | Seconds, or a spreadsheet's fraction of a day | Format it as `hh:mm:ss` |
| `01:10:00` in a two-hour file from 01:00 | Clock or elapsed time | Set `data.times` |
| A time of day in a recording of over a day | Either day | Add a date, or a `date` column |
| A time of day after a splice | Any time, as the pause's length is unknown | Give seconds |

Another cell of the table can settle the first case. A time of day fits if it is within five minutes
of the recording.
"""

import datetime
import functools
import re
from collections.abc import Sequence

from eegjax.corpora import labels, text
from eegjax.corpora.own.table import date_of
from eegjax.corpora.reading import Reading, Times
from eegjax.errors import UserError
from eegjax.signals import clock
from eegjax.signals.base import Interval, Mark, SignalFile
from eegjax.signals.clock import DAY

_TOLERANCE_SECONDS = 1.0
# A time of day this near a recording may be meant for the file before or after it.
_STRAY_SECONDS = 300
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 30)


def marks(
    rows: Sequence[text.Row], signal: SignalFile, times: Times
) -> tuple[list[Mark], list[str]]:
    """One recording's rows, which all have an onset, in seconds from its start; and warnings."""
    of_day, warnings = _are_times_of_day(rows, signal, times), []
    if of_day and times == "auto" and any(map(_is_open, rows)):
        warnings.append("its hh:mm:ss times fit the recording only as times of day, so read so")
    return [_mark(signal, of_day, times, row) for row in rows], warnings


def background(
    rows: Sequence[text.Row], seizures: Sequence[text.Row], signal: SignalFile, reading: Reading
) -> tuple[list[Interval], list[str]]:
    """What `rows` call background, and warnings. hh:mm:ss means what it does for `seizures`."""
    deciding = list(filter(_is_open, seizures))
    deciding = deciding or [row for row in rows if reading.labels.says_background(row["label"])]
    of_day = functools.cache(lambda: _are_times_of_day(deciding, signal, reading.times))
    return labels.background_rows(
        rows, reading.labels, lambda row: _mark(signal, of_day(), reading.times, row)
    )


def _is_open(row: text.Row) -> bool:
    """Whether its onset could be a time of day or a time since the start."""
    return text.is_clock(row["onset"])


def _are_times_of_day(rows: Sequence[text.Row], signal: SignalFile, times: Times) -> bool:
    """What hh:mm:ss means. No row decides for the others if it may merely be out of place."""
    timed = list(filter(_is_open, rows))
    if not timed or times != "auto":
        return times == "clock"
    if not clock.time_of_day(signal.start):  # anonymised recordings start at midnight too
        return False
    either: list[text.Row] = []
    elapsed: list[text.Row] = []
    by_clock = far = False
    for row in timed:
        value = row.seconds("onset")
        if value >= signal.seconds:
            fits = bool(_occurrences(signal, value, _STRAY_SECONDS))
            by_clock |= fits
            far |= fits and value > 2 * signal.seconds
        else:
            (either if _occurrences(signal, value, _STRAY_SECONDS) else elapsed).append(row)
    if (by_clock and elapsed) or (either and not far):
        row = (either or elapsed)[0]
        raise UserError(
            f"{row.where}: {row['onset']!r} is ambiguous, as a time of day or as time since the "
            "start. Set data.times (--times) to clock or elapsed."
        )
    return by_clock


def _occurrences(signal: SignalFile, shown: float, margin: float = 0) -> list[float]:
    """The seconds after its start at which the recording's clock shows a time of day."""
    first, span = shown - (clock.time_of_day(signal.start) or 0), clock.span(signal)
    # 25:10:00 is on the second day.
    days = range(-1, int(span // DAY) + 3) if shown < DAY else [0]
    return [own for day in days if -margin <= (own := first + day * DAY) < span + margin]


def _mark(signal: SignalFile, of_day: bool, times: Times, row: text.Row) -> Mark:
    def is_time_of_day(column: str) -> bool:
        cell = row[column]
        if text.split_date(cell)[0]:
            return True
        if times == "elapsed":
            return False
        follows = of_day or text.split_date(row["onset"])[0] or text.has_am_or_pm(row["onset"])
        return text.has_am_or_pm(cell) or bool(text.is_clock(cell) and follows)

    def placed(waited: float) -> float:
        try:
            return clock.in_signal(signal, waited)
        except UserError as error:
            raise UserError(f"{row.where}: {error}") from None

    length = row.seconds("duration") if row.has("duration") else None
    waited = _waited(signal, row, "onset") if is_time_of_day("onset") else None
    onset = row.seconds("onset") if waited is None else placed(waited)
    ends = []
    if length is not None:
        ends.append(onset + length if waited is None or length < 0 else placed(waited + length))
    if row.has("end") and is_time_of_day("end"):
        ends.append(placed(_waited(signal, row, "end", onset if waited is None else waited)))
    elif row.has("end"):
        ends.append(row.seconds("end"))
    if ends and max(ends) - min(ends) > _TOLERANCE_SECONDS:
        raise UserError(f"{row.where}: its duration and its end disagree. Correct one.")
    duration = round(ends[0] - onset, 9) if ends else 0.0
    if waited is None and _is_in_days(signal, row["onset"], onset, duration):
        raise UserError(
            f"{row.where}: {row['onset']!r} is ambiguous, as seconds or as a spreadsheet's "
            "fraction of a day. Format the cells as hh:mm:ss, or round seconds to three decimals."
        )
    channels = row["channels"].replace(";", ",").split(",") if row.has("channels") else []
    return Mark(onset, duration, row["label"], row.where, tuple(map(str.strip, channels)))


def _waited(signal: SignalFile, row: text.Row, column: str, onset: float | None = None) -> float:
    """Seconds on the clock from the recording's start to a cell's time. An end gives `onset`."""
    where, start = f"{row.where}, {column}", signal.start
    if start is None:
        raise UserError(
            f"{where} is a time of day, but the recording's header does not say when it starts. "
            "Give seconds from the first sample."
        )
    days, time = text.split_date(row[column])
    if days and not (text.is_clock(time) or text.has_am_or_pm(time)):
        raise UserError(f"{where}: {row[column]!r} is not a date and a time as hh:mm:ss.")
    shown, span = text.seconds(time, where), clock.span(signal)
    if not days and onset is not None:
        # An end is the nearest such time, so one just before its onset is seen to be wrong.
        origin = clock.time_of_day(start) or 0
        return onset + clock.since(origin + onset - 3600, shown) - 3600
    if not days and len(_occurrences(signal, shown)) > 1:
        days = text.split_date(date_of(row))[0]
    if days and (start.date() != clock.NO_DATE or clock.NO_DATE in days):
        midnights = (datetime.datetime.combine(day, datetime.time()) for day in days)
        options = [(midnight - start).total_seconds() + shown for midnight in midnights]
    else:
        options = _occurrences(signal, shown, DAY) or [shown]
    inside = [own for own in options if 0 <= own < span]
    if len(inside) > 1:
        raise UserError(
            f"{where}: {row[column]!r} is ambiguous, as the recording runs through that time "
            "more than once. Give seconds or, if its header has a date, 2024-03-31 22:15:00."
        )
    return inside[0] if inside else min(options, key=lambda own: max(-own, own - span))


def _is_in_days(signal: SignalFile, cell: str, onset: float, duration: float) -> bool:
    """Whether a row's numbers look like the days in which spreadsheets keep times."""
    if not (decimals := re.fullmatch(r"\d*[.,](\d+)([eE]-\d+)?", cell)):
        return False
    if 0 < duration < 0.05:
        return True
    if len(decimals[1]) < 4:
        return False
    if onset < 1:
        rounding = DAY * 0.5 * 10.0 ** -len(decimals[1]) + 1e-3
        whole = abs(onset * DAY - round(onset * DAY)) <= rounding
        return onset > 0 and whole and (onset * DAY < signal.seconds or _fits(signal, onset * DAY))
    since_zero = (signal.start - _EXCEL_DAY_ZERO).total_seconds() if signal.start else -DAY
    return 0 <= onset * DAY - since_zero < signal.seconds


def _fits(signal: SignalFile, shown: float) -> bool:
    return signal.start is not None and bool(_occurrences(signal, shown))
