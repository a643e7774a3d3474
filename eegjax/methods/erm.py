"""Empirical risk minimisation: plain cross-entropy."""

from jaxtyping import Array

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, Method, Weights, classify, encode
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops.losses import risk


@traced
class ERM(Method):
    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        encoding, changed = encode(model, weights, batch, key)
        logits = classify(model, weights["params"]["head"], encoding.last, key)
        supervised = risk(logits, batch.labels, batch.weights)
        return Loss(supervised, 0.0, {"supervised": supervised}, changed)
