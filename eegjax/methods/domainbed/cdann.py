"""The class-conditional domain-adversarial network of Li et al. (2018).

An MLP names the domain from z + embedding[y], with the loss L_D. Counting steps from 1, the
model takes the odd ones, on R − λ·L_D, and the MLP and the embedding the even ones, on L_D.
"""

import dataclasses

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from jaxtyping import Array, Float, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, State, Update, Weights
from eegjax.methods.domainbed.base import Context, DomainMethod, Domains
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.layers import Dense
from eegjax.ops.losses import cross_entropy
from eegjax.options import Count, Weight

BETAS = (0.5, 0.9)


@traced
class CDANN(DomainMethod):
    weight: Weight = 1.0  # the weight of the adversary's loss
    gradient_weight: Weight = 0.0  # the weight of the penalty on the adversary's slopes
    adversary_units: Count = 256  # the width of the adversary's hidden layers

    def penalised(self) -> bool:
        return self.weight > 0

    def discriminator(self, model: Model) -> nn.Module:
        units = self.adversary_units
        return nn.Sequential([Dense(units), nn.relu, Dense(units), nn.relu, Dense(model.patients)])

    def first_memory(self, model: Model, params: PyTree, units: int, key: Array) -> PyTree:
        keys = jax.random.split(key)
        return {
            "embedding": jax.random.normal(keys[0], (len(model.form.classes), units)),
            "mlp": self.discriminator(model).init(keys[1], jnp.zeros(units)),
        }

    def init(
        self, model: Model, optimizer: Optimizer, weights: Weights, batch: Batch, key: Array
    ) -> State:
        state = super().init(model, optimizer, weights, batch, key)
        memory = {"adversary": state.memory, "moments": optimizer.init(state.memory)}
        return state._replace(memory=memory)

    def domain_loss(self, adversary: PyTree, model: Model, domains: Domains) -> Array:
        """L_D = Σ_i CE_i/(classes × the count of y_i), plus a weight × mean ‖∂CE_i/∂input‖².

        The softmax is over the batch's domains.
        """
        classes = jax.nn.one_hot(domains.labels, len(adversary["embedding"]))

        def losses(inputs: Array) -> Float[Array, "group clip"]:
            logits = jnp.asarray(self.discriminator(model).apply(adversary["mlp"], inputs))
            return cross_entropy(logits[..., domains.numbers], jnp.arange(len(inputs))[:, None])

        each, pull_back = jax.vjp(losses, domains.features + classes @ adversary["embedding"])
        (slopes,) = pull_back(jnp.ones_like(each))
        balanced = each / (classes @ classes.sum(axis=(0, 1)) * classes.shape[-1])
        return balanced.sum() + self.gradient_weight * (slopes**2).sum(axis=-1).mean()

    def objective(self, domains: Domains, context: Context) -> Loss:
        adversary, moments = context.memory["adversary"], context.memory["moments"]
        confusion, slope = jax.value_and_grad(self.domain_loss)(adversary, context.model, domains)
        slope = jax.lax.stop_gradient(slope)
        adversary, moments = context.optimizer.apply(adversary, slope, moments, context.step)
        supervised = domains.risks.mean()
        logs = {"supervised": supervised, "discriminator": confusion}
        memory = {"adversary": adversary, "moments": moments}
        return Loss(supervised, -self.weight * confusion, logs, {}, memory)

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        """Both sides' steps are worked out, and the one whose turn it is not is dropped."""
        optimizer = dataclasses.replace(optimizer, betas=BETAS)
        both = super().update(model, optimizer, state, batch, key, fit_scale)
        moved = both.state
        unmoved = {**moved.weights, "params": state.weights["params"]}
        chosen = optax.tree.where(
            state.step % 2 == 0,
            moved._replace(memory=state.memory),
            moved._replace(weights=unmoved, moments=state.moments),
        )
        return both._replace(state=chosen)
