"""The patient-adversarial neural network of Zhang et al. (2024).

A discriminator D minimises CE_patient. The encoder and the head minimise CE_class − λ·CE_patient.
They take turns, one step each, with no gradient reversal.

D is two Dense layers, which name the training patient from the last state's maximum over nodes.
`stea` doubles each batch with draws from a Gaussian fitted to each class's clips in that batch,
which D ignores. It is off by default, as the ST-IRM paper mentions only the discriminator.
"""

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, Method, State, Update, Weights, classify, encode
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.layers import Dense
from eegjax.ops import sequences
from eegjax.ops.adversarial import identity_risk
from eegjax.ops.losses import risk
from eegjax.options import Count, Weight


@traced
class PANN(Method):
    adversary_weight: Weight = 0.1  # the weight of the patient adversary's loss
    adversary_units: Count = 128  # the width of the adversary
    stea: bool = False  # whether STEA, the paper's augmentation, is applied in training

    def penalised(self) -> bool:
        return self.adversary_weight > 0

    def init(
        self, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
    ) -> State:
        """Prediction has no use for the discriminator, so it lives in the state's memory."""
        pooled = encode(model, weights, batch)[0].last.max(axis=1)
        params = self.discriminator(model).init(key, pooled)
        memory = {"discriminator": params, "moments": optimizer.init(params)}
        return super().init(model, optimizer, weights, batch, key)._replace(memory=memory)

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        if self.stea:
            batch = with_synthetic(batch, jax.random.fold_in(key, 1))

        def loss(weights: Weights) -> Loss:
            encoding, changed = encode(model, weights, batch, key)
            pooled = encoding.last.max(axis=1)
            # D's turn comes first. It does not move the encoder, so one encoding serves both.
            params, moments = state.memory["discriminator"], state.memory["moments"]
            slope = jax.grad(self.patient_risk)(params, model, jax.lax.stop_gradient(pooled), batch)
            params, moments = optimizer.apply(params, slope, moments, state.step)

            logits = classify(model, weights["params"]["head"], encoding.last, key)
            supervised = risk(logits, batch.labels, batch.weights)
            identity = self.patient_risk(params, model, pooled, batch)
            return Loss(
                supervised,
                -self.adversary_weight * identity,
                {"supervised": supervised, "discriminator": identity},
                changed,
                {"discriminator": params, "moments": moments},
            )

        return self.descend(loss, optimizer, state, fit_scale)

    def discriminator(self, model: Model) -> nn.Module:
        return nn.Sequential([Dense(self.adversary_units), nn.relu, Dense(model.patients)])

    def patient_risk(
        self, params: PyTree, model: Model, pooled: Float[Array, "clip unit"], batch: Batch
    ) -> Array:
        """CE_patient."""
        logits = jnp.asarray(self.discriminator(model).apply(params, pooled))
        return identity_risk(logits, jax.nn.one_hot(batch.patients, model.patients), batch.weights)


def stea_samples(batch: Batch, noise: Float[Array, "clip clip"]) -> Array:
    """μ + (X − μ)ᵀε/√(n − 1) for each clip, X being the n clips of its class in the batch.

    That is a draw from the Gaussian with their mean and covariance. Each second uses the clips
    that last that long.
    """
    seen = sequences.within(batch.lengths, batch.inputs.shape[1]) & batch.valid[:, None]
    peers = (batch.labels[:, None] == batch.labels)[:, :, None] * seen.astype(noise.dtype)
    count = peers.sum(axis=1, keepdims=True)
    shocks = peers * noise[:, :, None] / jnp.sqrt(jnp.maximum(count - 1, 1))
    shares = shocks + peers * (1 - shocks.sum(axis=1, keepdims=True)) / jnp.maximum(count, 1)
    return jnp.einsum("cpt,ptvf->ctvf", shares * seen[:, None], batch.inputs)


def with_synthetic(batch: Batch, key: Array) -> Batch:
    """The batch followed by as many STEA samples, which belong to no patient."""
    noise = jax.random.normal(key, (len(batch.valid),) * 2)
    made = batch._replace(
        inputs=stea_samples(batch, noise), patients=jnp.full_like(batch.patients, -1)
    )
    return jax.tree.map(lambda *halves: jnp.concatenate(halves), batch, made)
