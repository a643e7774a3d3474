import numpy as np
import pytest
from sklearn import metrics as sk

from eegjax.evaluation import metrics
from eegjax.evaluation.predictions import Predictions, decide


def predictions(classes, clips=200, threshold=None):
    rng = np.random.default_rng(0)
    label = rng.integers(classes, size=clips)
    # Rounding makes ties.
    scores = (rng.random((clips, classes)) + 0.3 * np.eye(classes)[label]).round(1) + 0.1
    chances = scores / scores.sum(axis=1, keepdims=True)
    patient = rng.choice(list("abcde"), clips)
    start, mask = np.arange(clips), np.zeros((clips, 0))
    return Predictions(patient, patient, start, label, chances, decide(chances, threshold), mask)


def test_classification_scores_are_scikit_learns():
    p = predictions(4)
    ours = metrics.summarise(metrics.tally(p, detection=False))
    theirs = sk.precision_recall_fscore_support(p.label, p.decision, average="weighted")[:3]
    assert (ours["precision"], ours["recall"], ours["weighted_f1"]) == pytest.approx(theirs)
    assert ours["balanced_accuracy"] == pytest.approx(
        sk.balanced_accuracy_score(p.label, p.decision)
    )
    commonest = np.full_like(p.label, np.bincount(p.label).argmax())
    baseline = sk.f1_score(p.label, commonest, average="weighted")
    assert ours["commonest_class_weighted_f1"] == pytest.approx(baseline)


def test_counting_patients_scores_like_repeating_them():
    p, counts = predictions(2, threshold=0.55), [2, 0, 1, 3, 1]
    ours = metrics.tally(p, detection=True).scores(np.array([counts], float))
    own = [np.flatnonzero(p.patient == name) for name in np.repeat(list("abcde"), counts)]
    rows = np.concatenate(own)
    label, decision, score = p.label[rows], p.decision[rows], p.probabilities[rows, 1]
    theirs = {
        "auroc": sk.roc_auc_score(label, score),
        "patient_auroc": np.mean(
            [sk.roc_auc_score(p.label[i], p.probabilities[i, 1]) for i in own]
        ),
        "precision": sk.precision_score(label, decision),
        "recall": sk.recall_score(label, decision),
        "f1": sk.f1_score(label, decision),
        "f2": sk.fbeta_score(label, decision, beta=2),
    }
    assert {name: ours[name][0] for name in theirs} == pytest.approx(theirs)


def test_a_patient_without_seizures_has_no_auroc_of_their_own():
    p = predictions(2, threshold=0.5)
    p.label[p.patient == "a"] = 0
    summary = metrics.summarise(metrics.tally(p, detection=True))
    others = [summary["patients"][name]["auroc"] for name in "bcde"]
    assert np.isnan(summary["patients"]["a"]["auroc"])
    assert summary["patient_auroc"] == pytest.approx(np.mean(others))


def test_more_clips_of_the_same_patients_do_not_narrow_the_interval():
    p = predictions(3)
    tenfold = Predictions(*(np.concatenate([column] * 10) for column in p if column is not None))
    low, high = metrics.summarise(metrics.tally(p, False))["intervals"]["weighted_f1"]
    assert low < metrics.summarise(metrics.tally(p, False))["weighted_f1"] < high
    assert metrics.summarise(metrics.tally(tenfold, False))["intervals"][
        "weighted_f1"
    ] == pytest.approx([low, high])


def test_the_threshold_has_the_best_f1():
    p = predictions(2)
    score = p.probabilities[:, 1]
    best = max(sk.f1_score(p.label, score >= value) for value in np.unique(score))
    assert sk.f1_score(p.label, score >= metrics.best_threshold(p.label, score)) == best
    assert metrics.best_threshold(np.array([0, 1]), np.array([0.2, 0.4])) == pytest.approx(0.3)


def test_a_probability_at_the_threshold_is_a_seizure():
    assert decide(np.array([[0.75, 0.25], [0.76, 0.24]]), 0.25).tolist() == [1, 0]


def test_a_class_that_nobody_has_is_not_in_the_balanced_accuracy_and_costs_no_interval():
    p = predictions(3)
    p = p.where(p.label < 2)
    summary = metrics.summarise(metrics.tally(p, detection=False))
    recall = sk.recall_score(p.label, p.decision, labels=[0, 1], average="macro")
    assert summary["balanced_accuracy"] == pytest.approx(recall) and not summary["no_interval"]
