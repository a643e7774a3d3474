"""Group distributionally robust optimisation (Sagawa et al., 2020).

q_e ← q_e·exp(η·R_e), normalised; the objective is Σ q_e·R_e.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, PyTree

from eegjax.methods.base import Loss
from eegjax.methods.domainbed.base import Context, DomainMethod, Domains
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.options import Weight


@traced
class GroupDRO(DomainMethod):
    eta: Weight = 0.01  # η, how fast weight moves to the domains with a high risk

    def first_memory(self, model: Model, params: PyTree, units: int, key: Array) -> PyTree:
        return {"log_q": jnp.zeros(model.patients)}

    def objective(self, domains: Domains, context: Context) -> Loss:
        risks, log_q = domains.risks, context.memory["log_q"]
        own = tilted(log_q[domains.numbers], self.eta * jax.lax.stop_gradient(risks))
        q = jax.nn.softmax(own)
        logs = {"supervised": risks.mean(), "largest_q": q.max()}
        return Loss(q @ risks, 0.0, logs, {}, {"log_q": log_q.at[domains.numbers].set(own)})


def tilted(
    log_weights: Float[Array, "*row group"],
    gains: Float[Array, "*row group"],
    where: Bool[Array, "*row group"] | None = None,
) -> Float[Array, "*row group"]:
    """log(w·exp(gain)), scaled to keep Σw: the domains outside a batch keep their shares."""
    before, after = (
        jax.nn.logsumexp(own, axis=-1, where=where, keepdims=True)
        for own in (log_weights, log_weights + gains)
    )
    return log_weights + gains + before - after
