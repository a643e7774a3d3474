"""Scores of single segments. They are counted in bins, as there can be hundreds of millions."""

from collections.abc import Iterable, Mapping

import numpy as np
import scipy.special

# Even in the log-odds. Scores that share a bin tie, and the middle edge is a probability of 0.5.
_BINS = 4096
_MOST_LOG_ODDS = 16
SHOWN = ("precision", "recall", "f1", "f2", "auroc")

Counts = Mapping[str, np.ndarray]  # by patient, [label, bin]


def empty() -> np.ndarray:
    return np.zeros((2, _BINS))


def count(counts: np.ndarray, labels: np.ndarray, probabilities: np.ndarray) -> None:
    """Add these segments to one patient's `counts`."""
    places = (scipy.special.logit(probabilities) / _MOST_LOG_ODDS + 1) * _BINS / 2
    np.add.at(counts, (labels.astype(int), np.nan_to_num(places).clip(0, _BINS - 1).astype(int)), 1)


def added(parts: Iterable[tuple[str, np.ndarray]]) -> Counts:
    total: dict[str, np.ndarray] = {}
    for patient, counts in parts:
        total[str(patient)] = total.get(patient, 0) + counts
    return total


def tallies(counts: Counts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields of `metrics.Tallies`, deciding at a probability of 0.5."""
    patients = sorted(counts)
    table = np.array([counts[patient] for patient in patients])
    background, seizure = table.swapaxes(0, 1)
    ranked = seizure @ (background.cumsum(axis=1) - background / 2).T
    return np.array(patients), table.reshape(len(table), 2, 2, -1).sum(axis=-1), ranked
