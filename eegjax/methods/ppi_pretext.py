"""PPi's pretraining (Yuan et al., 2023, §4.1.1): two pretext tasks and a reconstruction."""

from typing import Any, ClassVar

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import (
    Loss,
    Method,
    State,
    Update,
    Weights,
    ordered,
)
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stages import (
    Stage,
)
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.ppi import (
    MLP,
    Decoder,
    Embedding,
    PPiNetwork,
    Transformer,
    context_of,
    target,
    z_scored,
)
from eegjax.ops.losses import weighted_mean

ABOVE, BELOW = 0, 1  # of four equally likely draws; the other two swap nothing


@traced
class Pretext(Method):
    """Each sequence comes with one of its own channel and one of another."""

    frozen: ClassVar[tuple[str, ...]] = ("head",)

    epochs: int
    learning_rate: float
    channel_weight: float
    context_weight: float
    reconstruction_weight: float

    def stages(self) -> tuple[Stage, ...]:
        stage = Stage(
            "pretrain",
            self,
            selects=False,
            epochs=self.epochs,
            learning_rate=self.learning_rate,
            supervised=False,
            companions=("same_track", "other_track"),
        )
        return (stage,)

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        tokens = jnp.zeros((5, 1, model.form.read.seconds, _network(model).units))
        return {"pretext": _heads(model).init(key, tokens)["params"]}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        network, params = _network(model), weights["params"]
        time, context = params["encoder"]["time"], context_of(model.form.read)
        three = jnp.concatenate([batch.inputs[None], batch.companions.swapaxes(0, 1)])
        seconds = jnp.asarray(model.apply(weights, three[:, :, :, 0], method="standardise"))
        tokens = jnp.asarray(Embedding(network).apply({"params": time["embed"]}, seconds))
        # Seconds are embedded alone, so swapping their tokens is swapping the signal.
        draws = jax.random.randint(key, batch.valid.shape, 0, 4)
        tokens = jnp.concatenate([tokens, swap_context(tokens[::2], draws, context)])
        related = Transformer(network).apply({"params": time["relate"]}, tokens)
        outputs: Any = _heads(model).apply({"params": params["pretext"]}, related)
        different, swapped, rebuilt = outputs
        channel, channel_accuracy = _judged(different, jnp.array([[False], [True]]), batch.weights)
        swapping, context_accuracy = _judged(swapped, draws <= BELOW, batch.weights)
        # Eq. 2, on z-scores, or the few loudest seconds of a batch would be all of it.
        errors = (rebuilt - z_scored(seconds[0])) ** 2
        reconstruction = weighted_mean(errors, batch.weights[:, None, None])
        total = (
            self.channel_weight * channel
            + self.context_weight * swapping
            + self.reconstruction_weight * reconstruction
        )
        logs = ordered(
            {},
            reconstruction=reconstruction,
            channel_discrimination=channel,
            context_swapping=swapping,
            channel_accuracy=channel_accuracy,
            context_accuracy=context_accuracy,
        )
        return Loss(total, 0.0, logs, {})

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        """Only the time encoder learns. Weight decay alone would take the rest of it to zero."""
        done = Method.update(self, model, optimizer, state, batch, key, fit_scale)
        params = done.state.weights["params"]
        encoder = {**state.weights["params"]["encoder"], "time": params["encoder"]["time"]}
        weights = {**done.state.weights, "params": {**params, "encoder": encoder}}
        return done._replace(state=done.state._replace(weights=weights))


def swap_context(
    pairs: Float[Array, "2 pair second unit"], draws: Int[Array, " pair"], context: int
) -> Float[Array, "2 pair second unit"]:
    """Each pair with its contexts above or below exchanged, or neither, as it drew."""
    second, draws = jnp.arange(pairs.shape[2]), draws[:, None]
    above, below = second < context, second >= len(second) - context
    swapped = (draws == ABOVE) & above | (draws == BELOW) & below
    return jnp.where(swapped[..., None], pairs[::-1], pairs)


class Heads(nn.Module):
    """The two discriminators and the decoder."""

    network: PPiNetwork
    context: int
    rate: int

    @nn.compact
    def __call__(self, tokens: Float[Array, "5 pair second unit"]) -> tuple[Array, Array, Array]:
        """From the sequence, its two companions, and the pair that may have been swapped."""
        vectors, units = target(tokens, self.context), self.network.units
        distances = jnp.abs(vectors[0] - vectors[1:3])  # Eq. 1
        return (
            MLP(units, 1, name="channel")(distances)[..., 0],
            MLP(units, 1, name="context")(jnp.concatenate(vectors[3:], axis=-1))[..., 0],
            Decoder(self.network.filters, self.rate, name="decoder")(tokens[0]),
        )


def _judged(logits: Array, truth: Array, weights: Array) -> tuple[Array, Array]:
    """A discriminator's binary cross-entropy and accuracy."""
    losses = optax.sigmoid_binary_cross_entropy(logits, truth)
    right = ((logits > 0) == truth).astype(float)
    return weighted_mean(losses, weights), weighted_mean(right, weights)


def _network(model: Model) -> PPiNetwork:
    assert isinstance(model.architecture, PPiNetwork)
    return model.architecture


def _heads(model: Model) -> Heads:
    return Heads(_network(model), context_of(model.form.read), model.form.shape[-1])
