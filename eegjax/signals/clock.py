"""The wall clock, and where its times fall in a recording that was paused."""

import datetime
import math
from typing import NamedTuple

from eegjax.errors import UserError
from eegjax.signals.base import SignalFile

DAY = 86_400
# The day that EDF+ gives to anonymised recordings, and we to any that states only a time.
NO_DATE = datetime.date(1985, 1, 1)


class _Piece(NamedTuple):
    """Signal between two splices."""

    first: float
    last: float
    shown: float  # seconds on the clock from the recording's start to `first`


def time_of_day(moment: datetime.datetime | None) -> float | None:
    if moment is None:
        return None
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def since(earlier: float, later: float) -> float:
    """Seconds until the clock next shows `later`."""
    return (later - earlier) % DAY


def span(signal: SignalFile) -> float:
    """Seconds on the clock from the first sample to the last; unstated pauses count as none."""
    pieces = _pieces(signal)
    ends = (piece.shown + piece.last - piece.first for piece in pieces)
    return max(signal.seconds, *(end for end in ends if not math.isnan(end)))


def in_signal(signal: SignalFile, waited: float) -> float:
    """The signal's time when `waited` seconds have passed on the clock; in a pause, its splice."""
    pieces = _pieces(signal)
    inside = [p for p in pieces if p.shown <= waited < p.shown + p.last - p.first]
    if len(inside) > 1:
        raise UserError(
            f"the recording's clock is set back at {inside[1].first:g} s, so it shows this time "
            "twice. Give seconds from the first sample."
        )
    piece = (inside or [p for p in pieces if p.shown <= waited] or pieces[:1])[-1]
    place = round(piece.first + waited - piece.shown, 6)
    if place <= piece.last or piece is pieces[-1]:
        return place
    if math.isnan(pieces[pieces.index(piece) + 1].shown):
        raise UserError(
            f"the recording is spliced at {piece.last:g} s and does not say when it resumed, so "
            "later times of day cannot be placed. Give seconds from the first sample."
        )
    return piece.last


def _pieces(signal: SignalFile) -> list[_Piece]:
    shown = {start: math.nan for start, stop in signal.gaps if start == stop}
    shown |= {0.0: 0.0} | dict(signal.resumes)
    firsts = sorted(shown)
    lasts = [*firsts[1:], signal.seconds]
    return [_Piece(first, last, shown[first]) for first, last in zip(firsts, lasts, strict=True)]
