"""Forecasting on recordings without labels, and starting from its weights or released ones."""

import dataclasses
import shutil

import jax
import numpy as np
import pytest

import eegjax
from eegjax import UserError, storage
from eegjax.config import validate
from eegjax.corpora.recording import Corpus
from eegjax.data.clips import features
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.table import prepare_clips
from eegjax.data.feed import batches
from eegjax.data.settings import DataSettings
from eegjax.models.base import Model
from eegjax.models.neurognn import NeuroGNN
from eegjax.runs import checkpoints, tang_weights
from eegjax.runs.trained import Trained
from eegjax.training.plan import make_plan
from tests.builders import CHANNELS, random_batch, recording, tiny_config, write_bids, write_edf

MODEL = "checkpoints/fold-0/model"


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    root = tmp_path_factory.mktemp("labelled")
    for patient in "abcd":
        write_bids(root, patient, [(9, 9, "sz")])
    return root


@pytest.fixture(scope="module")
def pretraining(tmp_path_factory):
    """On patients a and c of a BIDS folder with no events, and tested on b and d."""
    root = tmp_path_factory.mktemp("pretraining")
    for patient in "abcd":
        write_edf(root / f"eeg/sub-{patient}/eeg/sub-{patient}_eeg.edf")
    (root / "eeg/dataset_description.json").write_text("{}")
    (root / "split.json").write_text('{"train": ["a"], "validation": ["c"], "test": ["b", "d"]}')
    changes = {"split__kind": "file", "split__file": str(root / "split.json")}
    changes |= {"data__horizon_seconds": 2, "model__layers": 2, "train__learning_rate": 0.01}
    eegjax.train(tiny_config("pretrain_dcrnn", root / "eeg", **changes), root / "run")
    return root / "run"


def tuning(labelled, run, **changes):
    split = {"split__kind": "file", "split__file": str(run.parent / "split.json")}
    changes = {"model__pretrained": str(run), **split, **changes}
    return tiny_config("detect_dist_dcrnn", labelled, **changes)


def test_a_clip_is_followed_by_its_future_and_neither_crosses_a_gap(tmp_path):
    own = recording(tmp_path, "a_1", seconds=30)
    signal = dataclasses.replace(own.signal, gaps=((13.0, 15.0),))
    own = dataclasses.replace(own, signal=signal, unlabelled="it has no labels")
    form = ClipFormat("forecasting", ("unlabelled",), CHANNELS, 4, horizon=3)
    clips = prepare_clips(Corpus(tmp_path, "test", (own,)), form, DataSettings())
    assert clips.start.tolist() == [0, 4, 15, 19, 23]
    for start, clip in zip(clips.start, batches.gather(clips, np.arange(5)).inputs, strict=True):
        samples = signal.samples[:, int(start) * 200 :][:, : 7 * 200]
        np.testing.assert_allclose(clip, features.log_amplitude(samples), atol=1e-3)


def test_neurognn_forecasts_from_the_past_alone():
    form = ClipFormat("forecasting", ("unlabelled",), CHANNELS, 2, horizon=3)
    model, rng = Model(NeuroGNN(units=4, heads=1), form), np.random.default_rng(0)
    clips = random_batch([5] * 3, bins=100).inputs
    clips[1, :2], clips[2, 2:] = clips[0, :2], clips[0, 2:]
    shapes = jax.eval_shape(model.init, jax.random.key(0), clips, None)
    weights = jax.tree.map(lambda leaf: rng.normal(0, 0.3, leaf.shape), shapes)
    forecast = np.asarray(jax.jit(model.apply)(weights, clips, None))
    assert forecast.shape == (3, 3, 3, 100) and np.abs(forecast[2] - forecast[0]).max() > 1e-3
    np.testing.assert_allclose(forecast[1], forecast[0], atol=1e-6)


def test_pretraining_learns_and_reports(pretraining):
    test = storage.read_json(pretraining / "results.json")["forecast"]["test"]
    assert (test["clips"], test["patients"]) == (18, ["b", "d"])
    # White noise is best forecast by its mean, which three seconds estimate badly.
    assert test["skill"] == pytest.approx(1 - test["mae"] / test["persistence_mae"])
    assert test["skill"] > 0.05
    assert "Forecast skill" in (pretraining / "report.html").read_text()
    with pytest.raises(UserError, match="Fine-tune it first"):
        eegjax.load(pretraining)


def test_fine_tuning_starts_from_the_first_layers_and_outlives_them(
    labelled, pretraining, tmp_path
):
    copy = shutil.copytree(pretraining.parent, tmp_path / "copy") / "run"
    config = tuning(labelled, copy, method__name="pann", train__learning_rate=1e-9)
    (copy.parent / "split.json").write_text('{"train": ["b", "c"], "test": ["d"]}')
    eegjax.train(config, tmp_path / "run")
    shutil.rmtree(copy)
    tuned = Trained.load(tmp_path / "run" / MODEL)
    theirs = checkpoints.load(pretraining / MODEL)[0]["params"]["encoder"]
    assert list(tuned.weights["params"]["encoder"]) == ["layer_0"]
    for name, ours in tuned.weights["params"]["encoder"]["layer_0"].items():
        np.testing.assert_allclose(ours, theirs["layer_0"][name], atol=1e-6)
    assert tuned.patients == ("a", "b", "c")
    findings = eegjax.load(tmp_path / "run").predict(next(labelled.rglob("sub-d_*.edf")))
    assert np.isfinite(findings.probabilities).all()
    with pytest.raises(UserError, match="is a detection run"):
        make_plan(validate(tuning(labelled, pretraining, model__pretrained=str(tmp_path / "run"))))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"split__kind": "folds", "split__folds": 2, "split__file": ""}, "pretrained on a, c"),
        ({"model__units": 5}, "model.units=4"),
        ({"model__layers": 3}, "model.layers=2"),
        ({"model__graph": "correlation"}, "model.graph=distance"),
        ({"model__pretrained": "absent"}, "there is no"),
        ({"method__name": "forecast"}, "needs data.task=forecasting"),
        ({"data__task": "forecasting"}, "must be one of: forecast"),
    ],
)
def test_a_start_that_leaks_or_does_not_fit_is_refused(labelled, pretraining, changes, message):
    with pytest.raises(UserError, match=message):
        make_plan(validate(tuning(labelled, pretraining, **changes)))


def test_a_run_whose_weights_have_changed_is_refused(labelled, pretraining, tmp_path):
    copy = shutil.copytree(pretraining.parent, tmp_path / "copy") / "run"
    weights, notes = checkpoints.load(copy / MODEL)
    weights["params"]["encoder"]["layer_0"]["gate_bias"] = np.zeros(8, np.float32)
    shutil.rmtree(copy / MODEL)
    checkpoints.save(copy / MODEL, weights, notes)
    with pytest.raises(UserError, match="damaged"):
        make_plan(validate(tuning(labelled, copy)))


@pytest.fixture
def file(real_data):
    return real_data / "dcrnn-reference/pretrained_correlation_graph_12s.pth.tar"


def plan_from(labelled, path, **changes):
    sizes = {"model__units": 64, "model__layers": 2, "split__validation": 0.0, "method__groups": 2}
    changes["method__environments"] = "patient"
    config = tiny_config("detect_stirm", labelled, model__pretrained=str(path), **sizes, **changes)
    return make_plan(validate(config))


def test_a_released_file_brings_its_basis_unless_another_is_asked_for(labelled, file):
    plan, theirs = plan_from(labelled, file), tang_weights.read_released(file)[1]["encoder"]
    assert plan.model.architecture.basis == "reference"
    del theirs["layer_2"]
    np.testing.assert_equal(plan.starts[0].weights, {"params": {"encoder": theirs}})
    with pytest.raises(UserError, match=r"model\.basis=reference"):
        plan_from(labelled, file, model__basis="random_walk")


@pytest.mark.parametrize(
    ("damage", "known", "message"),
    [
        (lambda data: data[:-9], True, "damaged"),
        (lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], True, "differs"),
        (lambda data: data.replace(b"encoding_cells.0", b"encoding_cells.9"), False, "not one of"),
        (lambda data: data.replace(b"\x3c", b"\x7f"), False, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(labelled, file, tmp_path, monkeypatch, damage, known, message):
    if not known:
        monkeypatch.setattr(tang_weights, "_DIGESTS", {})
    (tmp_path / "a.pth").write_bytes(damage(file.read_bytes()))
    with pytest.raises(UserError, match=message):
        plan_from(labelled, tmp_path / "a.pth")
