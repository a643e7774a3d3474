"""What every signal file is turned into, and the units of its samples."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np

Interval = tuple[float, float]  # seconds
Units = Literal["auto", "V", "mV", "uV", "nV"]

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
# Longer than any monitoring session, and short enough that arrays over time stay small.
MOST_SECONDS = 90 * 86_400
# Where that code page departs from Latin-1.
WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 160)
}


class Mark(NamedTuple):
    """A row of labels or an annotation, before its wording is understood."""

    onset: float
    duration: float
    label: str
    where: str  # for messages
    channels: tuple[str, ...] = ()

    @property
    def span(self) -> Interval:
        return self.onset, self.onset + self.duration


class Signal(Protocol):
    """The samples of one file, read on demand.

    Time runs from the first sample, and keeps running through gaps.
    """

    @property
    def path(self) -> Path: ...

    @property
    def channels(self) -> tuple[str, ...]:
        """Labels as the file spells them."""

    @property
    def seconds(self) -> float: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def gaps(self) -> tuple[Interval, ...]:
        """Where nothing was recorded, in order. A splice is a gap of no length."""

    @property
    def start(self) -> datetime.datetime | None:
        """The clock at the first sample, if the file gives it."""

    @property
    def identity(self) -> object:
        """Whatever decides the samples besides the file at `path`, for cache keys."""

    def rate(self, channels: Sequence[int]) -> float:
        """Samples per second of these channels, which must share a rate."""

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Samples `start:stop` in microvolts, as [channel, sample]."""


class SignalFile(Signal, Protocol):
    """A signal with the rest of what its file says."""

    @property
    def patient(self) -> str:
        """The header's patient code, or nothing."""

    @property
    def bad(self) -> tuple[str, ...]:
        """Channels that are marked as bad."""

    @property
    def contacts(self) -> tuple[str, ...]:
        """Channels that are marked as intracranial."""

    @property
    def resumes(self) -> tuple[tuple[float, float], ...]:
        """Times in the signal, each with the seconds that the clock has run by then.

        They tell how long the recorder paused at a splice. A splice may have none.
        """

    @property
    def units(self) -> tuple[str, ...]:
        """Each channel's unit as the file states it; empty if `data.units` overrides them."""

    def annotations(self) -> list[Mark] | None:
        """The file's own annotations, or None if it has no place for any.

        Raises `UserError` if some may be lost, as when the file that holds them is missing.
        """


def mark_at(path: Path, onset: float, duration: float, text: str) -> Mark:
    return Mark(float(onset), float(duration), text.strip(), f"{path}, at {onset:g} s")


def decode(data: bytes) -> str:
    """Text that should be UTF-8 and is often Windows-1252. No byte is lost."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1").translate(WINDOWS_1252)


def stretches(signal: Signal) -> list[Interval]:
    """The continuous parts of a signal."""
    edges = [0.0, *(edge for gap in signal.gaps for edge in gap), signal.seconds]
    parts = zip(edges[::2], edges[1::2], strict=True)
    cut = ((start, min(stop, signal.seconds)) for start, stop in parts)
    return [(start, stop) for start, stop in cut if stop > start]


def microvolts(unit: str) -> float | None:
    """The size of a unit as headers spell it, or None if it is no unit of voltage."""
    name = unit.strip().lower().replace("µ", "u").replace("μ", "u").removesuffix("s")
    name = name.replace("micro", "u").replace("milli", "m").replace("volt", "v")
    return {key.lower(): size for key, size in MICROVOLTS.items()}.get(name)
