"""Trials made from the real excerpts: Siena as the Mumtaz site would record it, and splices."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal

from eegjax.corpora.recording import Recording
from eegjax.data.channels.derivation import own_channels
from eegjax.data.conditions import Condition
from eegjax.data.conditions.changed import Changed, Scene

BACKGROUND_SECONDS = 60  # at the start of every Siena recording
_LINE_HERTZ = (4.5, 5.5)


def whole(recording: Recording) -> tuple[np.ndarray, float]:
    signal = recording.signal
    channels = range(len(signal.channels))
    rate = signal.rate(channels)
    return signal.read(channels, 0, int(signal.seconds * rate)), rate


def spectrum(recording: Recording, seconds: int) -> np.ndarray:
    """The median channel's amplitude over the first minute, in steps of 1 / `seconds` hertz."""
    samples, rate = whole(recording)
    samples = samples[:, : int(BACKGROUND_SECONDS * rate)]
    power = scipy.signal.welch(samples, rate, nperseg=int(seconds * rate))[1]
    return np.sqrt(np.median(power, axis=0))[: 125 * seconds]


def line_of(recording: Recording) -> tuple[float, float]:
    """The highest peak near 5 Hz, and how many times it exceeds its surroundings."""
    own, (low, high) = spectrum(recording, 10), np.multiply(_LINE_HERTZ, 10).astype(int)
    peak = low + own[low : high + 1].argmax()
    return peak / 10, own[peak] / np.median(own[peak - 10 : peak + 10])


def as_site(ours: Sequence[Recording], theirs: Sequence[Recording]) -> Condition:
    """The condition that gives `ours` the median spectrum of `theirs`, and one of their lines."""
    medians = [np.median([spectrum(item, 2) for item in own], axis=0) for own in (ours, theirs)]
    gain = scipy.ndimage.median_filter(medians[1] / medians[0], 5, mode="nearest")
    lined = sorted(theirs, key=lambda item: -line_of(item)[1])[: len(theirs) // 4]

    def site(scene: Scene, rng: np.random.Generator) -> Changed:
        """The Mumtaz site's median spectrum, and a line taken from one of its recordings."""
        samples, rate = whole(Recording("", "", scene.signal, ()))
        count, donor = samples.shape[1], lined[rng.integers(len(lined))]
        size = 2 * count
        hertz = scipy.fft.rfftfreq(size, 1 / rate)
        shaped = scipy.fft.rfft(np.hstack([samples, samples[:, ::-1]]))
        shaped = scipy.fft.irfft(shaped * np.interp(hertz, np.arange(len(gain)) / 2, gain), size)
        lines = dict(zip(own_channels(donor), _comb(donor, rate)[:, :count], strict=True))
        changed = shaped[:, :count] + scene.wiring @ [lines[name] for name in scene.electrodes]
        return Changed(scene.signal, lambda channels, start, stop: changed[channels, start:stop])

    return site


def splices(recordings: Sequence[Recording]) -> Iterator[Recording]:
    """For each ordered pair of one patient's recordings, their two backgrounds end to end."""
    for first, second in itertools.permutations(recordings, 2):
        if first.patient == second.patient:
            (one, rate), (other, _) = whole(first), whole(second)
            parts = [own[:, : int(BACKGROUND_SECONDS * rate)] for own in (one, other)]
            if not np.allclose(*parts, atol=1):  # two seizures of one source file
                yield _holding(first, np.hstack(parts), rate, ())


def from_onset(recording: Recording) -> Recording:
    """Without the background before its seizure."""
    (samples, rate), event = whole(recording), recording.events[0]
    events = (dataclasses.replace(event, onset=0.0),)
    return _holding(recording, samples[:, int(event.onset * rate) :], rate, events)


def _holding(recording: Recording, samples: np.ndarray, rate: float, events: Any) -> Recording:
    class Held(Changed):
        seconds = samples.shape[1] / rate

    signal = Held(recording.signal, lambda channels, start, stop: samples[channels, start:stop])
    return dataclasses.replace(recording, signal=signal, events=events)


def _comb(recording: Recording, rate: float) -> np.ndarray:
    """What lies within 0.1 Hz of the line and its first harmonics, resampled to `rate`."""
    samples, own = whole(recording)
    hertz, line = scipy.fft.rfftfreq(samples.shape[1], 1 / own), line_of(recording)[0]
    values = scipy.fft.rfft(samples, norm="forward")
    near = np.abs(hertz - line) < 0.15
    line = hertz[near][np.median(np.abs(values[:, near]), axis=0).argmax()]
    kept = np.abs(hertz[:, None] - line * np.arange(1, 7)).min(axis=1) < 0.1
    return scipy.fft.irfft(values * kept, round(samples.shape[1] * rate / own), norm="forward")
