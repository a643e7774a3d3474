"""SEEG: where each patient's shafts lie, and which contacts each seizure reaches when.

A patient has two to five shafts of five to eight contacts, in seven regions that patients share.
Resting activity is 1/f noise and a rhythm, whose size, slope and frequency depend on the region,
the patient and the contact. On it lie interictal spikes (most in the onset zone), 50 Hz mains, a
shared reference, leakage between neighbours and artefacts on whole shafts.

A seizure starts in the onset zone, two or three adjacent contacts, as low-voltage fast activity at
50–110 Hz. That gives way to a sharp rhythm, which grows, slows and spreads in two delayed steps to
the nearest 20–70% of the other contacts.
"""

import dataclasses
import datetime
from typing import NamedTuple

import numpy as np

from eegjax.simulator import depth, timing
from eegjax.simulator.patients import draw_patients
from eegjax.simulator.plan import Session, draw_seed
from eegjax.simulator.settings import Simulation

# Each shaft's deepest and outermost tissue, with white matter between, and its tip in millimetres
# to the side, to the front and up.
_SHAFTS = {
    "A": ("amygdala", "temporal cortex", (22, -4, -20)),
    "H": ("hippocampus", "temporal cortex", (26, -22, -14)),
    "I": ("insula", "frontal cortex", (34, 8, 4)),
    "F": ("frontal cortex", "frontal cortex", (10, 36, 24)),
    "P": ("parietal cortex", "parietal cortex", (10, -56, 36)),
}
_PITCH = 3.5  # millimetres between contacts
_SEIZURE_FREE = 0.25  # the chance for each recording after a patient's first


class Implant(NamedTuple):
    contacts: tuple[depth.Contact, ...]
    positions: np.ndarray  # [contact, 3], in millimetres


class Stage(NamedTuple):
    """Contacts that join a seizure together."""

    delay: float  # seconds after its onset
    contacts: tuple[int, ...]


@dataclasses.dataclass(frozen=True)
class DepthSeizure:
    onset: float
    duration: float
    stages: tuple[Stage, ...]  # the first is the onset zone
    seed: int


@dataclasses.dataclass(frozen=True)
class DepthPlan(Session):
    implant: Implant
    seizures: tuple[DepthSeizure, ...]
    seed: int


def plan_implants(simulation: Simulation, seed: int) -> list[DepthPlan]:
    rng = np.random.default_rng([seed, 3])
    plans = []
    for patient in draw_patients(rng, simulation.patients):
        implant, admitted = _implant(rng), timing.draw_start(rng)
        for session in range(1, simulation.recordings + 1):
            seconds = timing.draw_length(rng, simulation.seconds)
            free = session > 1 and rng.random() < _SEIZURE_FREE
            spans = [] if free else timing.draw_spans(rng, seconds, 180, 30)
            seizures = tuple(
                DepthSeizure(onset, duration, _stages(rng, implant, duration), draw_seed(rng))
                for onset, duration in spans
            )
            start = admitted + datetime.timedelta(session)
            plans.append(
                DepthPlan(patient, session, start, seconds, implant, seizures, draw_seed(rng))
            )
    return plans


def _implant(rng: np.random.Generator) -> Implant:
    """Two to five shafts of five to eight contacts. The zone is at one end of one of them."""
    brain, usual_side = depth.draw_brain(rng), rng.choice([-1, 1])
    letters = sorted(rng.choice(list(_SHAFTS), rng.integers(2, len(_SHAFTS) + 1), replace=False))
    focus, deep = rng.choice(letters), rng.random() < 0.7
    contacts, positions = [], []
    for letter in letters:
        inner, outer, tip = _SHAFTS[letter]
        side = usual_side if letter == focus or rng.random() < 0.75 else -usual_side
        tips, white = rng.integers(2, 4), rng.integers(1, 4)
        regions = [inner] * tips + ["white matter"] * white + [outer] * 2
        zone = range(tips) if deep else range(tips + white, len(regions))
        origin = rng.normal(tip, 3)
        for index, region in enumerate(regions):
            name, soz = f"{'L' if side < 0 else 'R'}{letter}{index + 1}", index in zone
            contacts.append(depth.draw_contact(rng, brain, name, region, soz and letter == focus))
            positions.append((origin + np.array([_PITCH * index, 0, 0])) * (side, 1, 1))
    return Implant(tuple(contacts), np.array(positions))


def _stages(rng: np.random.Generator, implant: Implant, duration: float) -> tuple[Stage, ...]:
    """From the zone to the nearest 20–70% of the other contacts, in two steps."""
    inside = np.array([contact.soz for contact in implant.contacts])
    distances = np.linalg.norm(implant.positions - implant.positions[inside].mean(axis=0), axis=1)
    # Seizures follow pathways, for which distance is only a rough guide.
    nearest = np.argsort(distances * rng.lognormal(0, 0.25, len(distances)))
    others = nearest[~inside[nearest]]
    reached = others[: max(2, round(rng.uniform(0.2, 0.7) * len(others)))]
    delays = (duration * np.cumsum([0, *rng.uniform(0.1, 0.25, 2)])).round(2).tolist()
    groups = (np.flatnonzero(inside), *np.array_split(reached, 2))
    return tuple(map(Stage, delays, (tuple(sorted(group.tolist())) for group in groups)))
