"""Time courses that background, artefacts and seizures are built from."""

import numpy as np
import scipy.fft

# Scalp EEG is drawn at one rate and resampled, so that layouts share their signals.
RATE = 256


def times(samples: int, rate: int = RATE) -> np.ndarray:
    return np.arange(samples) / rate


def frequencies(samples: int, rate: int = RATE) -> np.ndarray:
    return scipy.fft.rfftfreq(samples, 1 / rate)


def coloured(
    rng: np.random.Generator, count: int, samples: int, density: np.ndarray, rate: int = RATE
) -> np.ndarray:
    """`count` Gaussian noises whose power per hertz is `density` at `frequencies(samples)`."""
    white = rng.standard_normal((count, 2 * len(density)), np.float32).view(np.complex64)
    return scipy.fft.irfft(white * np.sqrt(density * rate * samples / 4, dtype=np.float32), samples)


def band(
    rng: np.random.Generator,
    count: int,
    samples: int,
    centre: float,
    width: float,
    rate: int = RATE,
) -> np.ndarray:
    """`count` noises of unit variance in a Gaussian band. A narrow one waxes and wanes."""
    # Four seconds at least, or a narrow band could fall between the frequency bins.
    padded = scipy.fft.next_fast_len(max(samples, 4 * rate), real=True)
    density = np.exp(-0.5 * ((frequencies(padded, rate) - centre) / width) ** 2)
    density /= density.sum() * rate / padded
    return coloured(rng, count, padded, density, rate)[:, :samples]


def wander(rng: np.random.Generator, samples: int, seconds: float, rate: int = RATE) -> np.ndarray:
    """A drift of about unit variance that forgets its past within `seconds`."""
    step = seconds * rate
    knots = rng.standard_normal(int(samples / step) + 2)
    return 1.2 * np.interp(np.arange(samples) / step, np.arange(len(knots)), knots)


def ramp(x: np.ndarray) -> np.ndarray:
    """A smooth step from 0 at x ≤ 0 to 1 at x ≥ 1."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x)


def taper(samples: int, rise: float, fall: float, rate: int = RATE) -> np.ndarray:
    """An envelope that opens over `rise` seconds and closes over `fall`."""
    time = times(samples, rate)
    return ramp(time / rise) * ramp(time[::-1] / fall)


def bump(x: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def cycles(
    rng: np.random.Generator, hertz: np.ndarray, jitter: float, rate: int = RATE
) -> np.ndarray:
    """Cycles completed by a rhythm whose frequency strays from `hertz` by the share `jitter`."""
    return np.cumsum(hertz * np.exp(jitter * wander(rng, len(hertz), 0.4, rate))) / rate


def sharp_rhythm(phase: np.ndarray, sharpness: float) -> np.ndarray:
    """A sinusoid at `sharpness` 0, with ever more pointed negative peaks towards 1."""
    angle = (2 * np.pi * (phase % 1)).astype(np.float32)
    overtones = 0.45 * np.cos(2 * angle + 0.5) + 0.22 * np.cos(3 * angle + 0.9)
    return -np.cos(angle) - sharpness * (overtones + 0.1 * np.cos(4 * angle + 1.2))


def spike_wave(phase: np.ndarray, hertz: np.ndarray | float, spike: float = 1.0) -> np.ndarray:
    """In each cycle, a negative spike of fixed length, a positive trough and a slow wave."""
    within = phase % 1
    seconds = within / hertz
    slow = np.sin(np.pi * np.clip((within - 0.25) / 0.75, 0, 1)) ** 1.5
    return (
        0.42 - slow + spike * (0.6 * bump(seconds, 0.075, 0.018) - 1.5 * bump(seconds, 0.04, 0.01))
    )


def add(signal: np.ndarray, onset: float, piece: np.ndarray, rate: int = RATE) -> None:
    """Add `piece` to `signal` from `onset` seconds on, as far as it fits."""
    target = signal[..., round(onset * rate) :][..., : piece.shape[-1]]
    target += piece[..., : target.shape[-1]]
