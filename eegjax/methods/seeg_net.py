"""SEEG-Net's objective (Wang et al., 2022), for any encoder: focal loss, patient adversary.

The adversary has one hidden layer, and names the patient. The authors' optimiser is not known to
us. `mayo_seeg_net` and `fnusa_seeg_net` use 1e-3 on a cosine schedule, with PPi's batch size and
epochs.
"""

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, Method, Weights, classify, encode
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.layers import Dense
from eegjax.ops.adversarial import identity_risk, reverse_gradient
from eegjax.ops.losses import cross_entropy, weighted_mean
from eegjax.ops.pooling import largest
from eegjax.options import Count, Weight


@traced
class FocalAdversarial(Method):
    """focal + λ·CE_patient, with the gradient reversed between the adversary and the encoder."""

    focus: Weight = 2.0  # the focal loss's exponent; 0 is cross-entropy
    adversary_weight: Weight = 0.1  # λ, the weight of the patient adversary's loss
    adversary_units: Count = 64  # the width of the adversary

    def penalised(self) -> bool:
        return self.adversary_weight > 0

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        pooled = encode(model, weights, batch)[0].last[:, 0]
        return {"adversary": self.adversary(model).init(key, pooled)["params"]}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        params, (encoding, changed) = weights["params"], encode(model, weights, batch, key)
        logits = classify(model, params["head"], encoding.last, key)
        focal = weighted_mean(focal_loss(logits, batch.labels, self.focus), batch.weights)
        pooled = reverse_gradient(largest(encoding.last, axis=1), 1.0)
        guesses = jnp.asarray(self.adversary(model).apply({"params": params["adversary"]}, pooled))
        identities = jax.nn.one_hot(batch.patients, model.patients)
        identity = identity_risk(guesses, identities, batch.weights)
        logs = {"focal": focal, "discriminator": identity}
        return Loss(focal, self.adversary_weight * identity, logs, changed)

    def adversary(self, model: Model) -> nn.Module:
        return nn.Sequential([Dense(self.adversary_units), nn.relu, Dense(model.patients)])


def focal_loss(
    logits: Float[Array, "clip label"], labels: Int[Array, " clip"], focus: float
) -> Float[Array, " clip"]:
    """−(1 − p)^γ·ln p, where p is the label's probability (Lin et al., 2017)."""
    losses = cross_entropy(logits, labels)
    # The floor keeps the gradient finite at p = 1 when γ < 1.
    return jnp.maximum(-jnp.expm1(-losses), 1e-12) ** focus * losses
