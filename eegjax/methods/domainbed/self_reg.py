"""SelfReg (Kim et al., 2021): pull each clip's logits o and features z towards its classmates'.

The objective is R + min(R, 1)·(λ·A + (1 − λ)·B), with λ ~ Beta(½, ½).
"""

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, Weights
from eegjax.methods.domainbed.base import Context, DomainMethod, Domains, feature_width
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.layers import Dense, LayerNorm
from eegjax.options import Weight

Rows = Float[Array, "clip unit"]
Orders = Int[Array, "2 clip"]


@traced
class SelfReg(DomainMethod):
    feature_weight: Weight = 0.3  # the weight of the pull on features, beside that on logits

    def penalised(self) -> bool:
        return True

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        features = jnp.zeros((2, feature_width(model, weights, batch)))
        return {"projection": Projection().init(key, features)["params"]}

    def objective(self, domains: Domains, context: Context) -> Loss:
        logits, features, labels = (
            jnp.concatenate(rows) for rows in (domains.logits, domains.features, domains.labels)
        )
        projected = Projection().apply({"params": context.params["projection"]}, features)
        orders, share = draw_mates(jax.random.fold_in(context.key, 1), labels)
        penalty = pull(logits, logits, orders, share)
        penalty += self.feature_weight * pull(features, jnp.asarray(projected), orders, share)
        supervised = domains.risks.mean()
        weight = jnp.minimum(jax.lax.stop_gradient(supervised), 1)
        return Loss(
            supervised, weight * penalty, {"supervised": supervised, "penalty": penalty}, {}
        )


class Projection(nn.Module):
    """p: layers of widths 2d, 2d and d, each batch-normalised, with ReLUs between them."""

    @nn.compact
    def __call__(self, features: Rows) -> Rows:
        def layer(values: Rows, widening: int) -> Rows:
            # It runs in training alone, so it keeps no running statistics.
            norm = LayerNorm(reduction_axes=0, use_fast_variance=False)
            return norm(Dense(widening * features.shape[1], use_bias=False)(values))

        return layer(nn.relu(layer(nn.relu(layer(features, 2)), 2)), 1)


def draw_mates(key: Array, labels: Int[Array, " clip"]) -> tuple[Orders, Array]:
    """The permutations π and ρ, which keep each clip within its class, and λ."""
    luck = jax.random.uniform(key, (1 + 2 * len(labels),))
    shuffled = jax.vmap(lambda own: jnp.lexsort((own, labels)))(luck[1:].reshape(2, -1))
    # Beta(½, ½) is the arcsine distribution.
    return shuffled[:, jnp.argsort(labels).argsort()], jnp.sin(jnp.pi / 2 * luck[0]) ** 2


def pull(values: Rows, targets: Rows, orders: Orders, share: Array) -> Array:
    """λ·MSE(v, t_π) + (1 − λ)·MSE(v, λ·t_π + (1 − λ)·t_ρ)."""
    first, second = targets[orders]
    mixed = share * first + (1 - share) * second
    return share * ((values - first) ** 2).mean() + (1 - share) * ((values - mixed) ** 2).mean()
