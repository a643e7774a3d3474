import jax
import numpy as np
import optax

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods import pann
from eegjax.methods.base import encode
from eegjax.methods.optimizer import Optimizer
from eegjax.models.base import Model
from eegjax.models.lstm import LSTM
from eegjax.runtime import steps
from tests.builders import CHANNELS, CLASSES, random_batch

KEY = np.zeros(2, np.uint32)


def test_the_discriminator_descends_and_then_the_encoder_ascends_the_patient_loss():
    method, batch = pann.PANN(adversary_units=8), random_batch([3, 2] * 4, groups=2)
    model = Model(LSTM(units=4, layers=1), ClipFormat("classification", CLASSES, CHANNELS, 3), 2)
    optimizer = Optimizer(1e-2, 0.0, 1e6, 100.0)
    weights = steps.initial_weights(model, batch, KEY, 0.0, 1.0)
    before = steps.init(method, model, optimizer, weights, batch, KEY)
    update = steps.update(method, model, optimizer, before, batch, KEY, 0.0)

    @jax.jit
    @jax.value_and_grad
    def patient_loss(params, discriminator):
        pooled = encode(model, {**weights, "params": params}, batch)[0].last.max(axis=1)
        logits = method.discriminator(model).apply(discriminator, pooled)
        losses = optax.softmax_cross_entropy_with_integer_labels(logits, batch.patients)
        return losses @ batch.weights / batch.weights.sum()

    old, new = (state.memory["discriminator"] for state in (before, update.state))
    between, slopes = patient_loss(weights["params"], new)
    assert between < patient_loss(weights["params"], old)[0]
    assert between < patient_loss(update.state.weights["params"], new)[0]
    for used, slope in zip(*map(jax.tree.leaves, (update.gradient, slopes)), strict=True):
        np.testing.assert_allclose(used, -0.1 * np.asarray(slope), atol=1e-8, rtol=1e-3)


def test_stea_has_the_mean_and_covariance_of_the_class():
    batch = random_batch([2, 2, 1, 2, 2, 2], bins=2, channels=1)
    batch = batch._replace(labels=np.array([0, 0, 0, 0, 1, 0]), valid=np.arange(6) < 5)
    draw = jax.jit(pann.stea_samples)
    mean = np.asarray(draw(batch, np.zeros((6, 6))))
    # A sample is linear in the noise, so unit noises give a root of its covariance.
    root = np.array([draw(batch, np.tile(unit, (6, 1))) for unit in np.eye(6)]) - mean
    for second, peers in enumerate(([0, 1, 2, 3], [0, 1, 3])):
        real, own = batch.inputs[peers, second, 0], root[:, 0, second, 0]
        np.testing.assert_allclose(mean[0, second, 0], real.mean(axis=0), atol=1e-5)
        np.testing.assert_allclose(own.T @ own, np.cov(real.T), atol=1e-5)
    assert not mean[2, 1].any() and not root[:, 4].any()

    both = jax.jit(pann.with_synthetic)(batch, KEY)
    np.testing.assert_array_equal(both.patients, [0] * 6 + [-1] * 6)
    np.testing.assert_array_equal(both.labels[6:], batch.labels)
