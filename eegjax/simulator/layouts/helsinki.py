"""The Helsinki neonatal corpus: an EDF file per infant, and a table per rater."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegjax.simulator import infants, scalp, waves
from eegjax.simulator.layouts import files
from eegjax.simulator.plan import Plan
from eegjax.simulator.render import render

_RATE = 256
# The corpus has two styles of label: the reference's spelling, then the other two channels.
_STYLES = (("REF", "ECG EKG-REF", "Resp Effort-REF"), ("Ref", "ECG EKG", "Resp Effort"))
_CLINICAL_COLUMNS = (
    "ID,EEG file,Gender,BW (g),GA (weeks),EEG to PMA (weeks),Diagnosis,Neuroimaging Findings,"
    "PNA of Imaging (days),Number of Reviewers Annotating Seizure,Primary Localisation,Other"
)


def describe(root: Path, plans: Sequence[Plan]) -> None:
    votes = [infants.votes(plan) for plan in plans]
    header = [plan.patient.number for plan in plans]
    for index, rater in enumerate(("A_fixed", "B", "C")):
        columns = (own[index].astype(int).tolist() for own in votes)
        rows = itertools.zip_longest(*columns, fillvalue="")
        files.write_table(root / f"annotations_2017_{rater}.csv", [header, *rows])
    clinical = map(_clinical, plans, votes)
    files.write_table(root / "clinical_information.csv", [_CLINICAL_COLUMNS.split(","), *clinical])


def write(root: Path, plan: Plan) -> None:
    name, traces = f"eeg{plan.patient.number}", render(plan, _RATE)
    reference, heart, chest = _STYLES[plan.patient.number % 2]
    eeg = traces.against(scalp.EARS)
    signals = {f"EEG {site.title()}-{reference}": eeg[site] for site in scalp.SCALP}
    breaths = waves.cycles(
        np.random.default_rng([plan.seed, 4]), np.full(len(traces.ekg), 0.7), 0.2
    )
    signals |= {heart: traces.ekg, chest: 200 * np.sin(2 * np.pi * breaths)}
    channels = [files.channel(label, samples, _RATE) for label, samples in signals.items()]
    files.write_edf(root / f"{name}.edf", plan, name, channels)


def _clinical(plan: Plan, votes: np.ndarray) -> tuple[object, ...]:
    """Weight, age, diagnosis and imaging are not simulated."""
    infant, raters = plan.patient, votes.any(axis=1).sum()
    side = f"{'left' if infant.focus[1] < 0 else 'right'} hemisphere" if plan.seizures else ""
    known = (infant.number, f"eeg{infant.number}", infant.sex.lower())
    return (*known, *["N/A"] * 6, raters, side, "simulated")
