"""Ictal patterns: where a seizure shows on the scalp, and what it looks like there."""

from collections.abc import Callable

import numpy as np

from eegjax.simulator import background, scalp, waves
from eegjax.simulator.plan import Seizure

# Generalised discharges peak over both frontal lobes and reach everywhere.
_FRONTAL = scalp.field(scalp.point(48, -35), 0.7) + scalp.field(scalp.point(48, 35), 0.7)
_GENERALISED = 0.12 + 0.88 * _FRONTAL / _FRONTAL.max()
# They arrive at the back of the head a little later, and so survive in a bipolar montage.
_LAG_SECONDS = 0.012 * (1 - scalp.POSITIONS[:, 1:2])


def field(seizure: Seizure) -> np.ndarray:
    """The established seizure's amplitude at each electrode, 1 at the strongest."""
    local = scalp.field(scalp.point(*seizure.focus), 0.5 + 0.5 * seizure.spread)
    mixed = (1 - seizure.spread) * local + seizure.spread * _GENERALISED
    return mixed / mixed.max()


def delays(seizure: Seizure) -> np.ndarray:
    """Seconds from the onset until each electrode is recruited, 0 at the first."""
    distance = scalp.distance(scalp.point(*seizure.focus))
    seconds_per_radian = min(3.0, seizure.duration / 6) * (1 - seizure.spread) ** 2
    return seconds_per_radian * (distance - distance.min())


def waveform(seizure: Seizure) -> np.ndarray:
    """Microvolts from the seizure's onset to its end, as [electrode, sample]."""
    rng = np.random.default_rng(seizure.seed)
    time = waves.times(round(seizure.duration * waves.RATE))
    return seizure.microvolts * _PATTERNS[seizure.pattern](rng, seizure, time)


def aftermath(seizure: Seizure) -> np.ndarray:
    """The slow waves that follow the end. Absences and jerks leave none."""
    if seizure.pattern in ("absz", "mysz"):
        return np.zeros((len(scalp.ELECTRODES), 0))
    samples = round(min(5, seizure.duration / 3) * waves.RATE)
    slow = waves.band(np.random.default_rng([seizure.seed, 1]), 1, samples, 1.3, 0.6)[0]
    envelope = 0.2 * seizure.microvolts * waves.taper(samples, 0.3, samples / waves.RATE)
    return np.outer(field(seizure), slow * envelope)


def _envelope(
    rng: np.random.Generator, seizure: Seizure, time: np.ndarray, rise: float, flutter: float
) -> np.ndarray:
    """Amplitude by electrode and sample: recruitment, waxing and waning, and the end."""
    recruited = waves.ramp((time - delays(seizure)[:, None]) / rise)
    shared = waves.wander(rng, len(time), 0.7)
    own = np.stack([waves.wander(rng, len(time), 0.5) for _ in scalp.ELECTRODES])
    varied = np.exp(flutter * (shared + 0.6 * own)) * waves.ramp(time[::-1] / min(rise, 0.4))
    return field(seizure)[:, None] * recruited * varied


def _phase(
    rng: np.random.Generator, seizure: Seizure, hertz: np.ndarray, jitter: float
) -> np.ndarray:
    """Cycles by electrode and sample, travelling from the focus or from front to back."""
    distance = scalp.distance(scalp.point(*seizure.focus))
    lag = (1 - seizure.spread) * 0.2 * distance[:, None] + seizure.spread * _LAG_SECONDS * hertz
    return waves.cycles(rng, hertz, jitter) - lag


def _focal(rng: np.random.Generator, seizure: Seizure, time: np.ndarray) -> np.ndarray:
    """A rhythm that grows, sharpens at its focus, and slows to about half its frequency."""
    progress = time / seizure.duration
    hertz = seizure.hertz * rng.uniform(0.4, 0.6) ** progress
    phase = _phase(rng, seizure, hertz, 0.07)
    wave = waves.sharp_rhythm(phase, rng.uniform(0.3, 1))
    wave += 0.25 * waves.band(rng, 1, len(time), seizure.hertz, 3)
    growth = 0.55 + 0.45 * waves.ramp(time / min(6, seizure.duration / 2))
    signal = wave * growth * _envelope(rng, seizure, time, 0.7, 0.18)
    if seizure.pattern == "cpsz":
        # Oral automatisms come once awareness is lost.
        automatisms = waves.ramp(4 * progress - 1.5) * waves.ramp(time[::-1])
        signal += rng.uniform(0, 0.2) * automatisms * background.muscle(rng, len(time))
    return signal


def _generalised(rng: np.random.Generator, seizure: Seizure, time: np.ndarray) -> np.ndarray:
    """Bilateral sharp-and-slow discharges, less regular than an absence's."""
    hertz = seizure.hertz * rng.uniform(0.5, 0.8) ** (time / seizure.duration)
    phase = _phase(rng, seizure, hertz, 0.12)
    spiky = rng.uniform(0.2, 1) * seizure.spread
    wave = spiky * 1.3 * waves.spike_wave(phase, hertz, 0.7)
    wave += (1 - spiky) * waves.sharp_rhythm(phase - 0.6, 0.6)
    wave += 0.2 * waves.band(rng, 1, len(time), seizure.hertz, 3)
    return wave * _envelope(rng, seizure, time, 0.5, 0.2)


def _absence(rng: np.random.Generator, seizure: Seizure, time: np.ndarray) -> np.ndarray:
    """Regular spike-wave near 3 Hz that starts and stops abruptly."""
    hertz = seizure.hertz - 0.55 * np.sqrt(time / seizure.duration)
    wave = waves.spike_wave(_phase(rng, seizure, hertz, 0.02), hertz)
    return wave * _envelope(rng, seizure, time, 0.1, 0.08)


def _tonic(rng: np.random.Generator, seizure: Seizure, time: np.ndarray) -> np.ndarray:
    """Fast activity that builds up under the EMG of a sustained contraction."""
    hertz = seizure.hertz * 0.7 ** (time / seizure.duration)
    wave = waves.sharp_rhythm(waves.cycles(rng, hertz, 0.08), 0.3)
    growth = 0.35 + 0.65 * waves.ramp(time / 3)
    contraction = rng.uniform(0.3, 0.9) * waves.taper(len(time), 1.5, 0.5)
    fast = wave * growth * _envelope(rng, seizure, time, 0.3, 0.25)
    return fast + contraction * background.muscle(rng, len(time))


def _tonic_clonic(rng: np.random.Generator, seizure: Seizure, time: np.ndarray) -> np.ndarray:
    """A tonic phase that breaks up into ever slower jerks, each a discharge with its EMG."""
    progress, turn = time / seizure.duration, rng.uniform(0.25, 0.4)
    clonic = waves.ramp((progress - turn) / 0.15)
    hertz = np.interp(progress, (turn, 1), (4.0, 1.0))
    phase = _phase(rng, seizure, hertz, 0.08)
    jerks = 2.2 * waves.spike_wave(phase, hertz) * _envelope(rng, seizure, time, 0.3, 0.15)
    jerks += 1.5 * waves.bump(phase % 1 / hertz, 0.09, 0.04) * background.muscle(rng, len(time))
    return (1 - clonic) * _tonic(rng, seizure, time) + clonic * jerks


def _myoclonic(rng: np.random.Generator, seizure: Seizure, time: np.ndarray) -> np.ndarray:
    """A few polyspike-and-wave complexes, each with a twitch."""
    count = max(1, round(seizure.duration / rng.uniform(0.7, 1.1)))
    age = time % (seizure.duration / count)
    burst = waves.bump(age, 0.13, 0.06)
    spikes = burst * waves.sharp_rhythm(seizure.hertz * age, 0.8)
    wave = spikes - 0.8 * waves.bump(age, 0.38, 0.07) + 0.25 * waves.bump(age, 0.55, 0.06)
    twitch = 0.3 * burst * background.muscle(rng, len(time))
    return wave * _envelope(rng, seizure, time, 0.03, 0.2) + twitch


_PATTERNS: dict[str, Callable[[np.random.Generator, Seizure, np.ndarray], np.ndarray]] = {
    "fnsz": _focal,
    "spsz": _focal,
    "cpsz": _focal,
    "gnsz": _generalised,
    "absz": _absence,
    "tnsz": _tonic,
    "tcsz": _tonic_clonic,
    "mysz": _myoclonic,
}
