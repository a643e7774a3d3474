"""What PInvCRL's final classifier can see of the states."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods import pinvcrl
from eegjax.models.base import Encoding, Model
from eegjax.models.dcrnn import DCRNN
from tests.builders import CLASSES, numpy_key, random_batch

MODEL = Model(DCRNN(), ClipFormat("classification", CLASSES, ("CZ",), 1))
MASK = [0.0, 0.3, 0.45, 0.8]


@pytest.mark.parametrize(
    ("hard_mask", "read"), [(0.0, MASK), (0.5, [0, 0, 1, 1]), (0.7, [0, 0, 0, 1])]
)
def test_training_and_prediction_read_the_invariant_part_alone(hard_mask, read, monkeypatch):
    method = pinvcrl.PInvCRL(mlp_units=8, hard_mask=hard_mask)
    learner, batch = method.stages()[2].learner, random_batch([1] * 6, bins=4, channels=1)
    batch = batch._replace(inputs=batch.inputs[:, 0])  # these stand for the encoder's states
    encoding = Encoding(batch.inputs[:, None], batch.lengths)
    monkeypatch.setattr(pinvcrl, "encode", lambda *_: (encoding, {}))

    @jax.jit
    def outputs():
        weights = {"invariant": {"mask": jnp.array([MASK]), "centre": jnp.full((1, 4), 0.5)}}
        weights["params"] = learner.own_params(MODEL, weights, batch, numpy_key())
        loss = learner.loss(MODEL, weights, batch, None, 0.0).fit
        return weights["params"]["mlp"], loss, method.predict(MODEL, weights, batch)

    layers, loss, prediction = jax.device_get(outputs())
    hidden, output = layers.values()
    seen = (batch.inputs[:, 0] - 0.5) * read
    logits = np.maximum(seen @ hidden["kernel"] + hidden["bias"], 0) @ output["kernel"]
    logits += output["bias"]
    np.testing.assert_allclose(prediction.logits, logits, atol=1e-5)
    np.testing.assert_allclose(prediction.parts["invariant"], batch.inputs * read, atol=1e-6)
    losses = np.log(np.exp(logits).sum(axis=1)) - logits[np.arange(6), batch.labels]
    assert loss == pytest.approx(np.average(losses, weights=batch.weights), rel=1e-4)
