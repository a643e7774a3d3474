"""Scores of a forecasting run. Errors are in standard deviations of the training features."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eegjax.evaluation import jackknife


class Errors(NamedTuple):
    """A row per clip."""

    patient: np.ndarray
    mae: np.ndarray
    persistence_mae: np.ndarray


class Totals(NamedTuple):
    patients: np.ndarray
    sums: np.ndarray  # [patient, (clips, mae, persistence_mae)]

    def scores(self, counts: np.ndarray) -> dict[str, np.ndarray]:
        clips, *errors = (counts @ self.sums).T
        return _scores(*(own / np.where(clips > 0, clips, np.nan) for own in errors))

    def support(self, name: str) -> np.ndarray:
        return np.ones((1, len(self.patients)), bool)

    def range_of(self, name: str) -> jackknife.Range:
        return "skill" if name == "skill" else "positive"


def scores(errors: Errors, weights: np.ndarray | None = None) -> Mapping[str, Any]:
    return _scores(*(np.average(own, weights=weights) for own in errors[1:]))


def summarise(parts: Sequence[Errors]) -> dict[str, Any]:
    """The pooled scores, with intervals over patients."""
    errors = Errors(*map(np.concatenate, zip(*parts, strict=True)))
    patients, owner, counts = np.unique(errors.patient, return_inverse=True, return_counts=True)
    sums = np.column_stack([counts, *(np.bincount(owner, own) for own in errors[1:])])
    return {
        **scores(errors),
        **jackknife.entries(Totals(patients, sums)),
        "clips": len(owner),
        "patients": patients,
        "patient_sums": sums,
    }


def _scores(mae: Any, reference: Any) -> dict[str, Any]:
    """The skill is the share of persistence's error that the forecast removes."""
    skill = 1 - mae / np.maximum(reference, 1e-12)
    return {"skill": skill, "mae": mae, "persistence_mae": reference}
