"""Newborns: slow background, slow focal seizures, and raters who may not agree on them.

Infants are numbered from 1 and have one recording each. The background is mostly delta, with 50 Hz
mains and each infant's own gain and slope. Seizures start at 1.5–4 Hz and last at least 10 s.
Infants 5, 15, … have subtle seizures and 10, 20, … have none.

The fainter a seizure, the more its ends differ between the three simulated raters, and the likelier
each is to miss it. Now and then one marks a rhythmic artefact. With the default sizes, 41 to 46 of
the 60 infants pass `data.selection=purity` (seeds 0–2).
"""

import dataclasses

import numpy as np

from eegjax.simulator import timing
from eegjax.simulator.patients import Background, Patient, draw_patients
from eegjax.simulator.plan import Plan, Seizure, draw_artefacts, draw_seed
from eegjax.simulator.settings import Simulation

_CLEAR, _SUBTLE = 90, 22  # median microvolts of a seizure
_UNMISSABLE = 45  # microvolts
_RHYTHMIC = ("movement", "chewing", "slowing")  # patting, sucking, and runs of delta
_MISTAKEN = 0.05  # the chance that a rater marks a rhythmic artefact


def plan_infants(simulation: Simulation, seed: int) -> list[Plan]:
    """One recording each. Infants 5, 15, … have subtle seizures, and 10, 20, … have none."""
    rng = np.random.default_rng([seed, 2])
    plans = []
    for number, patient in enumerate(draw_patients(rng, simulation.patients), 1):
        infant = dataclasses.replace(patient, number=number, age=0, background=_background(rng))
        seconds = timing.draw_length(rng, simulation.seconds * simulation.recordings)
        spans = timing.draw_spans(rng, seconds, 110, 38) if number % 10 else []
        microvolts = _CLEAR if number % 5 else _SUBTLE
        seizures = tuple(_seizure(rng, infant, *span, microvolts) for span in spans)
        start, artefacts = timing.draw_start(rng), draw_artefacts(rng, seconds)
        plans.append(Plan(infant, 1, start, seconds, seizures, artefacts, draw_seed(rng)))
    return plans


def votes(plan: Plan) -> np.ndarray:
    """Three raters' labels, as booleans [rater, second].

    The fainter a seizure, the vaguer its ends and the likelier it is missed.
    """
    rng = np.random.default_rng([plan.seed, 3])
    middles = np.arange(plan.seconds) + 0.5
    marked = np.zeros((3, plan.seconds), bool)
    for rater in marked:
        spans = [
            (artefact.onset, artefact.onset + artefact.duration)
            for artefact in plan.artefacts
            if artefact.kind in _RHYTHMIC and rng.random() < _MISTAKEN
        ]
        for seizure in plan.seizures:
            blur = seizure.duration * min(0.2, 0.02 * (_CLEAR / seizure.microvolts) ** 1.5)
            if rng.random() < seizure.microvolts / _UNMISSABLE:
                spans.append((rng.normal(seizure.onset, blur), rng.normal(seizure.end, blur)))
        for start, stop in spans:
            rater |= (start <= middles) & (middles < stop)
    return marked


def _background(rng: np.random.Generator) -> Background:
    """Mostly delta, with no alpha rhythm yet. Ill infants differ more than adults do."""
    return Background(
        gain=rng.lognormal(0, 0.4),
        exponent=rng.uniform(2.0, 2.7),
        alpha_hertz=rng.uniform(1.0, 2.5),  # what is posterior and rhythmic at this age is delta
        alpha=8 * rng.lognormal(0, 0.5),
        theta=4 * rng.lognormal(0, 0.5),
        beta=0.6 * rng.lognormal(0, 0.4),
        muscle=1.2 * rng.lognormal(0, 0.6),
        line=2 * rng.lognormal(0, 0.8),
        blinks_per_second=0.01,
        pulse_hertz=rng.uniform(1.8, 2.7),
        line_hertz=50,
    )


def _seizure(
    rng: np.random.Generator, infant: Patient, onset: float, duration: float, microvolts: float
) -> Seizure:
    down, around = infant.focus + rng.normal(0, 8, 2)
    return Seizure(
        onset=onset,
        duration=duration,
        type="fnsz",
        pattern="fnsz",
        hertz=1.5 + 2.5 * (0.7 * infant.tempo + 0.3 * rng.random()),
        microvolts=microvolts * rng.lognormal(0, 0.22),
        focus=(float(down), float(around)),
        spread=rng.uniform(0, 0.3),
        seed=draw_seed(rng),
    )
