"""What every registered model must do."""

import jax
import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.channels.electrodes import CONTACT, TEN_TWENTY
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.rises import Rises
from eegjax.data.clips.waveform import Waveform
from eegjax.methods import METHODS
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stages import OnStates
from eegjax.models import MODELS
from eegjax.models.base import Model
from eegjax.runs.trained import Trained
from eegjax.runtime import steps
from tests.builders import numpy_key, probabilities_of, random_batch

SMALL = {
    "band_power": {},
    "bendr": {"filters": 8, "layers": 1, "heads": 2, "feedforward": 8, "layer_drop": 0.0},
    "cnn_lstm": {"filters": 2, "embedding": 8, "units": 8, "layers": 1},
    "dcrnn": {"units": 8, "layers": 1},
    "deep_convnet": {"filters": 2, "kernel": 3, "pool": 2},
    "dense_cnn": {"filters": 2, "units": 8},
    "eegnet": {"filters": 2, "kernel": 8},
    "franceschi": {"blocks": 1, "filters": 4, "last_filters": 8, "units": 8},
    "lstm": {"units": 8},
    "minirocket": {"units": 8},
    "mstgcn": {"units": 8},
    "neurognn": {"units": 8, "heads": 2},
    "ppi": {"filters": 2, "units": 8, "layers": 1, "heads": 2},
    "scalp": {"units": 8},
    "seeg_net": {"filters": 4, "units": 16},
    "shallow_convnet": {"filters": 4, "kernel": 5, "stride": 4},
    "sicr": {"filters": 2},
    "tcn": {"blocks": 1, "filters": 8},
}
# At the rate that suits the others, thirty narrow layers of ReLUs die, as do eight that have 10,000
# inputs, and a lone bias cannot get far enough in 40 steps.
RATES = {"band_power": 0.3, "dense_cnn": 3e-3, "minirocket": 1e-3}
HERTZ = 32
PAIR = ("C3-P3", "C4-P4")
LENGTHS = [7, 7, 5, 4, 7, 6, 7, 7]
KEY = np.zeros(2, np.uint32)


def separable(seed, model):
    """Each class has a band, or a rhythm, of its own."""
    lengths = [model.form.seconds if length == max(LENGTHS) else length for length in LENGTHS]
    batch = random_batch(lengths, 2, model.form.shape[-1], len(PAIR), seed=seed)
    labels = np.random.default_rng(seed).permutation(len(LENGTHS)).astype(np.int32) % 2
    for clip, length, label in zip(batch.inputs, batch.lengths, labels, strict=True):
        if model.form.waveform:
            clip[:length] += (1 + 3 * label) * np.sin(
                np.arange(HERTZ) * np.pi * (1 + 6 * label) / 16
            )
        elif model.form.rises:
            clip[:length, :, 15 * label : 15 + 15 * label] += 3
        else:
            clip[:length, :, 20 * label : 20 + 60 * label] += 6 * label - 3
    return batch._replace(labels=labels)


def small(name):
    signal, rises = MODELS[name].reads == "signal", MODELS[name].reads == "rises"
    keys = SMALL[name] | ({"dropout": 0.0} if signal and hasattr(MODELS[name], "dropout") else {})
    form = ClipFormat(
        "detection",
        ("a", "b"),
        PAIR,
        8 if rises else 7,
        waveform=Waveform(HERTZ) if signal else None,
        rises=Rises() if rises else None,
    )
    return Model(MODELS[name](**keys), form, 2)


def shapes(model):
    clip = np.zeros((1, *model.form.shape), np.float32)
    return jax.eval_shape(model.init, KEY, clip, np.ones(1, int))


@pytest.mark.parametrize("name", MODELS)
def test_it_learns_ignores_batch_mates_and_padding_and_survives_storage(name, tmp_path):
    model, optimizer = small(name), Optimizer(RATES.get(name, 3e-2), 0.0, 5.0, 40.0)
    weights = steps.initial_weights(model, separable(0, model), numpy_key(), 0.0, 1.0)
    state = steps.init(ERM(), model, optimizer, weights, separable(0, model), KEY)
    for seed in range(40):
        state = steps.update(ERM(), model, optimizer, state, separable(seed, model), KEY, 1.0).state
    Trained(model, ERM(), state.weights, len(LENGTHS)).save(tmp_path / "model")
    loaded = Trained.load(tmp_path / "model")

    fresh = separable(100, model)
    probabilities = probabilities_of(loaded, fresh)
    assert probabilities[np.arange(len(LENGTHS)), fresh.labels].min() > 0.6
    assert loaded.model == model.clone(patients=0)
    np.testing.assert_equal(loaded.weights, jax.tree.map(np.asarray, state.weights))

    other = separable(101, model)
    other.inputs[:] *= 5
    other.inputs[3, :4], other.inputs[3, 4:] = fresh.inputs[3, :4], 1e3
    odds = [
        np.log(own[:, 1] / own[:, 0]) for own in (probabilities, probabilities_of(loaded, other))
    ]
    np.testing.assert_allclose(odds[1][3], odds[0][3], atol=1e-5)
    assert np.abs(odds[1] - odds[0]).max() > 0.01


@pytest.mark.parametrize("name", [*(n for n in MODELS if MODELS[n].reads != "signal"), "eegnet"])
def test_the_invariance_methods_can_be_built_on_it(name):
    model, optimizer = small(name), Optimizer(1.0, 0.0, 1.0, 1.0)
    clips, weights = separable(0, model), shapes(model)
    last = jax.eval_shape(
        lambda own: model.apply(own, clips.inputs, clips.lengths, method="encode").last, weights
    )
    # PInvCRL's first stage is ERM.
    for stage in (*METHODS["stirm"]().stages(), *METHODS["pinvcrl"]().stages()[1:]):
        batch = clips if not isinstance(stage, OnStates) else clips._replace(inputs=last)
        state = steps.init.eval_shape(stage.learner, model, optimizer, weights, batch, KEY)
        update = steps.update.eval_shape(stage.learner, model, optimizer, state, batch, KEY, 1.0)
        assert jax.tree.map(np.shape, update.state) == jax.tree.map(np.shape, state)
        if not isinstance(stage, OnStates):
            assert ({"graph", "patient"} <= set(update.logs)) == (name == "mstgcn")
        weights = state.weights


@pytest.mark.parametrize("name", ["cnn_lstm", "lstm", "neurognn"])
def test_a_recurrence_does_not_run_through_the_padding(name):
    model, rng = small(name), np.random.default_rng(0)
    batch = separable(0, model)
    weights = jax.tree.map(lambda leaf: rng.normal(0, 0.3, leaf.shape), shapes(model))
    weights["input"] = {"mean": 0.0, "deviation": 1.0}
    last = jax.jit(lambda x: model.apply(weights, x, batch.lengths[3:4], method="encode").last)
    np.testing.assert_allclose(last(batch.inputs[3:4]), last(batch.inputs[3:4, :4]), atol=1e-5)


def full_size(name, seconds):
    form = ClipFormat("classification", ("CF", "GN", "AB", "CT"), TEN_TWENTY, seconds)
    return shapes(Model(MODELS[name](), form, patients=179))["params"]


@pytest.mark.parametrize(
    ("name", "seconds", "count"),
    [("lstm", 12, 536_324), ("dense_cnn", 12, 7_749_430), ("dense_cnn", 60, 13_878_070)],
)
def test_parameter_counts(name, seconds, count):
    assert sum(leaf.size for leaf in jax.tree.leaves(full_size(name, seconds))) == count


def test_the_sizes_that_are_known_of_the_others():
    assert full_size("cnn_lstm", 12)["encoder"]["embedding"]["kernel"].shape == (10_752, 512)
    mstgcn = full_size("mstgcn", 60)["encoder"]
    for first in (mstgcn["dense"], mstgcn["adversary"]["dense_0"]):
        assert round(first["kernel"].size / 1e6) == 75
    assert full_size("neurognn", 12)["encoder"]["graph"]["skip"]["kernel"].shape == (1024, 256)


@pytest.mark.parametrize(
    ("name", "channels", "seconds", "message"),
    [
        ("dense_cnn", PAIR, 6, "under 7 s"),
        ("scalp", PAIR, 7, "reads 8 s or more"),
        ("mstgcn", (CONTACT + "A1",), 12, "needs scalp electrodes"),
        ("neurognn", (CONTACT + "A1",), 12, "needs scalp electrodes"),
    ],
)
def test_clips_that_cannot_be_read_are_refused(name, channels, seconds, message):
    with pytest.raises(UserError, match=message):
        MODELS[name]().check_format(ClipFormat("detection", ("a", "b"), channels, seconds))
