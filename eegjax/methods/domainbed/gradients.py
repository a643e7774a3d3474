"""The algorithms that need each domain's own gradient, and so run the model on each in turn."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from annotated_types import Ge
from jaxtyping import Array, Float, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, State, Update, Weights
from eegjax.methods.domainbed.base import DomainMethod
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops.sharding import CLIPS, everywhere
from eegjax.options import Share, Weight

HELD_OUT = 2


class Slope(NamedTuple):
    """One domain's ERM."""

    risk: Array
    losses: Mapping[str, Array]  # the model's own
    changed: Mapping[str, Any]
    gradient: PyTree  # of the risk and those losses

    def as_loss(self, params: PyTree) -> Loss:
        fit = with_gradient(sum(self.losses.values(), self.risk), self.gradient, params)
        return Loss(fit, 0.0, {"supervised": self.risk, **self.losses}, self.changed)


@traced
class SANDMask(DomainMethod):
    """Shahtalebi et al. (2021): a parameter moves as far as the domains agree on its direction."""

    threshold: Share = 0.5  # τ, the agreement that a parameter needs to move; at 1, none would
    steepness: Weight = 10.0  # k, how sharply the mask rises past the threshold

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        groups = jnp.arange(batch.member.shape[1])
        slopes = jax.lax.map(lambda own: slope_of(model, state.weights, batch, own, key), groups)
        mean = _mean(slopes)._replace(gradient=jax.tree.map(self.masked, slopes.gradient))
        return self.descend(lambda own: mean.as_loss(own["params"]), optimizer, state, fit_scale)

    def masked(self, gradients: Float[Array, "group ..."]) -> Array:
        """m·mean g/mean m, with m = max(0, tanh(k·(|mean sign g| − τ)/var g))."""
        margin = self.steepness * (jnp.abs(jnp.sign(gradients).mean(axis=0)) - self.threshold)
        mask = jnp.where(margin > 0, jnp.tanh(margin / gradients.var(axis=0, ddof=1)), 0)
        return mask * gradients.mean(axis=0) / (mask.mean() + 1e-10)


@traced
class MLDG(DomainMethod):
    """First-order meta-learning (Li et al., 2018): a step on one domain should help another.

    Two random domains are held out, and each other domain i is paired with one of them, j. The
    gradient is Σ (∇R_i(θ) + β·∇R_j(θ′))/E, where θ′ is θ after a fresh Adam's step on R_i.
    """

    least = HELD_OUT + 1

    groups: Annotated[int, Ge(HELD_OUT + 1)] = 4
    weight: Weight = 1.0  # β, the weight of the held-out domain's gradient

    def penalised(self) -> bool:
        return self.weight > 0

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        params, groups = state.weights["params"], batch.member.shape[1]

        def slopes(pair: Array) -> tuple[Slope, Slope]:
            inner = slope_of(model, state.weights, batch, pair[0], key)
            ahead, _ = optimizer.apply(params, inner.gradient, optimizer.init(params), state.step)
            return inner, slope_of(model, {**state.weights, "params": ahead}, batch, pair[1], key)

        pairs = draw_pairs(jax.random.fold_in(key, groups), groups)
        inner, outer = _mean(jax.lax.map(slopes, pairs))
        share = len(pairs) / groups

        def loss(weights: Weights) -> Loss:
            own, meta = (slope.as_loss(weights["params"]) for slope in (inner, outer))
            logs = own.logs | {"held_out": outer.risk}
            return Loss(share * own.fit, share * self.weight * meta.fit, logs, own.changed)

        return self.descend(loss, optimizer, state, fit_scale)


def draw_pairs(key: Array, groups: int) -> Array:
    """Rows of (i, j): the held-out domains j take turns."""
    kept, held_out = jnp.split(jax.random.permutation(key, groups), [groups - HELD_OUT])
    return jnp.stack([kept, held_out[np.arange(len(kept)) % HELD_OUT]], axis=1)


def slope_of(model: Model, weights: Weights, batch: Batch, group: Array, key: Array) -> Slope:
    own, key = _alone(batch, group), jax.random.fold_in(key, group)

    def objective(params: PyTree) -> tuple[Array, tuple[Array, Any, Any]]:
        loss = ERM().loss(model, {**weights, "params": params}, own, key, jnp.zeros(()))
        changed = dict(loss.changed)
        losses = changed.pop("losses", {})
        return sum(losses.values(), loss.fit), (loss.fit, losses, changed)

    gradient, (risk, losses, changed) = jax.grad(objective, has_aux=True)(weights["params"])
    return Slope(risk, losses, changed, gradient)


def with_gradient(value: Array, gradient: PyTree, params: PyTree) -> Array:
    """`value`, as a function of `params` whose gradient is `gradient`."""
    return value + optax.tree.vdot(gradient, optax.tree.sub(params, jax.lax.stop_gradient(params)))


def _alone(batch: Batch, group: Array) -> Batch:
    """One domain's clips, padded until the devices can share them equally."""
    size = len(batch.valid) // batch.member.shape[1]
    devices = jax.sharding.get_abstract_mesh().shape.get(CLIPS, 1)
    rows = jnp.arange(size + -size % devices)
    own = jax.tree.map(lambda leaf: leaf[group * size + rows % size], everywhere(batch))
    own = own._replace(valid=rows < size, weights=own.weights * (rows < size))
    return jax.lax.with_sharding_constraint(own, jax.P(CLIPS)) if devices > 1 else own


def _mean(stacked: PyTree) -> PyTree:
    return jax.tree.map(lambda leaf: leaf.mean(axis=0), stacked)
