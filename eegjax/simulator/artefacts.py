"""Passing disturbances. The rhythmic ones resemble seizures, but do not evolve."""

from collections.abc import Callable

import numpy as np

from eegjax.simulator import background, scalp, waves
from eegjax.simulator.plan import Artefact


def waveform(artefact: Artefact) -> np.ndarray:
    """Microvolts over the artefact's span, as [electrode, sample]."""
    rng = np.random.default_rng(artefact.seed)
    return artefact.microvolts * KINDS[artefact.kind](rng, round(artefact.duration * waves.RATE))


def _muscle(rng: np.random.Generator, samples: int) -> np.ndarray:
    return background.muscle(rng, samples) * waves.taper(samples, 0.15, 0.4)


def _chewing(rng: np.random.Generator, samples: int) -> np.ndarray:
    """Bursts of EMG on the slow waves of the moving tongue."""
    phase = waves.cycles(rng, np.full(samples, rng.uniform(1.1, 1.8)), 0.1)
    tongue = np.outer(scalp.field(scalp.point(120, 0), 0.9), np.sin(2 * np.pi * phase))
    bites = background.muscle(rng, samples) * waves.bump(phase % 1, 0.5, 0.12)
    return (bites + tongue) * waves.taper(samples, 0.3, 0.3)


def _movement(rng: np.random.Generator, samples: int) -> np.ndarray:
    """Tremor or patting, which shakes a few neighbouring electrodes."""
    phase = waves.cycles(rng, np.full(samples, rng.uniform(2.5, 6.5)), 0.05)
    field = scalp.field(scalp.position(rng.choice(scalp.SCALP)), 0.45)
    envelope = waves.taper(samples, 0.5, 0.5) * np.exp(0.25 * waves.wander(rng, samples, 0.7))
    return np.outer(field, waves.sharp_rhythm(phase, rng.random()) * envelope)


def _slowing(rng: np.random.Generator, samples: int) -> np.ndarray:
    """Frontal intermittent rhythmic delta: cerebral and bilateral, yet no seizure."""
    phase = waves.cycles(rng, np.full(samples, rng.uniform(1.5, 3)), 0.08)
    wave = waves.sharp_rhythm(phase, 0.15) * waves.taper(samples, 0.8, 0.8)
    return np.outer(scalp.field(scalp.point(65, 0), 0.85), wave)


def _pop(rng: np.random.Generator, samples: int) -> np.ndarray:
    """A step that decays, on one electrode alone."""
    decay = np.exp(-waves.times(samples) / 0.25) * waves.taper(samples, 0.01, 0.2)
    signal = np.zeros((len(scalp.ELECTRODES), samples))
    signal[rng.integers(len(scalp.SCALP))] = rng.choice([-1, 1]) * decay
    return signal


def _hum(rng: np.random.Generator, samples: int) -> np.ndarray:
    """Interference at 50 Hz from a machine nearby, picked up unevenly by the electrodes."""
    wave = np.sin(2 * np.pi * (50 * waves.times(samples) + rng.random()))
    return np.outer(rng.uniform(0, 2, len(scalp.ELECTRODES)), wave * waves.taper(samples, 0.1, 0.1))


# Each gives a waveform of about unit amplitude.
KINDS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "muscle": _muscle,
    "chewing": _chewing,
    "movement": _movement,
    "slowing": _slowing,
    "pop": _pop,
    "hum": _hum,
}
