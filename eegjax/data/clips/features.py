"""Each second of a signal as its log amplitude spectrum (Tang et al., 2022), or as a waveform.

Time is counted in samples at 200 Hz, the spectra's rate, whatever a waveform's is.

A zero amplitude counts as 1e-8. Resampling works on fixed 60-s blocks with 2-s margins, so a
second's features do not depend on which span was read, and memory does not grow with a recording's
length.
"""

import bisect
import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.fft

from eegjax.cores import core_count
from eegjax.data.channels.derivation import Derivation
from eegjax.data.clips import rises
from eegjax.data.clips.waveform import Waveform
from eegjax.signals.base import Interval, Signal

RATE = 200
BINS = 100
# Stored with runs and part of every cache key.
SETTINGS = {"kind": "log_amplitude", "rate": RATE, "bins": BINS}
FLOOR = 1e-8  # stands for an amplitude of zero

Span = tuple[int, int]  # first sample at 200 Hz, whole seconds
Kind = Waveform | rises.Rises | None  # what a second holds; None for its spectrum

# Resampling works on blocks at fixed places in the recording, so a sample's value does not
# depend on which span was asked for, and memory does not depend on the recording's length.
_BLOCK_SECONDS = 60
_MARGIN_SECONDS = 2
_FILTER_MARGIN_SECONDS = 8  # a high-pass at 0.5 Hz rings this long
_MOST_THREADS = 16


def log_amplitude(signal: np.ndarray, precision: type = np.float64) -> np.ndarray:
    """[channel, sample] microvolts at 200 Hz to [second, channel, bin].

    In float32, the logarithm of a weak bin beside strong ones is off by up to 1e-3.
    """
    seconds = signal.shape[1] // RATE
    windows = signal[:, : seconds * RATE].reshape(len(signal), seconds, RATE)
    amplitude = np.abs(scipy.fft.rfft(np.asarray(windows, precision)))
    if not amplitude.all():
        amplitude[amplitude == 0] = FLOOR
    np.log(amplitude, out=amplitude)
    return np.ascontiguousarray(amplitude[..., :BINS].swapaxes(0, 1), np.float32)


def width(kind: Kind) -> int:
    """How many values a channel has in each second."""
    if isinstance(kind, rises.Rises):
        return 2 * rises.BANDS
    return kind.rate if kind else BINS


def stream(
    signal: Signal,
    derivation: Derivation,
    spans: Iterable[Span],
    threads: int = 1,
    waveform: Kind = None,
) -> Iterator[np.ndarray]:
    """The spans' features, end to end, in pieces of [second, channel, bin or sample]."""
    if isinstance(waveform, rises.Rises):
        background = rises.Background(len(derivation.weights))
        for span in spans:
            samples = stream(signal, derivation, [span], threads, rises.WAVEFORM)
            yield from map(background.beside, rises.levels(samples))
        return
    # Resampling is in float32, and a finer transform would not undo its rounding.
    native = all(signal.rate([index]) == RATE for index in derivation.sources)

    def compute(piece: tuple[int, int]) -> np.ndarray:
        with np.errstate(invalid="ignore", over="ignore"):  # callers check what is not finite
            samples = resampled(signal, derivation, *piece, waveform)
            if waveform:
                by_second = samples.reshape(len(samples), -1, waveform.rate).swapaxes(0, 1)
                return np.ascontiguousarray(by_second, np.float32)
            return log_amplitude(samples, np.float64 if native else np.float32)

    everything = [piece for span in spans for piece in pieces(*span)]
    if threads == 1:
        yield from map(compute, everything)
        return
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(everything), 4 * threads):
            yield from pool.map(compute, everything[first : first + 4 * threads])


def clip_inputs(
    signal: Signal,
    derivation: Derivation,
    clips: Sequence[Span],
    threads: int = 1,
    waveform: Kind = None,
) -> Iterator[np.ndarray]:
    """A model's input for each clip in turn, with no cache and in constant memory."""
    source = stream(signal, derivation, joined(clips), threads, waveform)
    held = np.empty((0, len(derivation.weights), width(waveform)), np.float32)
    for _, seconds in clips:
        while len(held) < seconds:
            held = np.concatenate([held, next(source)])
        yield held[:seconds]
        held = held[seconds:]


def joined(clips: Iterable[Span]) -> list[Span]:
    """The clips with neighbours joined, so that no block is resampled twice."""
    spans: list[Span] = []
    for start, seconds in clips:
        if spans and spans[-1][0] + spans[-1][1] * RATE == start:
            spans[-1] = (spans[-1][0], spans[-1][1] + seconds)
        else:
            spans.append((start, seconds))
    return spans


def resampled(
    signal: Signal, derivation: Derivation, start: int, stop: int, waveform: Waveform | None = None
) -> np.ndarray:
    """The derived channels from `start` to `stop`, as [channel, sample] at 200 Hz or as asked."""
    parts, rate = [], waveform.rate if waveform else RATE
    while start < stop:
        stretch = stretch_at(signal, start)
        origin, end = map(first_sample, stretch)
        if start >= end:
            raise ValueError(f"nothing was recorded at {start / RATE:g} s")
        first = start - (start - origin) % (_BLOCK_SECONDS * RATE)
        seconds = min(_BLOCK_SECONDS, -(-(end - first) // RATE))
        block = _block(signal, derivation, stretch, first, seconds, waveform)
        last = min(stop, end, first + seconds * RATE)
        parts.append(block[:, (start - first) * rate // RATE : (last - first) * rate // RATE])
        start = last
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def stretch_at(signal: Signal, sample: int) -> Interval:
    """The last continuous part of the signal to begin by this sample."""
    gaps = signal.gaps
    passed = bisect.bisect_right(gaps, sample, key=lambda gap: first_sample(gap[1]))
    end = min(gaps[passed][0], signal.seconds) if passed < len(gaps) else signal.seconds
    return gaps[passed - 1][1] if passed else 0.0, end


def first_sample(seconds: float) -> int:
    """The first sample at 200 Hz that is not before this time."""
    return math.ceil(seconds * RATE - 1e-4)


def pieces(start: int, seconds: int) -> list[tuple[int, int]]:
    """A span cut into `(start, stop)` samples, each a whole number of seconds and small."""
    stop, size = start + seconds * RATE, _BLOCK_SECONDS * RATE
    return [(first, min(first + size, stop)) for first in range(start, stop, size)]


def thread_count(setting: int = 0) -> int:
    """`data.workers`, or one per core."""
    return setting or min(core_count(), _MOST_THREADS)


def _block(
    signal: Signal,
    derivation: Derivation,
    stretch: Interval,
    first: int,
    seconds: int,
    waveform: Waveform | None,
) -> np.ndarray:
    """One block, resampled by FFT, whose flat passband the released weights expect."""
    margin = _FILTER_MARGIN_SECONDS if waveform else _MARGIN_SECONDS
    seconds += 2 * margin
    rates = np.array([signal.rate([index]) for index in derivation.sources])
    parts = []
    for rate in sorted(set(rates.tolist())):
        sources = np.array(derivation.sources)[rates == rate]
        weights = derivation.weights[:, rates == rate]
        start = round((first / RATE - margin) * rate)
        stop = start + round(seconds * rate)
        low, high = max(start, round(stretch[0] * rate)), min(stop, round(stretch[1] * rate))
        if np.count_nonzero(weights) == len(weights) and (weights.max(axis=1) == 1).all():
            samples = signal.read(sources[weights.argmax(axis=1)].tolist(), low, high)
        else:
            samples = weights @ signal.read(sources.tolist(), low, high)
        if (low, high) != (start, stop):
            samples = np.pad(samples, ((0, 0), (low - start, stop - high)), mode="reflect")
        ready = rate == RATE and not waveform
        parts.append(samples if ready else _fft_resample(samples, seconds, round(rate), waveform))
    edge = margin * (waveform.rate if waveform else RATE)
    return functools.reduce(np.add, parts)[:, edge:-edge]


def _fft_resample(
    samples: np.ndarray, seconds: int, taper: int, waveform: Waveform | None
) -> np.ndarray:
    """Overwrites `samples`."""
    # The FFT joins the block's ends, and a jump there would ring into the middle. Fading to the
    # median leaves a constant signal exactly constant.
    spread = np.sort(samples[:, :: max(samples.shape[1] // 64, 1)])
    offset = spread[:, spread.shape[1] // 2, None]
    samples -= offset
    ramp = np.sin(np.linspace(0, np.pi / 2, taper, dtype=np.float32)) ** 2
    samples[:, :taper] *= ramp
    samples[:, -taper:] *= ramp[::-1]
    spectrum = scipy.fft.rfft(samples, norm="forward")
    size = seconds * (waveform.rate if waveform else RATE)
    if waveform:
        spectrum = spectrum[:, : size // 2 + 1]
        gain = waveform.gain(np.arange(spectrum.shape[1]) / seconds).astype(np.float32)
        spectrum, offset = spectrum * gain, offset * gain[0]
    result: np.ndarray = scipy.fft.irfft(spectrum, size, norm="forward")
    result += offset
    return result
