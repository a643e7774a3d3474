"""A staged method through the loop: PInvCRL."""

import dataclasses
import json
import shutil

import numpy as np
import pytest

import eegjax
from eegjax.errors import StoppedError
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained
from eegjax.runtime import hosts
from tests.builders import tiny_config

pytestmark = pytest.mark.usefixtures("blank_figures")
SMALL = {"method__rounds": 3, "method__inner_steps": 5, "method__mlp_epochs": 2}


def train(tusz, folder, **changes):
    return eegjax.train(tiny_config("detect_pinvcrl", tusz, **SMALL, **changes), folder)


@pytest.fixture(scope="module")
def whole(tusz, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pinvcrl")
    train(tusz, folder)
    return folder


@pytest.fixture(scope="module")
def dcrnn(tusz, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dcrnn")
    eegjax.train(tiny_config("detect_dist_dcrnn", tusz), folder)
    return folder


def test_each_round_reports_what_moved(whole):
    rows = list(map(json.loads, (whole / "metrics.jsonl").read_text().splitlines()))
    assert [row["stage"] for row in rows] == ["encoder"] * 2 + ["mask"] * 3 + ["classifier"] * 2
    assert rows[2]["clips_moved"] > 0 and rows[2]["mask_change"] > 0
    fold = json.loads((whole / "results.json").read_text())["folds"][0]
    assert len(fold["environments"]) == 4 and {"invariant", "variant"} <= set(
        fold["identity_probe"]
    )


def test_it_resumes_in_every_stage(tusz, whole, tmp_path, monkeypatch):
    import contextlib

    def stopping_in(stage):
        return lambda: contextlib.nullcontext(
            lambda: (tmp_path / f"checkpoints/fold-0/{stage}").exists()
        )

    for stage in ("encoder", "mask", "classifier"):
        monkeypatch.setattr(hosts, "watching_for_stop", stopping_in(stage))
        with pytest.raises(StoppedError, match=f"step 2 .*{stage}"):
            train(tusz, tmp_path)
    monkeypatch.undo()
    train(tusz, tmp_path)
    assert (tmp_path / "predictions.csv").read_bytes() == (whole / "predictions.csv").read_bytes()


def test_starting_from_a_run_equals_training_the_encoder_and_leaves_it_frozen(
    tusz, whole, dcrnn, tmp_path
):
    train(tusz, tmp_path, method__encoder_run=str(dcrnn))
    assert not (tmp_path / "checkpoints/fold-0/encoder").exists()
    assert (tmp_path / "predictions.csv").read_bytes() == (whole / "predictions.csv").read_bytes()
    params = (
        Trained.load(f / "checkpoints/fold-0/model").weights["params"] for f in (dcrnn, tmp_path)
    )
    np.testing.assert_equal(*(own["encoder"] for own in params))


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"seed": 1}, "whom this run holds out"), ({"model__units": 5}, "units=4")],
)
def test_a_run_that_leaks_or_does_not_fit_is_refused(tusz, dcrnn, tmp_path, changes, message):
    with pytest.raises(eegjax.UserError, match=message):
        train(tusz, tmp_path, method__encoder_run=str(dcrnn), **changes)


def test_a_leak_is_found_behind_the_prefix_of_bids(tusz, dcrnn, tmp_path):
    run = shutil.copytree(dcrnn, tmp_path / "renamed")
    (folder,), splits = RunFolder(run).models(), json.loads((run / "splits.json").read_text())
    trained, seen = Trained.load(folder), (f"sub-{splits['folds'][0]['test'][0]}",)
    shutil.rmtree(folder)
    dataclasses.replace(trained, patients=seen).save(folder)
    with pytest.raises(eegjax.UserError, match="whom this run holds out"):
        train(tusz, tmp_path / "run", method__encoder_run=str(run))
