"""Conditions that add to the signal. A docstring's first line is shown to users."""

import numpy as np
import scipy.fft

from eegjax.data.conditions.changed import BLOCK_SECONDS, Changed, Scene, Wave

Generator = np.random.Generator
_EYES = (0.0, 1.0, -0.2)
_TEMPLES = ((-1.0, 0.2, -0.1), (1.0, 0.2, -0.1))


def mains(scene: Scene, rng: Generator) -> Changed:
    """Hum of 20 to 100 µV at 50 or 60 Hz."""
    return steady_line(scene, rng, rng.choice([50, 60]), rng.uniform(20, 100), 0.0)


def line(scene: Scene, rng: Generator) -> Changed:
    """Equipment adds 5 to 20 µV at one frequency of 2 to 20 Hz, with harmonics."""
    hertz, microvolts = np.exp(rng.uniform(np.log([2, 5]), np.log([20, 20])))
    return steady_line(scene, rng, hertz, microvolts, rng.uniform(0, 0.7))


def steady_line(
    scene: Scene, rng: Generator, hertz: float, microvolts: float, decay: float
) -> Changed:
    """Each harmonic is `decay` times the one before. Electrodes pick it up unequally."""
    field = microvolts * rng.normal(size=(scene.count, 1))
    phases = rng.uniform(0, 2 * np.pi, 6 if decay else 1)

    def wave(_: Generator, times: np.ndarray) -> np.ndarray:
        turns = 2 * np.pi * hertz * times
        parts = (decay**k * np.sin((k + 1) * turns + phase) for k, phase in enumerate(phases))
        return np.asarray(field * sum(parts))

    return scene.with_wave(wave, rng)


def noisy_electrode(scene: Scene, rng: Generator) -> Changed:
    """One electrode has 30 to 150 µV of noise, from the start or from part-way through."""
    field = rng.uniform(30, 150) * _one(scene, rng)
    since, slope = rng.uniform(-0.8, 0.8) * scene.signal.seconds, rng.uniform(0, 1)
    return scene.with_wave(
        lambda own, t: field * (t >= since) * _noise(own, 1, t, 0.5, 100, slope), rng
    )


def pops(scene: Scene, rng: Generator) -> Changed:
    """One electrode jumps by 100 to 400 µV and settles, up to twice a second."""
    field = _one(scene, rng)

    def wave(own: Generator, times: np.ndarray) -> np.ndarray:
        since = _since_last(own, times, own.uniform(0.3, 2), 0.6)
        size = own.choice([-1, 1]) * own.uniform(100, 400)
        return np.asarray(field * size * np.exp(-since / own.uniform(0.05, 0.5)))

    return _episodes(scene, rng, wave)


def blinks(scene: Scene, rng: Generator) -> Changed:
    """Runs of blinks, of 100 to 250 µV at the forehead and up to three a second."""
    field = scene.near(_EYES, 0.4)[:, None] / 0.4

    def wave(own: Generator, times: np.ndarray) -> np.ndarray:
        phase = _since_last(own, times, own.uniform(0.5, 3), 0.3) / own.uniform(0.2, 0.4)
        return np.asarray(field * own.uniform(100, 250) * np.sin(np.pi * phase.clip(0, 1)) ** 2)

    return _episodes(scene, rng, wave)


def muscle(scene: Scene, rng: Generator) -> Changed:
    """Bursts of 20 to 80 µV of muscle, strongest at the temples."""
    field = _temples(scene)
    return _episodes(scene, rng, lambda own, times: _muscle(own, field, times))


def chewing(scene: Scene, rng: Generator) -> Changed:
    """Muscle and a slow wave together, once or twice a second."""
    field = _temples(scene)

    def wave(own: Generator, times: np.ndarray) -> np.ndarray:
        phase = _since_last(own, times, own.uniform(1, 2), 0.15) / own.uniform(0.25, 0.45)
        bite, slow = np.sin(np.pi * phase.clip(0, 1)) ** 2, own.normal(0, 60, field.shape)
        return np.asarray(bite * (2 * _muscle(own, field, times) + field * slow))

    return _episodes(scene, rng, wave)


def movement(scene: Scene, rng: Generator) -> Changed:
    """Irregular swings of 40 to 200 µV, mostly under 4 Hz, on some electrodes or on all."""

    def wave(own: Generator, times: np.ndarray) -> np.ndarray:
        moved = own.random((scene.count, 1)) < own.uniform(0.2, 1)
        swings = _noise(own, scene.count, times, 0.3, own.uniform(2, 8), 1.0)
        jerks = np.abs(_noise(own, 1, times, 0.1, 0.7, 0.0))
        return np.asarray(own.uniform(40, 200) * moved * swings * jerks)

    return _episodes(scene, rng, wave, (2, 10))


def sweat(scene: Scene, rng: Generator) -> Changed:
    """Drifts of 100 to 300 µV, mostly under 0.5 Hz, strongest at the forehead."""
    field = rng.uniform(100, 300) * scene.near((0, 1, 0), 1.5)[:, None]
    return _episodes(
        scene, rng, lambda own, t: field * _noise(own, scene.count, t, 0.05, 0.5, 0.0), (20, 29)
    )


def heartbeat(scene: Scene, rng: Generator) -> Changed:
    """The heart's spike, of 30 to 100 µV, 60 to 120 times a minute."""
    field = rng.uniform(30, 100) * (scene.places @ (0.7, 0.7, 0) + rng.normal(0, 0.3, scene.count))
    hertz = rng.uniform(1, 2)

    def wave(own: Generator, times: np.ndarray) -> np.ndarray:
        since = _since_last(own, times, hertz, 0.04)
        spike, swell = (np.exp(-(((since - t) / w) ** 2)) for t, w in ((0.05, 0.015), (0.3, 0.06)))
        return np.asarray(field[:, None] * (spike + 0.25 * swell))

    return scene.with_wave(wave, rng)


def _episodes(
    scene: Scene, rng: Generator, wave: Wave, seconds: tuple[float, float] = (4, 20)
) -> Changed:
    """`wave` once in each block of time, for so many `seconds`."""

    def gated(own: Generator, times: np.ndarray) -> np.ndarray:
        length = own.uniform(*seconds)
        since = times - times[0] - own.uniform(0, BLOCK_SECONDS - length)
        return np.asarray(wave(own, times) * (2 * np.minimum(since, length - since)).clip(0, 1))

    return scene.with_wave(gated, rng)


def _noise(
    rng: Generator, rows: int, times: np.ndarray, low: float, high: float, slope: float
) -> np.ndarray:
    """Of unit deviation, with an amplitude like f^−slope between two soft edges."""
    hertz = np.maximum(scipy.fft.rfftfreq(len(times), times[1] - times[0]), 1e-6)
    shape = hertz**-slope / np.sqrt((1 + (low / hertz) ** 4) * (1 + (hertz / high) ** 4))
    white = rng.standard_normal((rows, 2 * len(hertz)), np.float32).view(np.complex64)
    noise = scipy.fft.irfft(white * shape.astype(np.float32), len(times))
    return np.asarray(noise / noise.std(axis=1, keepdims=True))


def _since_last(rng: Generator, times: np.ndarray, hertz: float, jitter: float) -> np.ndarray:
    """Seconds since the last of a train of moments, whose intervals vary by the share `jitter`."""
    intervals = np.exp(rng.normal(0, jitter, int(4 * hertz * BLOCK_SECONDS))) / hertz
    moments = times[0] + np.cumsum([0, *intervals]) - rng.random() * intervals[0]
    return np.asarray(times - moments[moments.searchsorted(times, "right") - 1])


def _muscle(rng: Generator, field: np.ndarray, times: np.ndarray) -> np.ndarray:
    sizes = rng.uniform(20, 80) * field * rng.uniform(0.3, 1.3, field.shape)
    return np.asarray(sizes * _noise(rng, len(field), times, rng.uniform(15, 30), 90, 0.0))


def _temples(scene: Scene) -> np.ndarray:
    return np.asarray(np.max([scene.near(place, 0.9) for place in _TEMPLES], axis=0)[:, None])


def _one(scene: Scene, rng: Generator) -> np.ndarray:
    return np.eye(scene.count)[rng.integers(scene.count), :, None]
