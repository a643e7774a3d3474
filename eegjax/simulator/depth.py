"""What a depth electrode's contact records: resting activity, spikes, mains and artefacts."""

import dataclasses
from typing import NamedTuple

import numpy as np

from eegjax.simulator import waves


class Tissue(NamedTuple):
    microvolts: float  # RMS
    hertz: float  # of its resting rhythm
    rhythm: float  # that rhythm's RMS, as a share of the aperiodic part's


TISSUES = {
    "hippocampus": Tissue(80, 3.5, 0.7),
    "amygdala": Tissue(55, 5.5, 0.4),
    "temporal cortex": Tissue(60, 8, 0.6),
    "parietal cortex": Tissue(50, 10, 0.8),
    "insula": Tissue(40, 14, 0.35),
    "frontal cortex": Tissue(45, 21, 0.35),
    "white matter": Tissue(18, 8, 0.15),
}
_KNEE_HERTZ = 1.5
_AMPLIFIER_NOISE = 1.5  # RMS microvolts


@dataclasses.dataclass(frozen=True)
class Brain:
    """What a patient's contacts have in common."""

    gain: float
    exponent: float  # power falls as 1 / f ** exponent
    pace: float  # scales the frequency of every resting rhythm
    line: float  # RMS microvolts of mains


@dataclasses.dataclass(frozen=True)
class Contact:
    name: str
    region: str  # a key of TISSUES
    soz: bool  # whether it is in the seizure onset zone
    tissue: Tissue
    exponent: float
    line: float


def draw_brain(rng: np.random.Generator) -> Brain:
    gain, pace, line = rng.lognormal(0, (0.35, 0.12, 0.8))
    return Brain(gain, rng.uniform(1.9, 2.7), pace, 2 * line)


def draw_contact(
    rng: np.random.Generator, brain: Brain, name: str, region: str, soz: bool
) -> Contact:
    """Its region's usual activity, as its patient and its own placing change it."""
    usual = np.multiply(TISSUES[region], (brain.gain, brain.pace, 1))
    tissue = Tissue(*(usual * rng.lognormal(0, (0.3, 0.08, 0.3))).tolist())
    exponent, line = rng.normal(brain.exponent, 0.15), brain.line * rng.lognormal(0, 0.6)
    return Contact(name, region, soz, tissue, exponent, line)


def resting(rng: np.random.Generator, contact: Contact, samples: int, rate: int) -> np.ndarray:
    """1/f activity and the contact's rhythm, waxing and waning, in microvolts."""
    microvolts, hertz, share = contact.tissue
    density = np.hypot(waves.frequencies(samples, rate), _KNEE_HERTZ) ** -contact.exponent
    density /= density.sum() * rate / samples
    aperiodic = waves.coloured(rng, 1, samples, density, rate)[0]
    rhythm = share * waves.band(rng, 1, samples, hertz, hertz / 8, rate)[0]
    return microvolts * (aperiodic + rhythm) * np.exp(0.2 * waves.wander(rng, samples, 6, rate))


def equipment(rng: np.random.Generator, contact: Contact, hum: np.ndarray) -> np.ndarray:
    """The contact's share of the mains, and its amplifier's noise."""
    return contact.line * hum + _AMPLIFIER_NOISE * rng.standard_normal(len(hum))


def mains(rng: np.random.Generator, hertz: int, samples: int, rate: int) -> np.ndarray:
    """Line noise of about unit RMS, with its third harmonic."""
    angle = 2 * np.pi * (hertz * waves.times(samples, rate) + rng.random())
    return np.sqrt(2) * (np.sin(angle) + 0.2 * np.sin(3 * angle))


def spike(rng: np.random.Generator, rate: int, ripple: bool) -> np.ndarray:
    """A sharp peak of about unit height and its slow wave; with `ripple`, an HFO rides on it."""
    time = waves.times(round(0.7 * rate), rate)
    peak = waves.bump(time, 0.08, rng.uniform(0.007, 0.02))
    wave = 0.35 * waves.bump(time, 0.13, 0.025) - peak - 0.35 * waves.bump(time, 0.32, 0.09)
    if ripple:
        hertz = rng.uniform(90, min(400, 0.4 * rate))
        wave += 0.12 * waves.bump(time, 0.08, 2.5 / hertz) * np.sin(2 * np.pi * hertz * time)
    return wave


def artefact(rng: np.random.Generator, samples: int, rate: int) -> np.ndarray:
    """Muscle, a moving cable or a pop, of about unit size."""
    kind = rng.choice(["muscle", "cable", "pop"])
    if kind == "pop":
        return 3 * rng.choice([-1, 1]) * np.exp(-8 * np.arange(samples) / samples)
    centre, width = (140, 70) if kind == "muscle" else (1.5, 1)
    wave = waves.band(rng, 1, samples, centre, width, rate)[0]
    return wave * waves.taper(samples, 0.1, 0.2, rate)
