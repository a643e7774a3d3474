"""A signal that is changed as it is read. No sample depends on the span that was asked for."""

import dataclasses
import datetime
import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import own_channels
from eegjax.data.channels.electrodes import is_contact, positions
from eegjax.signals.base import Interval, Signal, stretches

Read = Callable[[Sequence[int], int, int], np.ndarray]
# From a block's random generator and its samples' times, to microvolts as [electrode, sample].
Wave = Callable[[np.random.Generator, np.ndarray], np.ndarray]
BLOCK_SECONDS = 30


@dataclasses.dataclass(frozen=True)
class Changed:
    """`source`, with other samples and perhaps other labels or another rate."""

    source: Signal
    samples: Read
    labels: tuple[str, ...] = ()
    hertz: float = 0.0
    tag: object = None

    @property
    def path(self) -> Path:
        return self.source.path

    @property
    def channels(self) -> tuple[str, ...]:
        return self.labels or self.source.channels

    @property
    def seconds(self) -> float:
        return self.source.seconds

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.source.warnings

    @property
    def gaps(self) -> tuple[Interval, ...]:
        return self.source.gaps

    @property
    def start(self) -> datetime.datetime | None:
        return self.source.start

    @property
    def identity(self) -> object:
        return self.source.identity, self.tag

    def rate(self, channels: Sequence[int]) -> float:
        return self.hertz or self.source.rate(channels)

    def read(self, channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        return np.asarray(self.samples(list(channels), start, stop), np.float32)


@dataclasses.dataclass(frozen=True)
class Scene:
    """A signal and the electrodes behind it, so that one change suits every montage."""

    signal: Signal
    electrodes: tuple[str, ...]
    wiring: np.ndarray  # [signal, electrode]: 1, and −1 for the second of a pair; 0 if not EEG

    @classmethod
    def of(cls, recording: Recording) -> "Scene":
        ends = [
            () if not name else (name,) if is_contact(name) else name.split("-")
            for name in own_channels(recording)
        ]
        if not any(ends):  # contacts that the file does not mark as such
            ends = [(f"iEEG {index}",) for index in range(len(ends))]
        electrodes = tuple(dict.fromkeys(name for own in ends for name in own))
        wiring = np.zeros((len(ends), len(electrodes)))
        for row, own in zip(wiring, ends, strict=True):
            row[[electrodes.index(name) for name in own]] = (1, -1)[: len(own)]
        return cls(recording.signal, electrodes, wiring)

    @property
    def count(self) -> int:
        return len(self.electrodes)

    @property
    def places(self) -> np.ndarray:
        """[electrode, (right, front, up)]. Contacts are at the centre."""
        return np.array(
            [(0, 0, 0) if is_contact(e) else positions([e])[0] for e in self.electrodes]
        )

    def near(self, place: Sequence[float], reach: float) -> np.ndarray:
        """A field over the electrodes that is 1 at `place`, and 1/e at the distance `reach`."""
        return np.asarray(np.exp(-np.linalg.norm(self.places - place, axis=1) / reach))

    def with_wave(self, wave: Wave, rng: np.random.Generator) -> Changed:
        """The signal with `wave` added at its electrodes, drawn anew for each block of time."""
        seed = int(rng.integers(2**63))

        def read(channels: Sequence[int], start: int, stop: int) -> np.ndarray:
            rate = self.signal.rate(channels)
            size = round(BLOCK_SECONDS * rate)
            numbers = range(start // size, max(stop - 1, start) // size + 1)
            blocks = (
                _block(wave, seed, n, rate)[:, max(start - n * size, 0) : stop - n * size]
                for n in numbers
            )
            added = self.wiring[channels].astype(np.float32) @ np.hstack(list(blocks))
            return np.asarray(self.signal.read(channels, start, stop) + added)

        return Changed(self.signal, read)

    def remixed(self, mixing: np.ndarray) -> Changed:
        """Each signal as a sum of the signals at its own rate; `mixing` is [signal, signal]."""
        rates = np.array([self.signal.rate([index]) for index in range(len(mixing))])
        mixing = (mixing * (rates[:, None] == rates)).astype(np.float32)

        def read(channels: Sequence[int], start: int, stop: int) -> np.ndarray:
            used = np.union1d(np.flatnonzero(mixing[channels].any(axis=0)), channels).tolist()
            return np.asarray(mixing[np.ix_(channels, used)] @ self.signal.read(used, start, stop))

        return Changed(self.signal, read)

    def padded(self, channels: Sequence[int], start: int, stop: int, middle: int) -> np.ndarray:
        """Samples `start:stop`, mirrored beyond the continuous stretch that holds `middle`."""
        rate = self.signal.rate(channels)
        bounds = [(round(a * rate), round(b * rate)) for a, b in stretches(self.signal)]
        first, last = next((own for own in bounds if own[1] > middle), bounds[-1])
        low, high = max(start, first), min(stop, last)
        samples = self.signal.read(channels, low, high)
        return np.pad(samples, ((0, 0), (low - start, stop - high)), mode="reflect")


@functools.lru_cache(maxsize=32)
def _block(wave: Wave, seed: int, number: int, rate: float) -> np.ndarray:
    size = round(BLOCK_SECONDS * rate)
    times = (number * size + np.arange(size)) / rate
    return np.asarray(wave(np.random.default_rng([seed, number]), times), np.float32)
