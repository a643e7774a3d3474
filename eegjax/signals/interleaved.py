"""A `Signal` over blocks of integers that hold one sample of every channel after another."""

import dataclasses
import datetime
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegjax.errors import UserError
from eegjax.signals.base import MICROVOLTS, MOST_SECONDS, Interval, Mark, Units, microvolts

# Recorders round their clocks, so a smaller step between two blocks is no pause.
_LEAST_PAUSE_SECONDS = 0.25


class Channel(NamedTuple):
    """A value is `digital * gain + offset`, in `unit`."""

    label: str
    gain: float
    offset: float = 0.0
    unit: str = "uV"


class Block(NamedTuple):
    byte: int  # where it starts in the file
    samples: int
    shown: float | None  # seconds on the clock since the first block, if the file says


@dataclasses.dataclass(frozen=True)
class Layout:
    file: Path
    dtype: str
    width: int  # values per sample, which may be more than the channels
    hertz: float
    blocks: tuple[Block, ...]


@dataclasses.dataclass(frozen=True)
class Interleaved:
    path: Path
    channels: tuple[str, ...]
    seconds: float
    gaps: tuple[Interval, ...]
    resumes: tuple[tuple[float, float], ...]
    identity: object
    units: tuple[str, ...]
    layout: Layout
    scaling: np.ndarray  # [channel, (gain, offset)] in microvolts
    start: datetime.datetime | None = None
    patient: str = ""
    warnings: tuple[str, ...] = ()
    marks: tuple[Mark, ...] = ()
    marks_lost: str = ""  # why `marks` are not all of them
    bad: tuple[str, ...] = ()
    contacts: tuple[str, ...] = ()

    def rate(self, channels: Sequence[int]) -> float:
        return self.layout.hertz

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        layout, chosen, first = self.layout, list(channels), 0
        values = np.zeros((len(chosen), stop - start))
        size = layout.width * np.dtype(layout.dtype).itemsize
        for block in layout.blocks:
            low, high = max(start, first), min(stop, first + block.samples)
            if low < high:
                byte, shape = block.byte + (low - first) * size, (high - low, layout.width)
                try:
                    digital = np.memmap(str(layout.file), layout.dtype, "r", byte, shape)
                except (OSError, ValueError) as error:
                    raise UserError(
                        f"{layout.file} changed or vanished while it was read ({error})."
                    ) from None
                values[:, low - start : high - start] = digital[:, chosen].T
            first += block.samples
        scaling = self.scaling[chosen]
        return np.asarray(values * scaling[:, :1] + scaling[:, 1:], np.float32)

    def annotations(self) -> list[Mark] | None:
        if self.marks_lost:
            raise UserError(self.marks_lost)
        return list(self.marks)


def interleaved(
    path: Path, layout: Layout, channels: Sequence[Channel], units: Units
) -> Interleaved:
    """The blocks end to end, with a splice wherever the clock does not run on."""
    layout = dataclasses.replace(layout, blocks=tuple(b for b in layout.blocks if b.samples > 0))
    counts = [block.samples for block in layout.blocks]
    if not (channels and layout.hertz > 0 and 0 < sum(counts) / layout.hertz <= MOST_SECONDS):
        raise UserError(
            f"{path} claims {sum(counts)} samples of {len(channels)} channel(s) at "
            f"{layout.hertz:g} Hz. Copy or export it again."
        )
    ends = [count / layout.hertz for count in itertools.accumulate(counts)]
    gaps, resumes = [], []
    for (before, block), time in zip(itertools.pairwise(layout.blocks), ends, strict=False):
        if block.shown is not None:
            resumes.append((time, block.shown))
        if (
            block.shown is None
            or before.shown is None
            or abs(block.shown - before.shown - before.samples / layout.hertz)
            >= _LEAST_PAUSE_SECONDS
        ):
            gaps.append((time, time))
    sizes = [MICROVOLTS.get(units) or microvolts(own.unit) or 1.0 for own in channels]
    scaling = np.array([(own.gain, own.offset) for own in channels]) * np.array(sizes)[:, None]
    status = layout.file.stat()
    return Interleaved(
        path=path,
        channels=tuple(own.label for own in channels),
        seconds=ends[-1],
        gaps=tuple(gaps),
        resumes=tuple(resumes),
        identity=(scaling.tolist(), status.st_size, status.st_mtime_ns),
        units=tuple(own.unit for own in channels) if units == "auto" else (),
        layout=layout,
        scaling=scaling,
    )
