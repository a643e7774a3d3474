"""Numbers, lengths of time and dates, as people and spreadsheets write them."""

import contextlib
import datetime
import math
import re
import unicodedata
from collections.abc import Iterable

from eegjax.errors import UserError

_CLOCK = re.compile(r"(\d{1,4}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+")
_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DAYS = re.compile(r"(\d{1,3}) days?,? (.+)", re.IGNORECASE)
_HALF_DAY = re.compile(
    r"(0?[1-9]|1[0-2]):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap])\.? ?m\.?", re.I
)
_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2}|[a-z]{3})\2 ?(\d{1,4})\.?(?:(?:,? +|T)(.+))?", re.I)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def is_clock(text: str) -> bool:
    """Whether it is hh:mm:ss, which may be a time of day or a length of time."""
    return _CLOCK.fullmatch(_narrow(text)) is not None


def has_am_or_pm(text: str) -> bool:
    return _HALF_DAY.fullmatch(_narrow(text)) is not None


def is_time(text: str) -> bool:
    """Whether it is written as a number, a time or a date, however ambiguously."""
    return re.fullmatch(r"[-+]?\d[-\d.,:/ T]*( ?[ap]m| ?s| days? [\d:.]+)?", text, re.I) is not None


def split_date(text: str) -> tuple[list[datetime.date], str]:
    """The days that the date at its start may mean, if it has one, and the rest of it."""
    dashed = re.sub(r"(?i)^(\d\d?) ([a-z]{3})[a-z]* ", r"\1-\2-", _narrow(text))
    if not (match := _DATE.fullmatch(dashed)):
        return [], text
    named = match[3].lower() in _MONTHS
    if not (named or match[3].isdigit()):
        return [], text
    first, last = int(match[1]), int(match[4])
    middle = _MONTHS.index(match[3].lower()) + 1 if named else int(match[3])
    orders = [(last, middle, first), *[(last, first, middle)] * (not named)]
    days = []
    for year, month, day in [(first, middle, last)] if len(match[1]) == 4 else orders:
        for century in (0,) if year > 99 else (1900, 2000):
            with contextlib.suppress(ValueError):
                days.append(datetime.date(century + year, month, day))
    return (sorted(set(days)), match[5] or "") if days else ([], text)


def decimal_mark(cells: Iterable[str], usual: str) -> str:
    """The mark that the numbers among `cells` show, else `usual`; empty if they show both."""
    clear = (cell for cell in cells if not _THOUSANDS_OR_DECIMAL.fullmatch(cell))
    marks = {match[1] for cell in clear if (match := _DECIMAL.fullmatch(cell))}
    return marks.pop() if len(marks) == 1 else "" if marks else usual


def seconds(text: str, where: str, decimal: str = ".") -> float:
    """A number, or hh:mm:ss with days or AM/PM. Only `decimal` can tell 1,234 from 1.234."""
    text = _narrow(text)
    if (days := _DAYS.fullmatch(text)) and is_clock(days[2]):
        return int(days[1]) * 86_400 + seconds(days[2], where)
    if half := _HALF_DAY.fullmatch(text):
        hour = int(half[1]) % 12 + 12 * (half[4].lower() == "p")
        return seconds(f"{hour}:{half[2]}:{half[3] or 0}", where)
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if re.fullmatch(r"\d+:\d\d([.,]\d+)?", text):
        raise UserError(f"{where}: {text!r} is ambiguous, as mm:ss or hh:mm. Write hh:mm:ss.")
    number = re.sub(r" ?(s|secs?|seconds?)$", "", text.replace("−", "-"), flags=re.IGNORECASE)
    if unclear := _THOUSANDS_OR_DECIMAL.fullmatch(number):
        if unclear[1] != decimal:
            raise UserError(
                f"{where}: {text!r} is ambiguous, as {unclear[1]!r} may mark decimals or "
                f"thousands. Write {number.replace(unclear[1], '')} or {number}0."
            )
    elif grouped := _GROUPED.fullmatch(number):
        number = number.replace(grouped[1], "")
    number = number.replace(",", ".")
    if not (_PLAIN.fullmatch(number) and math.isfinite(float(number))):
        raise UserError(f"{where}: {text!r} is not a time such as 41.25 (seconds) or 00:01:30.")
    return float(number)


def _narrow(text: str) -> str:
    return re.sub("[！-～]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
