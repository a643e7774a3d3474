import jax
import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from eegjax import UserError
from eegjax.methods import svm

PATIENTS = np.arange(60) // 20


def blobs(classes, spread=1.5):
    rng = np.random.default_rng(0)
    labels = rng.integers(classes, size=60)
    return (5 + rng.normal(size=(60, 4)) + spread * np.eye(4)[labels]).astype(np.float32), labels


@pytest.mark.parametrize("classes", [2, 3])
def test_it_agrees_with_scikit_learns_own_search_and_decision_function(classes):
    features, labels = blobs(classes)
    fitted, fresh = svm.fit(features, labels, PATIENTS, classes), features[::3] + 0.3
    gamma = 1 / (4 * features.var())
    search = GridSearchCV(
        OneVsRestClassifier(SVC(gamma=gamma)),
        {"estimator__C": svm.COSTS[:-2]},
        cv=LeaveOneGroupOut(),
    ).fit(features, labels, groups=PATIENTS)
    assert fitted["cost"] == pytest.approx(search.best_params_["estimator__C"])
    logits = np.asarray(jax.jit(svm.decisions)(fitted, fresh))
    own = logits[:, 1] - logits[:, 0] if classes == 2 else logits
    np.testing.assert_allclose(own, search.decision_function(fresh), atol=5e-3)


def test_folds_hold_whole_patients_where_they_can():
    labels = np.arange(60) % 2
    assert [set(PATIENTS[held]) for held in svm.held_out(labels, PATIENTS)] == [{0}, {1}, {2}]
    for patients in (0 * labels, labels):  # one patient; one class for each patient
        assert np.sum(svm.held_out(labels, patients), axis=0).tolist() == [1] * 60
    with pytest.raises(UserError, match="svm_clips"):
        svm.held_out(0 * labels, PATIENTS)


def test_identical_features_and_a_missing_class_leave_it_finite():
    features, labels = blobs(2)
    for own in (features, np.ones_like(features)):
        fitted = svm.fit(own, 2 * labels, PATIENTS, 3)
        assert np.isfinite(fitted["coefficients"]).all() and fitted["intercepts"].argmin() == 1
