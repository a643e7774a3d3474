"""What every registered model must do."""

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np
import pytest

from eegjax import UserError
from eegjax.data.clip_format import ClipFormat
from eegjax.data.electrodes import CONTACT, TEN_TWENTY
from eegjax.methods import METHODS
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.models import MODELS
from eegjax.models.base import Model
from eegjax.training import steps
from eegjax.training.trained import Trained
from tests.builders import probabilities_of, random_batch

SMALL = {
    "cnn_lstm": {"filters": 2, "embedding": 8, "units": 8, "layers": 1},
    "dcrnn": {"units": 8, "layers": 1},
    "dense_cnn": {"filters": 2, "units": 8},
    "lstm": {"units": 8},
    "mstgcn": {"units": 8},
    "neurognn": {"units": 8, "heads": 2},
}
# Thirty narrow layers of ReLUs die at the rate that suits the others.
RATES = {"dense_cnn": 3e-3}
PAIR = ("C3-P3", "C4-P4")
LENGTHS = [7, 7, 5, 4, 7, 6, 7, 7]
KEY = np.zeros(2, np.uint32)


def separable(seed):
    """Each class has a band of its own."""
    batch = random_batch(LENGTHS, groups=2, bins=100, channels=len(PAIR), seed=seed)
    labels = np.random.default_rng(seed).permutation(len(LENGTHS)).astype(np.int32) % 2
    for clip, length, label in zip(batch.inputs, batch.lengths, labels, strict=True):
        clip[:length, :, 20 * label : 20 + 60 * label] += 6 * label - 3
    return batch._replace(labels=labels)


def numpy_key():
    """A key whose draws NumPy makes while tracing, so no generator is compiled per parameter."""
    rng = np.random.default_rng(0)
    generator = jax.extend.random.define_prng_impl(
        key_shape=(1,),
        seed=lambda seed: jnp.zeros(1, np.uint32),
        split=lambda key, shape: jnp.zeros((*shape, 1), np.uint32),
        fold_in=lambda key, data: key,
        random_bits=lambda key, bits, shape: jnp.asarray(
            rng.integers(2**32, size=shape, dtype="u4")
        ),
    )
    return jax.random.key(0, impl=generator)


def small(name):
    return Model(MODELS[name](**SMALL[name]), ClipFormat("detection", ("a", "b"), PAIR, 7), 2)


def shapes(model):
    clip = np.zeros((1, model.form.seconds, len(model.form.channels), 100), np.float32)
    return jax.eval_shape(model.init, KEY, clip, np.ones(1, int))


@pytest.mark.parametrize("name", MODELS)
def test_it_learns_ignores_batch_mates_and_padding_and_survives_storage(name, tmp_path):
    model, optimizer = small(name), Optimizer(RATES.get(name, 3e-2), 0.0, 5.0, 40.0)
    weights = steps.initial_weights(model, separable(0), numpy_key(), 0.0, 1.0)
    state = steps.init(ERM(), model, optimizer, weights, separable(0), KEY)
    for seed in range(40):
        state = steps.update(ERM(), model, optimizer, state, separable(seed), KEY, 1.0).state
    Trained(model, ERM(), state.weights, len(LENGTHS)).save(tmp_path / "model")
    loaded = Trained.load(tmp_path / "model")

    fresh = separable(100)
    probabilities = probabilities_of(loaded, fresh)
    assert probabilities[np.arange(len(LENGTHS)), fresh.labels].min() > 0.6
    assert loaded.model == model.clone(patients=0)
    np.testing.assert_equal(loaded.weights, jax.tree.map(np.asarray, state.weights))

    other = separable(101)
    other.inputs[:] *= 5
    other.inputs[3, :4], other.inputs[3, 4:] = fresh.inputs[3, :4], 1e3
    odds = [
        np.log(own[:, 1] / own[:, 0]) for own in (probabilities, probabilities_of(loaded, other))
    ]
    np.testing.assert_allclose(odds[1][3], odds[0][3], atol=1e-5)
    assert np.abs(odds[1] - odds[0]).max() > 0.01


@pytest.mark.parametrize("name", MODELS)
def test_the_invariance_methods_can_be_built_on_it(name):
    model, optimizer, clips = small(name), Optimizer(1.0, 0.0, 1.0, 1.0), separable(0)
    weights = shapes(model)
    last = jax.eval_shape(
        lambda own: model.apply(own, clips.inputs, clips.lengths, method="encode").last, weights
    )
    # PInvCRL's first stage is ERM.
    for stage in (*METHODS["stirm"]().stages(), *METHODS["pinvcrl"]().stages()[1:]):
        batch = clips if stage.reads == "clips" else clips._replace(inputs=last)
        state = steps.init.eval_shape(stage.learner, model, optimizer, weights, batch, KEY)
        update = steps.update.eval_shape(stage.learner, model, optimizer, state, batch, KEY, 1.0)
        assert jax.tree.map(np.shape, update.state) == jax.tree.map(np.shape, state)
        if stage.reads == "clips":
            assert ({"graph", "patient"} <= set(update.logs)) == (name == "mstgcn")
        weights = state.weights


@pytest.mark.parametrize("name", ["cnn_lstm", "lstm", "neurognn"])
def test_a_recurrence_does_not_run_through_the_padding(name):
    model, batch, rng = small(name), separable(0), np.random.default_rng(0)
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
        ("mstgcn", (CONTACT + "A1",), 12, "needs scalp electrodes"),
        ("neurognn", (CONTACT + "A1",), 12, "needs scalp electrodes"),
    ],
)
def test_clips_that_cannot_be_read_are_refused(name, channels, seconds, message):
    with pytest.raises(UserError, match=message):
        MODELS[name]().check_format(ClipFormat("detection", ("a", "b"), channels, seconds))
