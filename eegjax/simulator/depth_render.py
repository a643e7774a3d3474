"""A planned SEEG recording as microvolts."""

import numpy as np

from eegjax.simulator import depth, waves
from eegjax.simulator.implants import DepthPlan, DepthSeizure

RATE = 512
LINE_HERTZ = 50
_LEAK = 0.2  # the share of a contact's activity that its neighbours on the shaft pick up
_REFERENCE = 8  # RMS microvolts at the reference, which every contact shares
_RECOVERY_SECONDS = 8


def render_depth(plan: DepthPlan) -> np.ndarray:
    """As [contact, sample]."""
    rng, samples = np.random.default_rng(plan.seed), plan.seconds * RATE
    contacts = plan.implant.contacts
    sizes = np.array([[contact.tissue.microvolts] for contact in contacts])
    signal = np.array([depth.resting(rng, own, samples, RATE) for own in contacts], np.float32)
    _add_spikes(rng, signal, plan)
    for seizure in plan.seizures:
        start = round(seizure.onset * RATE)
        during = signal[:, start : start + round((seizure.duration + _RECOVERY_SECONDS) * RATE)]
        left, discharge = _ictal(seizure, plan.patient.tempo, during.shape)
        during[:] = left * during + sizes * discharge

    shafts = np.array([contact.name[:2] for contact in contacts])
    leak = np.float32(_LEAK) * (shafts[1:] == shafts[:-1])[:, None]
    inward, outward = leak * signal[1:], leak * signal[:-1]
    signal[:-1] += inward
    signal[1:] += outward

    signal += _REFERENCE * waves.band(rng, 1, samples, 0, 6, RATE)
    hum = depth.mains(rng, LINE_HERTZ, samples, RATE)
    for row, contact in zip(signal, contacts, strict=True):
        row += depth.equipment(rng, contact, hum)
    for onset in rng.uniform(0, plan.seconds, rng.poisson(plan.seconds / 60)):
        pickup = 40 * rng.lognormal(0, 0.5, len(shafts)) * (shafts == rng.choice(shafts))
        wave = depth.artefact(rng, round(rng.uniform(0.5, 3) * RATE), RATE)
        waves.add(signal, onset, np.outer(pickup, wave), RATE)
    return signal


def _add_spikes(rng: np.random.Generator, signal: np.ndarray, plan: DepthPlan) -> None:
    """Interictal spikes, which are no seizures: frequent in the zone, and rare elsewhere."""
    for row, contact in zip(signal, plan.implant.contacts, strict=True):
        per_second = (0.12 if contact.soz else 0.01) * rng.lognormal(0, 0.7)
        for onset in rng.uniform(0, plan.seconds, rng.poisson(per_second * plan.seconds)):
            height = 5 * contact.tissue.microvolts * rng.lognormal(0, 0.4)
            wave = depth.spike(rng, RATE, ripple=contact.soz and rng.random() < 0.5)
            waves.add(row, onset, height * wave, RATE)


def _ictal(
    seizure: DepthSeizure, tempo: float, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """How much resting activity is left, and the discharge in units of that activity's RMS.

    The zone flattens under a low-voltage fast rhythm, which gives way to a sharp one that grows
    and slows. Later contacts join only the second. All stop together, and are quiet for a while.
    """
    rng, time = np.random.default_rng(seizure.seed), waves.times(shape[1], RATE)
    fast_seconds = min(rng.uniform(3, 8), seizure.duration / 3)
    fast_hertz = (50 + 60 * tempo) * 0.6 ** np.minimum(time / fast_seconds, 1.5)
    fast = np.sin(2 * np.pi * waves.cycles(rng, fast_hertz, 0.05, RATE))
    slow_hertz = (7 + 6 * tempo) * rng.uniform(0.2, 0.4) ** (time / seizure.duration)
    phase = waves.cycles(rng, slow_hertz, 0.08, RATE)
    going = waves.ramp((seizure.duration - time) / 0.3)
    unrecovered = 1 - waves.ramp((time - seizure.duration) / _RECOVERY_SECONDS)
    turned = waves.ramp(2 * time / fast_seconds - 1.5)

    left, discharge = np.ones(shape), np.zeros(shape)
    for step, (delay, contacts) in enumerate(seizure.stages):
        joined, growth = waves.ramp((time - delay) / 0.4), 0.5 + waves.ramp((time - delay) / 8)
        for index in contacts:
            wave = waves.sharp_rhythm(phase - rng.uniform(0, 0.3), rng.uniform(0.5, 1.2))
            wave = 2.2 * 0.75**step * growth * wave
            if step == 0:
                wave = turned * wave + 0.5 * (1 - turned) * fast
            flutter = np.exp(rng.normal(0, 0.25) + 0.2 * waves.wander(rng, len(time), 0.7, RATE))
            discharge[index] = wave * flutter * joined * going
            left[index] -= (0.4 if step else 0.75) * joined * unrecovered
    return left, discharge
