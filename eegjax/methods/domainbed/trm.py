"""Transfer risk minimisation (Xu and Jaakkola, 2021).

Each domain q keeps a linear head W_q of its own, which should do well on the other domains:
P_q = Σ_(e≠q) α_qe·R_e(W_q). The objective is R + mean_q (P_q − λ·h_q·∇R_q(W_q)), where h_q stands
for H_q⁻¹·∇P_q, and so the last term for how W_q would follow a change in the features.
"""

import jax
import jax.numpy as jnp
import optax
from jaxtyping import Array, Float, Int, PyTree

from eegjax.methods.base import Loss
from eegjax.methods.domainbed.base import Context, DomainMethod, Domains, step_at
from eegjax.methods.domainbed.group_dro import tilted
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops.losses import cross_entropy
from eegjax.ops.sharding import everywhere
from eegjax.options import Share, Weight

HEAD_STEPS, HEAD_RATE = 30, 0.1
SERIES_TERMS, SERIES_LIMIT = 10, 10.0

Head = Float[Array, "unit label"]
Rows = Float[Array, "clip unit"]  # z, and a last unit of 1 for the bias
Labels = Int[Array, " clip"]


@traced
class TRM(DomainMethod):
    switch: Share = 0.04  # the share of training that is plain ERM
    gradient_weight: Weight = 1e-4  # the weight of the gradients' alignment
    eta: Weight = 0.01  # η, how fast weight moves to the domains that transfer worst

    def penalised(self) -> bool:
        return True

    def first_memory(self, model: Model, params: PyTree, units: int, key: Array) -> PyTree:
        return {
            "heads": jnp.zeros((model.patients, units + 1, len(model.form.classes))),
            "log_alpha": jnp.zeros((model.patients, model.patients)),
        }

    def objective(self, domains: Domains, context: Context) -> Loss:
        stop, memory = jax.lax.stop_gradient, context.memory
        features = jnp.pad(domains.features, ((0, 0), (0, 0), (0, 1)), constant_values=1)
        # Otherwise the devices would wait for each other at every step of the loops below.
        features, labels, numbers = everywhere((features, domains.labels, domains.numbers))
        heads = jax.vmap(fitted)(memory["heads"][numbers], stop(features), labels)
        pairs, others = jnp.ix_(numbers, numbers), ~jnp.eye(len(numbers), dtype=bool)
        alpha = jax.nn.softmax(memory["log_alpha"][pairs], where=others)

        def transfer(head: Head, alpha: Array, own: Rows, truth: Labels) -> tuple[Array, Array]:
            """P_q's terms, and h_q·∇R_q."""

            def terms(head: Head) -> Array:
                return alpha * jax.vmap(head_risk, (None, 0, 0))(head, features, labels)

            slope = jax.grad(lambda head: terms(head).sum())(head)
            direction = inverse_hessian_product(head, stop(own), truth, stop(slope))
            return terms(head), jnp.vdot(direction, jax.grad(head_risk)(head, own, truth))

        terms, alignments = jax.vmap(transfer)(heads, alpha, features, labels)
        penalty = (terms.sum(axis=1) - self.gradient_weight * alignments).mean()
        log_alpha = tilted(memory["log_alpha"][pairs], self.eta * terms, others)
        moved = {
            "heads": memory["heads"].at[numbers].set(heads),
            "log_alpha": memory["log_alpha"].at[pairs].set(log_alpha),
        }
        started = context.step >= step_at(self.switch, context.optimizer)
        supervised = domains.risks.mean()
        logs = {"supervised": supervised, "penalty": penalty}
        memory = optax.tree.where(started, moved, memory)
        return Loss(supervised, started * penalty, logs, {}, memory)


def head_risk(head: Head, features: Rows, labels: Labels) -> Array:
    return cross_entropy(features @ head, labels).mean()


def fitted(head: Head, features: Rows, labels: Labels) -> Head:
    """`head` after some steps of gradient descent on one domain."""

    def descended(_: Array, head: Head) -> Head:
        return head - HEAD_RATE * jax.grad(head_risk)(head, features, labels)

    return jax.lax.fori_loop(0, HEAD_STEPS, descended, head)


def inverse_hessian_product(head: Head, features: Rows, labels: Labels, vector: Head) -> Head:
    """H⁻¹v by Neumann's series Σ_k (I − H)^k·v, cut short once it shows signs of diverging."""
    _, product = jax.linearize(lambda own: jax.grad(head_risk)(own, features, labels), head)

    def going(carry: tuple[Array, Head, Head]) -> Array:
        count, _, total = carry
        return (count < SERIES_TERMS) & (jnp.abs(total).max() <= SERIES_LIMIT)

    def extended(carry: tuple[Array, Head, Head]) -> tuple[Array, Head, Head]:
        count, term, total = carry
        term -= product(term)
        return count + 1, term, total + term

    return jax.lax.while_loop(going, extended, (jnp.array(0), vector, vector))[2]
