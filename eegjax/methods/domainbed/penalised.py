"""The algorithms that minimise R + w·penalty.

At a share of the run, w may switch from an early value to its own, and Adam then starts afresh:
its estimates of the gradient's size would be far too small.
"""

from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, State, Update, classify
from eegjax.methods.domainbed.base import Context, DomainMethod, Domains, step_at
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.penalty import Groups, clip_gradients
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops import penalties
from eegjax.options import Share, Weight

PRECISIONS = (1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3)


@traced
class Penalised(DomainMethod):
    early_weight: ClassVar[float] = 0.0

    weight: Weight = 1.0  # the penalty's weight, from the switch on
    switch: Share = 0.0  # the share of training before the penalty has that weight

    def penalty(self, domains: Domains) -> Array:
        raise NotImplementedError

    def switches(self) -> tuple[float, ...]:
        return (self.switch,)

    def penalised(self) -> bool:
        return self.weight > 0

    def objective(self, domains: Domains, context: Context) -> Loss:
        return self.weighed(self.penalty(domains), domains, context)

    def weighed(self, penalty: Array, domains: Domains, context: Context) -> Loss:
        supervised = domains.risks.mean()
        weight = switched(self.early_weight, self.weight, self.switch, context)
        logs = {"supervised": supervised, "penalty": penalty, "penalty_weight": weight}
        return Loss(supervised, weight * penalty, logs, {})

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        resets = jnp.array([state.step == step_at(share, optimizer) for share in self.switches()])
        moments = optax.tree.where(
            resets.any(), optimizer.init(state.weights["params"]), state.moments
        )
        state = state._replace(moments=moments)
        return super().update(model, optimizer, state, batch, key, fit_scale)


def switched(early: float, late: float, share: float, context: Context) -> Array:
    return jnp.where(context.step >= step_at(share, context.optimizer), late, early)


def bottleneck(domains: Domains) -> Array:
    """The unbiased variance of z within a domain, averaged over units and domains."""
    return domains.features.var(axis=1, ddof=1).mean()


@traced
class CORAL(Penalised):
    """Sun and Saenko (2016): domains' features should share a mean and a covariance."""

    def penalty(self, domains: Domains) -> Array:
        return penalties.coral(domains.features)


@traced
class MMD(Penalised):
    """Li et al. (2018): domains' features should share a distribution."""

    # whether to leave out each clip's pair with itself, which rewards constant features
    unbiased: bool = False

    def penalty(self, domains: Domains) -> Array:
        return penalties.mmd(domains.features, PRECISIONS, self.unbiased)


@traced
class SD(Penalised):
    """Spectral decoupling (Pezeshki et al., 2021): mean(logits²)."""

    weight: Weight = 0.1

    def penalty(self, domains: Domains) -> Array:
        return (domains.logits**2).mean()


@traced
class VREx(Penalised):
    """Krueger et al. (2021): mean_e (R_e − R)²."""

    early_weight = 1.0

    weight: Weight = 10.0
    switch: Share = 0.1

    def penalty(self, domains: Domains) -> Array:
        return penalties.vrex(domains.risks)


@traced
class IRM(Penalised):
    """IRMv1 (Arjovsky et al., 2019), estimated on each domain's odd and even clips."""

    early_weight = 1.0

    weight: Weight = 100.0
    switch: Share = 0.1

    def penalty(self, domains: Domains) -> Array:
        clips = domains.labels.shape[1]
        order = np.r_[1:clips:2, 0:clips:2]
        rows = (domains.logits, domains.labels, domains.weights)
        return penalties.irm_v1(*(values[:, order] for values in rows))


@traced
class IBERM(Penalised):
    """ERM with an information bottleneck (Ahuja et al., 2021)."""

    weight: Weight = 100.0
    switch: Share = 0.1

    def penalty(self, domains: Domains) -> Array:
        return bottleneck(domains)


@traced
class IBIRM(IRM):
    """IRM, and IB-ERM's term on a schedule of its own (Ahuja et al., 2021)."""

    bottleneck_weight: Weight = 100.0  # the weight of the features' variance within domains
    bottleneck_switch: Share = 0.1  # the share of training without that term

    def switches(self) -> tuple[float, ...]:
        return self.switch, self.bottleneck_switch

    def penalised(self) -> bool:
        return self.weight + self.bottleneck_weight > 0

    def objective(self, domains: Domains, context: Context) -> Loss:
        loss, variance = super().objective(domains, context), bottleneck(domains)
        weight = switched(0.0, self.bottleneck_weight, self.bottleneck_switch, context)
        return loss._replace(
            penalty=loss.penalty + weight * variance, logs=loss.logs | {"bottleneck": variance}
        )


@traced
class Fishr(Penalised):
    """Ramé et al. (2022): domains should share the variance v_e of the head's gradient.

    m_e ← μ·m_e + (1 − μ)·v_e and u_e = m_e/(1 − μ). The penalty is the mean of (u_e − ū)².
    """

    weight: Weight = 1000.0
    switch: Share = 0.3
    momentum: Share = 0.95  # μ, of each domain's running variance

    def first_memory(self, model: Model, params: PyTree, units: int, key: Array) -> PyTree:
        means = jnp.zeros((model.patients, optax.tree.size(params["head"])))
        return {"means": means, "filled": jnp.zeros((model.patients, 1))}

    def objective(self, domains: Domains, context: Context) -> Loss:
        gradients = clip_gradients(
            lambda head, states: classify(context.model, head, states),
            context.params["head"],
            Groups(domains.states, domains.labels, domains.weights),
        )
        fresh = {"means": penalties.variances_within(gradients, domains.weights), "filled": 1.0}
        old = jax.tree.map(lambda leaf: leaf[domains.numbers], context.memory)
        new = optax.incremental_update(fresh, old, 1 - self.momentum)
        # The means rise from 0, and a domain that has been in fewer batches must not seem calmer.
        level = new["means"] * new["filled"].mean() / new["filled"] / (1 - self.momentum)
        penalty = penalties.gradient_variance(level) / level.shape[1]
        memory = jax.tree.map(
            lambda leaf, own: leaf.at[domains.numbers].set(own), context.memory, new
        )
        return self.weighed(penalty, domains, context)._replace(memory=memory)
