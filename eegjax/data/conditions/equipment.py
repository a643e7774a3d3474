"""Conditions of the amplifier and the wiring. A docstring's first line is shown to users."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from eegjax.data.conditions.changed import Changed, Scene

_SETTLING_SECONDS = 8  # of the slowest filter
# With fewer electrodes, none is taken away: what was left might not give two pairs.
_SPARE_FROM = 8


def gain(scene: Scene, rng: np.random.Generator) -> Changed:
    """Every amplitude is multiplied or divided by 2 to 4."""
    factor = 2 ** (rng.choice([-1, 1]) * rng.uniform(1, 2))
    return Changed(scene.signal, lambda *span: factor * scene.signal.read(*span))


def reference(scene: Scene, rng: np.random.Generator) -> Changed:
    """Referential signals are taken against their average, or that of two of them."""
    single = np.flatnonzero(np.abs(scene.wiring).sum(axis=1) == 1)
    mixing = np.eye(len(scene.wiring))
    if len(single) > 2:
        against = single if rng.random() < 0.5 else rng.choice(single, 2, replace=False)
        mixing[np.ix_(single, against)] -= 1 / len(against)
    return scene.remixed(mixing)


def filters(scene: Scene, rng: np.random.Generator) -> Changed:
    """A high-pass at 0.3 to 2 Hz, and a low-pass at 15 to 70 Hz."""
    high, low = np.exp(rng.uniform(np.log([0.3, 15]), np.log([2, 70])))
    return filtered(scene, high, low, int(rng.choice([2, 4])))


def filtered(scene: Scene, highpass: float, lowpass: float, order: int) -> Changed:
    """Causal Butterworth filters, as an amplifier has. The high-pass is of half the order."""
    from scipy.signal import butter, sosfilt

    def read(channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        rate = scene.signal.rate(channels)
        margin, edge = round(_SETTLING_SECONDS * rate), min(lowpass, 0.45 * rate)
        first = butter(order // 2, highpass, "highpass", fs=rate, output="sos")
        second = butter(order, edge, "lowpass", fs=rate, output="sos")
        samples = scene.padded(channels, start - margin, stop, start)
        return np.asarray(sosfilt(np.vstack([first, second]), samples - samples[:, :1])[:, margin:])

    return Changed(scene.signal, read)


def sampling_rate(scene: Scene, rng: np.random.Generator) -> Changed:
    """The signal is sampled at 100, 128, 160 or 500 Hz."""
    from scipy.signal import resample_poly

    hertz = float(rng.choice([100, 128, 160, 500]))

    def read(channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        ratio = Fraction(hertz / scene.signal.rate(channels)).limit_denominator(100_000)
        up, down, margin = ratio.numerator, ratio.denominator, int(hertz)
        first, last = (start - margin) // up, (stop + margin) // up + 1
        samples = scene.padded(channels, first * down, last * down, -(-(start + 1) * down // up))
        made = resample_poly(samples, up, down, axis=1, padtype="median")
        return np.asarray(made[:, start - first * up : stop - first * up])

    return Changed(scene.signal, read, hertz=hertz)


def readjusted(scene: Scene, rng: np.random.Generator) -> Changed:
    """Part-way through, every signal jumps and its gain changes by up to a factor of 2."""
    moment, count = rng.uniform(0.1, 0.9) * scene.signal.seconds, len(scene.wiring)
    factor, jumps = 2 ** rng.uniform(-1, 1), rng.normal(0, 50, (count, 1))

    def read(channels: Sequence[int], start: int, stop: int) -> np.ndarray:
        samples = scene.signal.read(channels, start, stop)
        after = np.arange(start, stop) >= moment * scene.signal.rate(channels)
        return np.where(after, factor * samples + jumps[channels], samples)

    return Changed(scene.signal, read)


def flat_electrode(scene: Scene, rng: np.random.Generator) -> Changed:
    """One electrode's signals are flat, if there are eight electrodes or more."""
    return scene.remixed(np.diag(1.0 * ~_touching(scene, rng, 1)))


def missing_electrodes(scene: Scene, rng: np.random.Generator) -> Changed:
    """One to three electrodes are not in the file, if it has eight or more."""
    gone = _touching(scene, rng, min(int(rng.integers(1, 4)), scene.count // 5))
    labels = np.where(gone, "-", scene.signal.channels)
    return Changed(scene.signal, scene.signal.read, tuple(labels.tolist()))


def bridge(scene: Scene, rng: np.random.Generator) -> Changed:
    """Gel joins two neighbouring electrodes, which then give nearly the same signal."""
    one, mixing = int(rng.integers(scene.count)), np.eye(len(scene.wiring))
    distances = np.linalg.norm(scene.places - scene.places[one], axis=1)
    both = np.union1d([one], np.argsort(distances, kind="stable")[:2])[:2]
    rows = np.flatnonzero((scene.wiring != 0) @ ~np.isin(np.arange(scene.count), both) == 0)
    rows = rows[scene.wiring[rows].any(axis=1)]
    single = rows[scene.wiring[rows].sum(axis=1) == 1]
    mixing[rows] *= 0.05  # all that is left of the pair's own difference
    mixing[np.ix_(single, single)] += 0.95 / max(len(single), 1)
    return scene.remixed(mixing)


def _touching(scene: Scene, rng: np.random.Generator, count: int) -> np.ndarray:
    """Whether each signal is made from one of `count` random electrodes, a shared one aside."""
    own = np.flatnonzero(np.abs(scene.wiring).sum(axis=0) <= 4)
    chosen = rng.permutation(own)[: count * (scene.count >= _SPARE_FROM)]
    return np.asarray(scene.wiring[:, chosen].any(axis=1))
