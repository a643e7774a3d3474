"""The EEG between seizures, and what the body and the mains add to it throughout."""

import numpy as np

from eegjax.simulator import scalp, waves
from eegjax.simulator.patients import Background

_DENSITY_AT_4_HERTZ = 7.0  # µV² per hertz
_KNEE_HERTZ = 0.8


def aperiodic(rng: np.random.Generator, traits: Background, samples: int) -> np.ndarray:
    """1/f noise from a source under each electrode, so correlation falls with distance."""
    hertz = np.hypot(waves.frequencies(samples), _KNEE_HERTZ)
    density = _DENSITY_AT_4_HERTZ * (hertz / 4) ** -traits.exponent
    fields = np.stack(
        [scalp.field(source, 0.3) + 0.5 * scalp.field(source, 0.8) for source in scalp.POSITIONS]
    )
    fields /= np.sqrt((fields**2).sum(axis=0))
    noise = scalp.project(fields, waves.coloured(rng, len(fields), samples, density))
    return noise * np.exp(0.15 * waves.wander(rng, samples, 8)).astype(np.float32)


def rhythms(rng: np.random.Generator, traits: Background, samples: int) -> np.ndarray:
    """Occipital alpha that comes and goes, central theta and frontal beta."""
    shared, *own = waves.band(rng, 3, samples, traits.alpha_hertz, 0.45)
    relaxed = 0.3 + waves.ramp(0.6 + 0.5 * waves.wander(rng, samples, 4))
    alpha = traits.alpha * relaxed * (0.85 * shared + 0.5 * np.stack(own))
    theta = traits.theta * waves.band(rng, 2, samples, 5.5, 1.3)
    beta = traits.beta * waves.band(rng, 2, samples, 19, 4)
    fields = [
        scalp.field(scalp.point(down, side * around), width)
        for down, around, width in ((85, 155, 0.55), (50, 75, 0.8), (50, 40, 0.7))
        for side in (-1, 1)
    ]
    return scalp.project(np.stack(fields), np.concatenate([alpha, theta, beta]))


def eyes(rng: np.random.Generator, traits: Background, samples: int) -> np.ndarray:
    """Blinks, positive at FP1 and FP2, and glances, of opposite sign at F7 and F8."""
    seconds = samples / waves.RATE
    lids, gaze = sources = np.zeros((2, samples), np.float32)
    time = waves.times(waves.RATE)
    for onset in rng.uniform(0, seconds, rng.poisson(traits.blinks_per_second * seconds)):
        age = time / rng.uniform(0.08, 0.12)
        waves.add(lids, onset, rng.uniform(110, 220) * (age * np.exp(1 - age)) ** 3)
    for onset in rng.uniform(0, seconds, rng.poisson(0.08 * seconds)):
        held = waves.taper(round(rng.uniform(0.4, 1.5) * waves.RATE), 0.05, 0.08)
        waves.add(gaze, onset, rng.normal(0, 25) * held)
    left, right = (scalp.field(scalp.point(105, side * 45), 0.35) for side in (-1, 1))
    forehead = scalp.field(scalp.point(100, 0), 0.5)
    return scalp.project(np.stack([forehead, left - right]), sources)


def muscle(rng: np.random.Generator, samples: int) -> np.ndarray:
    """EMG of unit RMS at the temples and forehead, weak at the vertex, unrelated across sites."""
    weights = 0.2 + 0.8 * (1 - np.abs(scalp.POSITIONS[:, 2])) ** 2
    weights *= np.where(scalp.POSITIONS[:, 1] < -0.3, 0.6, 1) * rng.lognormal(0, 0.3, len(weights))
    return weights[:, None].astype(np.float32) * waves.band(rng, len(weights), samples, 50, 22)


def muscle_tone(rng: np.random.Generator, traits: Background, samples: int) -> np.ndarray:
    tension = traits.muscle * np.exp(0.45 * waves.wander(rng, samples, 6))
    return muscle(rng, samples) * tension.astype(np.float32)


def mains(rng: np.random.Generator, traits: Background, samples: int) -> np.ndarray:
    """Line noise, uneven because electrode impedances are."""
    hum = np.sin(2 * np.pi * traits.line_hertz * waves.times(samples) + rng.uniform(0, 2 * np.pi))
    pickup = np.sqrt(2) * traits.line * rng.lognormal(0, 0.6, (1, len(scalp.ELECTRODES)))
    return scalp.project(pickup, hum[None])


def heart(rng: np.random.Generator, traits: Background, samples: int) -> np.ndarray:
    """An EKG lead: P wave, QRS complex and T wave."""
    beat = waves.cycles(rng, np.full(samples, traits.pulse_hertz), 0.04) % 1
    deflections = ((60, 0.12, 0.025), (700, 0.3, 0.012), (-180, 0.33, 0.012), (160, 0.6, 0.05))
    return np.sum([size * waves.bump(beat, at, width) for size, at, width in deflections], axis=0)
