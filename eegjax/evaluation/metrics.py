"""Scores of clips or segments.

Every score is a function of per-patient tallies and of how often each patient is counted, so
leaving out each patient in turn, for an interval, costs a few matrix products.
"""

import dataclasses
from typing import Any

import numpy as np

from eegjax.evaluation import jackknife
from eegjax.evaluation.predictions import Predictions

SCORE_NAMES = {
    "auroc": "AUROC",
    "patient_auroc": "Mean patient AUROC",
    "f1": "F1",
    "f2": "F2",
    "weighted_f1": "Weighted F1",
    "precision": "Precision",
    "recall": "Recall",
    "balanced_accuracy": "Balanced accuracy",
    "segments.f2": "Segment F2",
    "skill": "Forecast skill",
    "mae": "Mean absolute error",
    "persistence_mae": "Error of persistence",
}


@dataclasses.dataclass(frozen=True)
class Tallies:
    patients: np.ndarray
    confusion: np.ndarray  # [patient, true class, decided class]
    # For detection: how many pairs of patient i's seizure clips and patient j's background clips
    # are ranked correctly, a tie counting half.
    ranked: np.ndarray | None

    def scores(self, counts: np.ndarray) -> dict[str, np.ndarray]:
        """Each score for each row of `counts`, which says how often each patient is taken."""
        confusion = np.tensordot(counts, self.confusion, 1)
        hits = np.diagonal(confusion, axis1=1, axis2=2)
        true, decided = confusion.sum(axis=2), confusion.sum(axis=1)
        share = _ratio(true, true.sum(axis=1, keepdims=True))
        precision, recall = _ratio(hits, decided, 0), _ratio(hits, true, 0)
        f1 = _ratio(2 * hits, true + decided, 0)
        scores = {
            "weighted_f1": (share * f1).sum(axis=1),
            "precision": (share * precision).sum(axis=1),
            "recall": (share * recall).sum(axis=1),
            "balanced_accuracy": _ratio(recall.sum(axis=1), (true > 0).sum(axis=1)),
        }
        if self.ranked is None:
            return scores
        own = _ratio(np.diag(self.ranked), self.confusion.sum(axis=2).prod(axis=1))
        return scores | {
            "precision": _ratio(hits, decided)[:, 1],
            "recall": _ratio(hits, true)[:, 1],
            "auroc": _ratio((counts @ self.ranked * counts).sum(axis=1), true.prod(axis=1)),
            "patient_auroc": _ratio(counts @ np.nan_to_num(own), counts @ np.isfinite(own)),
            "f1": _ratio(2 * hits, true + decided)[:, 1],
            "f2": _ratio(5 * hits, 4 * true + decided)[:, 1],
        }

    def point(self) -> dict[str, float]:
        everyone = np.ones((1, len(self.patients)))
        return {name: float(value[0]) for name, value in self.scores(everyone).items()}

    def support(self, name: str) -> np.ndarray:
        has = self.confusion.sum(axis=2).T > 0  # [class, patient]
        if name in ("auroc", "balanced_accuracy"):
            return has | ~has.any(axis=1, keepdims=True)  # a class that nobody has is not scored
        if self.ranked is None or name == "weighted_f1":
            return has.any(axis=0)[None]
        if name == "precision":
            return self.confusion[None, :, :, 1].sum(axis=2) > 0
        return has.all(axis=0)[None] if name == "patient_auroc" else has[1:]

    def range_of(self, name: str) -> jackknife.Range:
        return "share"


def tally(predictions: Predictions, detection: bool) -> Tallies:
    patients, owner = np.unique(predictions.patient, return_inverse=True)
    classes = predictions.probabilities.shape[1]
    confusion = np.zeros((len(patients), classes, classes))
    np.add.at(confusion, (owner, predictions.label, predictions.decision), 1)
    ranked = (
        ranked_pairs(owner, predictions.label, predictions.probabilities[:, 1])
        if detection
        else None
    )
    return Tallies(patients, confusion, ranked)


def summarise(tallies: Tallies) -> dict[str, Any]:
    """One side's entry in results.json."""
    alone = tallies.scores(np.eye(len(tallies.patients)))
    support = tallies.confusion.sum(axis=(0, 2))
    commonest = support.max() / support.sum()
    return {
        **tallies.point(),
        **jackknife.entries(tallies),
        "commonest_class_weighted_f1": 2 * commonest**2 / (1 + commonest),
        "clips": int(support.sum()),
        "confusion": tallies.confusion.sum(axis=0).astype(int),
        "patients": {
            patient: {
                "confusion": tallies.confusion[index].astype(int),
                **{name: values[index] for name, values in alone.items()},
            }
            for index, patient in enumerate(tallies.patients.tolist())
        },
    }


def best_threshold(labels: np.ndarray, scores: np.ndarray) -> float:
    """The threshold with the highest F1, set midway between the scores on either side of it."""
    from sklearn.metrics import precision_recall_curve

    precision, recall, thresholds = precision_recall_curve(labels, scores)
    best = int(_ratio(2 * precision * recall, precision + recall, 0)[:-1].argmax())
    return float(thresholds[max(best - 1, 0) : best + 1].astype(float).mean())


def ranked_pairs(owner: np.ndarray, labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    count, seizure = owner.max() + 1, labels == 1
    ranked = np.zeros((count, count))
    for patient in range(count):
        background = np.sort(scores[~seizure & (owner == patient)])
        below = background.searchsorted(scores[seizure], "left")
        not_above = background.searchsorted(scores[seizure], "right")
        ranked[:, patient] = np.bincount(owner[seizure], (below + not_above) / 2, count)
    return ranked


def _ratio(top: np.ndarray, bottom: np.ndarray, undefined: float = np.nan) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(top.shape, undefined, float), where=bottom > 0)
