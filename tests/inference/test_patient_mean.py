"""MTL reads the mean of the patient being scored, by every route."""

import csv
import dataclasses
import shutil

import numpy as np
import pytest
import scipy.special
from sklearn.metrics import roc_auc_score

import eegjax
from eegjax.data.feed import batches
from eegjax.inference import scoring, traces
from eegjax.inference.files import predict_files
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained
from eegjax.runtime import steps
from eegjax.training.plan import make_plan
from tests.builders import CHANNELS, TINY, write_bids
from tests.inference.conftest import bursts

KEYS = TINY | {"model.name": "lstm", "method.name": "mtl", "method.groups": 2}
KEYS |= {"train.epochs": 1, "train.learning_rate": 0.03}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Two recordings of each of four patients, and a model for each half of them."""
    folder = tmp_path_factory.mktemp("mtl")
    for seed in range(8):
        patient, second = divmod(seed, 2)
        end = 21 if second else 9
        samples = (1 + patient + 2 * second) * bursts(24, [(3, end)], seed)
        write_bids(folder / "data", f"p{patient}", [(3, end - 3, "sz")], second, samples=samples)
    keys = {"data.root": str(folder / "data"), "split.kind": "folds", "split.folds": 2}
    config = eegjax.override(eegjax.load_config("detect_lstm"), KEYS | keys)
    eegjax.train(eegjax.override(config, {"split.validation": 0.0}), folder / "run")
    return folder / "run"


@pytest.fixture(scope="module")
def clips(run):
    return make_plan(RunFolder(run).settings()).clips


@pytest.fixture(scope="module")
def models(run):
    return [Trained.load(path) for path in RunFolder(run).models()]


def by_hand(trained, clips, own):
    """These clips' probabilities of a seizure, with the mean of their own features."""
    inputs = batches.in_order(clips, np.flatnonzero(own), 8)
    states, params = steps.last_states(trained.model, trained.weights, inputs), trained.weights
    logits = trained.model.apply(params, states, False, method="classify")
    shift = states.max(axis=1).mean(axis=0) @ params["params"]["marginal"]["kernel"]
    return scipy.special.softmax(logits + shift, axis=1)[:, 1]


@pytest.fixture(scope="module")
def expected(clips, models):
    """Each patient's, from the fold that tests them."""
    return np.concatenate(
        [by_hand(models[k % 2], clips, clips.patient == f"p{k}") for k in range(4)]
    )


def column(path, name="p_seizure"):
    return [float(row[name]) for row in csv.DictReader(path.read_text().splitlines())]


def test_testing_evaluate_and_audit_take_each_patients_mean(run, clips, expected, tmp_path):
    np.testing.assert_allclose(column(run / "predictions.csv"), expected, atol=1e-5)
    eegjax.evaluate(run, run.parent / "data", tmp_path / "scores")
    np.testing.assert_allclose(column(tmp_path / "scores/predictions.csv"), expected, atol=1e-5)
    audit = eegjax.audit(run, run.parent / "data", tmp_path / "audit", conditions="")
    assert audit["conditions"][0]["auroc"] == pytest.approx(roc_auc_score(clips.label, expected))


def test_neither_the_batch_size_nor_other_patients_move_a_score(clips, models, expected):
    smaller = dataclasses.replace(models[0], batch_size=3)
    found = scoring.predict([smaller], clips, np.arange(len(clips))).probabilities[:, 1]
    tested = np.isin(clips.patient, ["p0", "p2"])
    np.testing.assert_allclose(found[tested], expected[tested], atol=1e-5)


def test_overlapping_windows_take_the_same_mean(clips, models, expected):
    hopping = dataclasses.replace(clips, format=dataclasses.replace(clips.format, hop=1))
    found = traces.predict(models[:1], hopping, np.flatnonzero(clips.patient == "p0"))
    centres = np.concatenate([trace.probabilities[1::3] for trace in found.traces])
    np.testing.assert_allclose(centres, expected[:16], atol=1e-5)


def test_predict_takes_the_mean_of_the_recordings_that_name_one_patient(
    run, clips, models, tmp_path
):
    def of(own):
        return np.mean([by_hand(model, clips, own) for model in models], axis=0)

    first, second, other = sorted(run.parent.glob("data/*/eeg/*.edf"))[:3]
    (tmp_path / "new").mkdir()
    for path in (first, second, other):
        shutil.copy(path, tmp_path / "new")
    (tmp_path / "new/sub-p0_run-9_eeg.edf").write_text("not a recording")
    content = predict_files(eegjax.load(run), [tmp_path / "new"], tmp_path / "out")
    assert len(content["skipped"]) == 1
    found = np.concatenate([column(path) for path in sorted(tmp_path.glob("out/*ities.csv"))])
    together = np.r_[of(clips.patient == "p0"), of(clips.recording == 2)]
    np.testing.assert_allclose(found, together, atol=1e-4)
    alone = eegjax.load(run).predict(first).probabilities[:, 1]
    np.testing.assert_allclose(alone, of(clips.recording == 0), atol=1e-5)
    assert np.abs(alone - together[:8]).max() > 1e-3


def test_the_estimator_takes_each_groups_mean():
    groups, labels = np.tile(list("ba"), 12), np.arange(24) // 2 % 2
    gains = np.where(groups == "a", 1, 9)[:, None, None]
    x = gains * np.stack(np.split(bursts(72, []), 24, axis=1))
    fitted = eegjax.EEGClassifier(
        "detect_lstm", KEYS, sfreq=200, ch_names=CHANNELS, units="uV"
    ).fit(x, labels, groups)
    found, own = fitted.predict_proba(x, groups), groups == "a"
    np.testing.assert_allclose(fitted.predict_proba(x[own][::-1])[::-1], found[own], atol=1e-5)
    assert np.abs(fitted.predict_proba(x) - found).max() > 1e-3
    with pytest.raises(ValueError, match="24 epochs, and groups 3"):
        fitted.predict(x, groups[:3])
