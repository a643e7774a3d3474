"""A model and a method as the documentation of 0.1.0 had them written. Never update this file."""

import dataclasses  # noqa: I001

import flax.linen as nn
import jax.numpy as jnp
import numpy as np

from eegjax.data.batches import Batch
from eegjax.data.feed import Grouping
from eegjax.methods import METHODS
from eegjax.methods.base import Followed, Loss, Method, Stage, classify, encode
from eegjax.methods.traced import traced
from eegjax.models import MODELS
from eegjax.models.base import Architecture, Encoding, NodeMaxHead
from eegjax.ops.losses import risk
from eegjax.options import Count, Weight


class Encoder(nn.Module):
    units: int

    @nn.compact
    def __call__(self, inputs, train):
        return Encoding(nn.tanh(nn.Dense(self.units)(inputs.standardised)), inputs.lengths)


@dataclasses.dataclass(frozen=True)
class Narrow(Architecture):
    units: Count = 3

    def encoder(self, form):
        return Encoder(self.units)

    def head(self, outputs):
        return NodeMaxHead(outputs, 0.0)


@traced
class HeadAlone(Method):
    frozen = ("encoder",)

    def loss(self, model, weights, batch, key, done):
        logits = classify(model, weights["params"]["head"], batch.inputs, key)
        return Loss(risk(logits, batch.labels, batch.weights), 0.0, {}, {})


@traced
class Staged(Method):
    weight: Weight = 0.5

    def stages(self):
        return (
            Stage("train", self, Grouping("patient", 2, False)),
            Stage("head", HeadAlone(), reads="states", selects=False, epochs=1),
            Stage("shift", self, epochs=1, solves=True),
        )

    def penalised(self):
        return self.weight > 0

    def own_params(self, model, weights, batch, key):
        return {"shift": jnp.zeros(())}

    def loss(self, model, weights, batch: Batch, key, done):
        encoding, changed = encode(model, weights, batch, key)
        logits = classify(model, weights["params"]["head"], encoding.last, key)
        spread = batch.by_group(logits[:, 1]).mean(axis=1).var()
        return Loss(risk(logits, batch.labels, batch.weights), self.weight * spread, {}, changed)

    def solve(self, model, weights, states, seed):
        shift = np.abs(states.inputs).mean()
        return {**weights, "params": {**weights["params"], "shift": shift}}

    def predict(self, model, weights, batch):
        prediction = super().predict(model, weights, batch)
        return prediction._replace(embedding=prediction.logits)

    def follow(self, model, weights, memory, embeddings):
        return Followed(embeddings + jnp.array([0, 1]) * weights["params"]["shift"], (), {})


METHODS["staged"] = Staged
MODELS["narrow"] = Narrow
