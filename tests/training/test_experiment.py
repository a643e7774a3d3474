import csv
import dataclasses
import json
import shutil

import numpy as np
import pytest
from sklearn.metrics import f1_score, roc_auc_score

import eegjax
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained
from tests.builders import noise, tiny_config, write_bids

ODD_NAME = "=<b>$x"


def write_corpus(root, patients, flip=()):
    """Seizures are the loud first half of each recording; `flip` mislabels some patients."""
    for seed, patient in enumerate(patients):
        samples = noise(3, 200 * 60, seed) * np.repeat([3, 1], 200 * 30)
        write_bids(root, patient, [(30 * (patient in flip), 30, "sz")], samples=samples)
    return root


def train(root, folder, **changes):
    config = tiny_config(
        "detect_stirm", root, method__groups=2, train__learning_rate=0.02, **changes
    )
    return eegjax.train(config, folder)


def rows_of(folder):
    with (folder / "predictions.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    top = tmp_path_factory.mktemp("experiment")
    train(
        write_corpus(top / "data", [ODD_NAME, *"abcdefg"]),
        top / "run",
        split__kind="folds",
        split__folds=2,
    )
    return top / "run"


def test_results_are_the_scores_of_the_predictions(run):
    results, rows = json.loads((run / "results.json").read_text()), rows_of(run)
    labels = [row["label"] == "seizure" for row in rows]
    scores = [float(row["p_seizure"]) for row in rows]
    assert len({(row["recording"], row["start"]) for row in rows}) == 8 * 20
    assert results["test"]["auroc"] == pytest.approx(roc_auc_score(labels, scores))
    assert results["test"]["auroc"] > 0.9
    folds = json.loads((run / "splits.json").read_text())["folds"]
    thresholds = {
        patient: result["threshold"]
        for fold, result in zip(folds, results["folds"], strict=True)
        for patient in fold["test"]
    }
    decided = [float(r["p_seizure"]) >= thresholds[r["patient"].lstrip("'")] for r in rows]
    assert results["test"]["f1"] == pytest.approx(f1_score(labels, decided))


def test_every_term_is_logged_and_the_best_epoch_is_kept(run):
    rows = list(map(json.loads, (run / "metrics.jsonl").read_text().splitlines()))
    terms = {
        "ssl",
        "supervised",
        "group_risk",
        "penalty",
        "mask_mean",
        "mask_spread",
    }
    assert all(terms <= row.keys() for row in rows) and rows[0]["penalty_share"] > 0
    best = max(rows[:2], key=lambda row: (row["validation_auroc"], -row["validation_loss"]))
    assert json.loads((run / "results.json").read_text())["folds"][0]["epoch"] == best["epoch"]


def test_names_stay_text(run):
    page = (run / "report.html").read_text()
    assert "=&lt;b&gt;$x" in page and "<b>" not in page
    assert "http://" not in page and "https://" not in page
    assert rows_of(run)[0]["patient"] == f"'{ODD_NAME}"


def test_test_patients_change_nothing_that_is_fitted(run, tmp_path):
    tested = json.loads((run / "splits.json").read_text())["folds"][0]["test"]
    root = write_corpus(tmp_path / "data", [ODD_NAME, *"abcdefg"], flip=tested)
    write_bids(root, tested[0], [(0, 9, "sz")], samples=50 * noise(3, 200 * 60))
    train(root, tmp_path / "run", split__kind="folds", split__folds=2)
    first, second = (Trained.load(f / "checkpoints/fold-0/model") for f in (run, tmp_path / "run"))
    np.testing.assert_equal(first.weights, second.weights)
    assert first.threshold == second.threshold


def pooled_scores(run):
    """All but the mean over folds, which `evaluate` does not have."""
    scores = json.loads((run / "results.json").read_text())["test"]
    del scores["over_folds"]
    return scores


def test_a_moved_run_scores_its_own_corpus_out_of_fold(run, tmp_path):
    moved = shutil.copytree(run, tmp_path / "moved")
    results = eegjax.evaluate(moved, run.parent / "data", tmp_path / "out")
    assert results["test"] == pooled_scores(run)
    scores = [[float(row["p_seizure"]) for row in rows_of(f)] for f in (run, tmp_path / "out")]
    np.testing.assert_allclose(*scores, atol=1e-5)


def test_evaluate_leaves_out_training_patients(tmp_path):
    root = write_corpus(tmp_path / "data", "abcd")
    assert train(root, tmp_path / "run", split__kind="all", split__validation=0)["test"] is None
    with pytest.raises(eegjax.UserError, match="--include-seen"):
        eegjax.evaluate(tmp_path / "run", root, tmp_path / "out")
    write_corpus(root, ["new"])
    results = eegjax.evaluate(tmp_path / "run", root, tmp_path / "out")
    assert list(results["test"]["patients"]) == ["new"] and "a, b, c, d" in results["warnings"][0]
    everyone = eegjax.evaluate(tmp_path / "run", root, tmp_path / "out", include_seen=True)
    assert len(everyone["test"]["patients"]) == 5


def test_evaluate_knows_patients_behind_the_prefix_of_bids(run, tmp_path):
    renamed, root = shutil.copytree(run, tmp_path / "renamed"), run.parent / "data"
    for folder in RunFolder(renamed).models():
        trained = Trained.load(folder)
        shutil.rmtree(folder)
        patients = tuple(f"sub-{name}" for name in trained.patients)
        dataclasses.replace(trained, patients=patients).save(folder)
    results = eegjax.evaluate(renamed, root, tmp_path / "out")
    assert results["test"] == pooled_scores(run)
    scores = [[float(row["p_seizure"]) for row in rows_of(f)] for f in (run, tmp_path / "out")]
    np.testing.assert_allclose(*scores, atol=1e-5)


def test_evaluate_does_not_write_over_a_run(run):
    with pytest.raises(eegjax.UserError, match="holds a run"):
        eegjax.evaluate(run, run.parent / "data", run)
