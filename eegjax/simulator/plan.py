"""What happens when in each recording, as plain data that no layout influences.

In adult scalp EEG, the background has 1/f activity, alpha, blinks, muscle and line noise, with each
patient's own gain and spectrum. All eight seizure types occur, in roughly TUSZ's proportions. Some
are weak or atypical and some artefacts are rhythmic, so the classes overlap.
"""

import dataclasses
import datetime
import math
from typing import NamedTuple

import numpy as np

from eegjax.simulator.patients import Patient, draw_patients
from eegjax.simulator.settings import Simulation
from eegjax.simulator.timing import draw_length

_FOCAL = ("fnsz", "spsz", "cpsz")
_GAP = 6.0  # seconds, at least, before each seizure and after the last
_SEIZURE_FREE = 0.25  # the chance for each recording after a patient's first
_OTHER_TYPE = 0.04  # the chance that a seizure is not of the patient's habitual type
_WEAK = 0.12  # the chance that a seizure barely rises above the background
_ATYPICAL = 0.18  # the chance that a focal seizure is widespread, or a generalised one lopsided


class _Type(NamedTuple):
    seconds: float  # median duration
    sigma: float  # of the logarithm of the duration
    every: float  # seconds of recording per seizure
    hertz: tuple[float, float]  # at onset
    microvolts: float  # median amplitude
    other: str  # what else such patients have


_TYPES = {
    "fnsz": _Type(17, 0.6, 30, (4.0, 9.0), 60, "gnsz"),
    "spsz": _Type(15, 0.5, 30, (6.0, 11.0), 50, "cpsz"),
    "cpsz": _Type(24, 0.55, 36, (4.0, 7.5), 70, "fnsz"),
    "gnsz": _Type(16, 0.6, 30, (2.2, 5.0), 85, "fnsz"),
    "absz": _Type(5.5, 0.4, 42, (3.1, 3.5), 210, "absz"),
    "tnsz": _Type(11, 0.4, 42, (14.0, 22.0), 50, "gnsz"),
    "tcsz": _Type(36, 0.35, 50, (10.0, 16.0), 60, "tnsz"),
    "mysz": _Type(3, 0.4, 50, (12.0, 18.0), 150, "mysz"),
}
# For each kind of artefact: seconds of recording per occurrence, median seconds and microvolts.
_ARTEFACTS = {
    "muscle": (45, 2.0, 16),
    "chewing": (400, 7.0, 35),
    "movement": (200, 7.0, 45),
    "slowing": (250, 4.0, 45),
    "pop": (200, 1.5, 120),
}


@dataclasses.dataclass(frozen=True)
class Seizure:
    onset: float
    duration: float
    type: str  # as it is labelled
    pattern: str  # the type it looks like
    hertz: float  # at onset
    microvolts: float
    focus: tuple[float, float]  # as in `scalp.point`
    spread: float  # from 0, confined to the focus, to 1, symmetric over the head
    seed: int

    @property
    def end(self) -> float:
        return self.onset + self.duration


@dataclasses.dataclass(frozen=True)
class Artefact:
    onset: float
    duration: float
    kind: str  # a key of `artefacts.KINDS`
    microvolts: float
    seed: int


@dataclasses.dataclass(frozen=True)
class Session:
    """Whose recording it is, and when."""

    patient: Patient
    session: int  # from 1
    start: datetime.datetime
    seconds: int


@dataclasses.dataclass(frozen=True)
class Plan(Session):
    """One recording from the scalp."""

    seizures: tuple[Seizure, ...]  # in order, and apart
    artefacts: tuple[Artefact, ...]
    seed: int


def plan_corpus(simulation: Simulation, seed: int) -> list[Plan]:
    rng = np.random.default_rng(seed)
    patients = draw_patients(rng, simulation.patients)
    counts = np.full(len(patients), simulation.recordings)
    if simulation.recordings > 1:
        # Recordings move between patients, so the size of the corpus stays as asked.
        fewer, more = rng.choice(len(patients), (2, len(patients) // 8), replace=False)
        counts[fewer] -= 1
        counts[more] += 1

    plans = []
    for patient, count in zip(patients, counts, strict=True):
        start = datetime.datetime(2005, 1, 1) + datetime.timedelta(int(rng.integers(3650)))
        for session in range(1, count + 1):
            start += datetime.timedelta(minutes=int(rng.integers(1440, 14400)))
            seconds = draw_length(rng, simulation.seconds)
            # A seizure-free first recording could leave a subset without one of its classes.
            free = session > 1 and rng.random() < _SEIZURE_FREE
            seizures = () if free else _seizures(rng, patient, seconds)
            artefacts = draw_artefacts(rng, seconds)
            plans.append(
                Plan(patient, session, start, seconds, seizures, artefacts, draw_seed(rng))
            )
    return plans


def _seizures(rng: np.random.Generator, patient: Patient, seconds: int) -> tuple[Seizure, ...]:
    habit = _TYPES[patient.type]
    spans: list[tuple[str, float]] = []
    room = seconds - _GAP
    for _ in range(max(1, round(seconds / habit.every * rng.uniform(0.8, 1.3)))):
        kind = habit.other if spans and rng.random() < _OTHER_TYPE else patient.type
        usual = _TYPES[kind]
        duration = usual.seconds * math.exp(usual.sigma * np.clip(rng.normal(), -1.6, 2.8))
        if not spans:
            duration = min(duration, room - _GAP)
        if duration + _GAP <= room:
            spans.append((kind, duration))
            room -= duration + _GAP

    seizures, clock = [], 0.0
    pauses = room * rng.dirichlet(np.ones(len(spans) + 1))
    for index, pause in zip(rng.permutation(len(spans)), pauses, strict=False):
        kind, duration = spans[index]
        seizures.append(_seizure(rng, patient, kind, clock + _GAP + pause, duration))
        clock += _GAP + pause + duration
    return tuple(seizures)


def _seizure(
    rng: np.random.Generator, patient: Patient, kind: str, onset: float, duration: float
) -> Seizure:
    usual = _TYPES[kind]
    strength = rng.uniform(0.15, 0.4) if rng.random() < _WEAK else rng.lognormal(0, 0.22)
    if kind == "absz":
        strength = max(strength, 0.5)  # a faint discharge would not be called an absence
    tempo = 0.6 * patient.tempo + 0.4 * rng.random()
    # An atypical seizure reaches into the other family's range, so the classes truly overlap.
    atypical = rng.random() < _ATYPICAL
    departure = rng.uniform(0.35, 0.95) if atypical else rng.uniform(0, 0.2)
    hertz = (3.0, 6.0) if atypical and kind in (*_FOCAL, "gnsz") else usual.hertz
    down, around = patient.focus + rng.normal(0, 5, 2)
    return Seizure(
        # SzCORE keeps two decimals, and every layout must give the same times.
        onset=round(float(onset), 2),
        duration=round(float(duration), 2),
        type=kind,
        pattern=kind,
        hertz=float(np.interp(tempo, (0, 1), hertz)),
        microvolts=usual.microvolts * strength,
        focus=(float(down), float(around)),
        spread=departure if kind in _FOCAL else 1 - departure * (1 if kind == "gnsz" else 0.4),
        seed=draw_seed(rng),
    )


def draw_artefacts(rng: np.random.Generator, seconds: int) -> tuple[Artefact, ...]:
    """Placed without regard to the seizures, so that they say nothing about the label."""
    return tuple(
        Artefact(
            onset=rng.uniform(0, seconds - 1),
            duration=duration * rng.lognormal(0, 0.4),
            kind=kind,
            microvolts=microvolts * rng.lognormal(0, 0.4),
            seed=draw_seed(rng),
        )
        for kind, (every, duration, microvolts) in _ARTEFACTS.items()
        for _ in range(rng.poisson(seconds / every))
    )


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))
