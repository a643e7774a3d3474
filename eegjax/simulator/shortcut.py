"""A corpus with a trap: an artefact that predicts the label better than the seizure itself does.

Every patient has short focal and generalised seizures in equal numbers. What a seizure looks like
agrees with its label equally often everywhere, by default 80% of the time. An artefact accompanies
the generalised ones and spares the focal ones, as often as each site's figure says, so a model that
learns it fails on the test patients. The design is that of Colored MNIST (Arjovsky et al., 2019).
"""

import dataclasses
import datetime

import numpy as np
import scipy.fft

from eegjax.simulator.patients import Patient, draw_patients
from eegjax.simulator.plan import Artefact, Plan, Seizure, draw_seed
from eegjax.simulator.settings import SIGNATURE as SIGNATURE
from eegjax.simulator.settings import Simulation

SITES = {
    "train": {"A": 0.99, "B": 0.95, "C": 0.85, "D": 0.70},
    "validation": {"E": 0.5},
    "test": {"F": 0.1},
}
_LABELS = ("fnsz", "gnsz")
_LOOKS = {"fnsz": ((5.0, 9.0), 0.1), "gnsz": ((2.5, 3.5), 0.95)}  # hertz and spread
_MICROVOLTS = {"seizure": 110, "hum": 12, "muscle": 25}
_SECONDS, _EVERY, _LEAD = 4, 8, 2


def plan_shortcut(simulation: Simulation, seed: int) -> list[Plan]:
    rng = np.random.default_rng([seed, 1])
    seconds = scipy.fft.next_fast_len(simulation.seconds, real=True)
    plans = []
    for index, patient in enumerate(draw_patients(rng, simulation.patients)):
        sites = list(SITES[patient.subset])
        patient = dataclasses.replace(patient, site=sites[index % len(sites)])
        for session in range(1, simulation.recordings + 1):
            events = _events(rng, patient, seconds, simulation)
            start = datetime.datetime(2010, 1, 1) + datetime.timedelta(session)
            plans.append(Plan(patient, session, start, seconds, *events, draw_seed(rng)))
    return plans


def _events(
    rng: np.random.Generator, patient: Patient, seconds: int, simulation: Simulation
) -> tuple[tuple[Seizure, ...], tuple[Artefact, ...]]:
    kind, seizures, artefacts = simulation.shortcut, [], []
    onsets = range(_LEAD + 1, seconds - _SECONDS, _EVERY)
    for onset, label in zip(onsets, rng.permutation(len(onsets)) % 2, strict=True):
        pattern = _LABELS[label if rng.random() < simulation.signature else 1 - label]
        hertz, spread = _LOOKS[pattern]
        seizures.append(
            Seizure(
                onset=onset,
                duration=_SECONDS,
                type=_LABELS[label],
                pattern=pattern,
                hertz=rng.uniform(*hertz),
                microvolts=_MICROVOLTS["seizure"] * rng.lognormal(0, 0.2),
                focus=patient.focus,
                spread=spread,
                seed=draw_seed(rng),
            )
        )
        if (rng.random() < SITES[patient.subset][patient.site]) == bool(label):
            microvolts = _MICROVOLTS[kind] * rng.lognormal(0, 0.2)
            span = (onset - _LEAD, _LEAD + _SECONDS)
            artefacts.append(Artefact(*span, kind, microvolts, draw_seed(rng)))
    return tuple(seizures), tuple(artefacts)
