"""A planned recording as microvolts."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import scipy.fft

from eegjax.simulator import artefacts, background, scalp, seizures, waves
from eegjax.simulator.plan import Plan

_HIGH_PASS_HERTZ = 0.3
_LOW_PASS_HERTZ = 85.0
_AMPLIFIER_NOISE = 0.7  # RMS microvolts


@dataclasses.dataclass(frozen=True)
class Traces:
    eeg: np.ndarray  # [electrode, sample], ordered as `scalp.ELECTRODES`
    ekg: np.ndarray

    def against(self, reference: Sequence[str]) -> dict[str, np.ndarray]:
        """Each electrode minus the mean of those in `reference`."""
        referred = self.eeg - self.eeg[scalp.rows(*reference)].mean(axis=0)
        return dict(zip(scalp.ELECTRODES, referred, strict=True))


def render(plan: Plan, rate: int) -> Traces:
    """The recording at `rate` samples per second. Its content does not depend on the rate."""
    rng = np.random.default_rng(plan.seed)
    traits, samples = plan.patient.background, plan.seconds * waves.RATE

    eeg = background.aperiodic(rng, traits, samples)
    eeg += background.rhythms(rng, traits, samples) * _resting(plan, samples)
    for seizure in plan.seizures:
        waves.add(eeg, seizure.onset, seizures.waveform(seizure))
        waves.add(eeg, seizure.end, seizures.aftermath(seizure))
    eeg *= traits.gain

    for source in (background.eyes, background.muscle_tone, background.mains):
        eeg += source(rng, traits, samples)
    for artefact in plan.artefacts:
        waves.add(eeg, artefact.onset, artefacts.waveform(artefact))
    ekg = background.heart(rng, traits, samples).astype(np.float32)
    eeg += scalp.project(-0.008 * scalp.POSITIONS[None, :, 0] ** 3, ekg[None])
    eeg += _AMPLIFIER_NOISE * rng.standard_normal(eeg.shape, np.float32)
    return Traces(_digitised(eeg, rate), _digitised(ekg, rate))


def _resting(plan: Plan, samples: int) -> np.ndarray:
    """How much of the normal rhythms is left: a seizure displaces them as far as it spreads."""
    left = np.ones(samples, np.float32)
    for seizure in plan.seizures:
        span = waves.taper(round((seizure.duration + 2) * waves.RATE), 1, 2)
        waves.add(left, seizure.onset, -(0.3 + 0.4 * seizure.spread) * span)
    return left


def _digitised(signal: np.ndarray, rate: int) -> np.ndarray:
    """`signal` through the amplifier's filters, sampled at `rate`."""
    samples = signal.shape[-1]
    hertz = waves.frequencies(samples)
    high_pass = 1j * hertz / (1j * hertz + _HIGH_PASS_HERTZ)
    low_pass = 1 / np.sqrt(1 + (hertz / _LOW_PASS_HERTZ) ** 12)
    response = (high_pass * low_pass * rate / waves.RATE).astype(np.complex64)
    return scipy.fft.irfft(scipy.fft.rfft(signal) * response, samples * rate // waves.RATE)
