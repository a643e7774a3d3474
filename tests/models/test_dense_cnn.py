import jax
import numpy as np

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.methods.base import encode
from eegjax.models.base import Model
from eegjax.models.dense_cnn import DenseCNN
from tests.builders import CLASSES, random_batch


def test_filler_rows_stay_out_of_the_batch_statistics():
    batch = random_batch([7] * 4, bins=100, channels=1)._replace(weights=np.array([1.0, 1, 1, 0]))
    model = Model(DenseCNN(filters=1, units=4), ClipFormat("classification", CLASSES, ("C3",), 7))
    key, rng = jax.random.key(0), np.random.default_rng(0)
    shapes = jax.eval_shape(model.init, key, batch.inputs, batch.lengths)
    weights = jax.tree.map(lambda leaf: rng.normal(0.01, 0.1, leaf.shape), shapes)
    weights["input"] = {"mean": 0.0, "deviation": 1.0}
    statistics = jax.jit(lambda own, batch: encode(model, own, batch, key)[1]["batch_stats"])

    def variance_with_louder(row):
        inputs = batch.inputs * np.where(np.arange(4) == row, 100, 1)[:, None, None, None]
        return statistics(weights, batch._replace(inputs=inputs))["encoder"]["norm"]["var"]

    np.testing.assert_array_equal(variance_with_louder(3), variance_with_louder(-1))
    assert (variance_with_louder(2) > variance_with_louder(-1)).all()
