import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from eegjax.evaluation import metrics, segment_scores


def test_a_patients_parts_add_up_and_ties_count_half():
    rng = np.random.default_rng(0)
    labels = rng.integers(2, size=(3, 40))
    chances = rng.integers(1, 5, size=labels.shape) / 10 + 0.2 * labels
    parts = [(patient, segment_scores.empty()) for patient in "aba"]
    for (_, counts), *own in zip(parts, labels, chances.round(1), strict=True):
        segment_scores.count(counts, *own)
    tallies = metrics.Tallies(*segment_scores.tallies(segment_scores.added(parts)))
    assert tallies.confusion.sum(axis=(1, 2)).tolist() == [80, 40]
    expected = roc_auc_score(labels.ravel(), chances.round(1).ravel())
    assert tallies.point()["auroc"] == pytest.approx(expected)
