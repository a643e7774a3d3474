"""Subject-invariant and class-relevant representations (Jeon et al., 2021), without patient labels.

Three critics estimate mutual information. The encoder lowers that between its relevant and
irrelevant features r and n, and raises that between r and the summary g which is classified.

Each J is a Jensen–Shannon bound. J₁ is between r and n, behind a gradient reversal, and is logged
as `split_information`. J₂ is between all of r and g (`global_information`), and J₃ between each
step of r and g (`local_information`).

The shuffle pairs each clip with the next in its batch, which is already in random order. Pairs and
shuffled pairs share one batch normalisation, so that one function scores both.

The authors train with RAdam at 1e-3, multiplied by 0.99 each epoch, and a weight decay of 0.05.
`mayo_sicr` and `fnusa_sicr` use Adam on a cosine schedule, with the same rate and decay.
"""

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import Loss, Method, Weights, classify
from eegjax.methods.own_encoder import require_model, with_encoder
from eegjax.methods.traced import traced
from eegjax.models.base import Inputs, Model, torch_uniform
from eegjax.models.layers import Dense, dropout
from eegjax.models.sicr import Encoder, Parts, SICRNetwork, Summary
from eegjax.models.signal_layers import BatchNorm
from eegjax.ops.adversarial import reverse_gradient
from eegjax.ops.contrastive import jensen_shannon
from eegjax.ops.losses import risk
from eegjax.options import Weight

# A critic's scores for each clip with its own second argument, then with another clip's.
Scores = Float[Array, "clip 2 score"]
NARROWING = 16


@traced
class SICR(Method):
    """α·CE − β·J₁ − γ·(J₂ + J₃)."""

    class_weight: Weight = 0.5  # α, the weight of the cross-entropy
    split_weight: Weight = 0.3  # β, of the information between relevant and irrelevant features
    information_weight: Weight = 0.5  # γ, of the global and local information terms

    def check_model(self, model: Model) -> None:
        require_model(model, SICRNetwork, "sicr")

    def penalised(self) -> bool:
        return self.split_weight + self.information_weight > 0

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        parts, _ = with_encoder(_parts, model, weights, batch, key)
        return {"critics": _critics(model).init(key, parts, batch.weights)["params"]}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        params, (encoding, judging) = weights["params"], jax.random.split(key)
        parts, changed = with_encoder(_parts, model, weights, batch, encoding)
        logits = classify(model, params["head"], parts.summary[:, None], key)
        supervised = risk(logits, batch.labels, batch.weights)
        # The critics never predict, so their running statistics are not kept.
        scores, _ = _critics(model).apply(
            {"params": params["critics"]},
            parts,
            batch.weights,
            rngs={"dropout": judging},
            mutable=["batch_stats"],
        )
        bounds = {
            name: jensen_shannon(own[:, 0], own[:, 1], batch.weights)
            for name, own in scores.items()
        }
        shared = bounds["global_information"] + bounds["local_information"]
        penalty = (
            -self.split_weight * bounds["split_information"] - self.information_weight * shared
        )
        logs = {"supervised": supervised, **bounds}
        return Loss(self.class_weight * supervised, penalty, logs, changed)


class Critics(nn.Module):
    dropout: float

    @nn.compact
    def __call__(self, parts: Parts, weights: Float[Array, " clip"]) -> dict[str, Scores]:
        relevant, irrelevant, summary = parts
        own_summary = Summary(self.dropout, active=False, name="summary")(relevant, weights, True)
        return {
            "split_information": self.split(relevant, irrelevant, weights),
            "global_information": self.linear(own_summary[:, None], summary, weights, "global"),
            "local_information": self.linear(relevant, summary, weights, "local"),
        }

    def split(self, relevant: Array, irrelevant: Array, weights: Array) -> Scores:
        """T₁(r, n), behind a gradient reversal."""

        def narrowed(signal: Array, name: str) -> Array:
            flat = reverse_gradient(signal, 1.0).reshape(len(signal), 1, -1)
            values = Dense(max(flat.shape[-1] // NARROWING, 1), name=name)(flat)
            values = BatchNorm(name=f"{name}_norm")(values, weights, True)
            return dropout(values, self.dropout, True)

        first = narrowed(relevant, "relevant").repeat(2, axis=1)
        second = own_and_other(narrowed(irrelevant, "irrelevant")[:, 0], weights)
        joined = nn.elu(jnp.concatenate([first, second], axis=-1))
        joined = Dense(joined.shape[-1], name="joint")(joined)
        return Dense(1, name="score")(nn.elu(BatchNorm(name="joint_norm")(joined, weights, True)))

    def linear(self, steps: Array, summary: Array, weights: Array, name: str) -> Scores:
        """T₂ or T₃: w·[x_t, g] + b at each step t, as a sum so that g is never tiled."""
        size = steps.shape[-1]
        kernel = self.param(f"{name}_kernel", torch_uniform, (size + summary.shape[-1], 1))
        bias = self.param(f"{name}_bias", nn.initializers.zeros, (1,))
        scores = (steps @ kernel[:size]).swapaxes(1, 2) + bias
        scores += own_and_other(summary @ kernel[size:], weights)
        return dropout(scores, self.dropout, True)


def own_and_other(
    values: Float[Array, "clip unit"], weights: Float[Array, " clip"]
) -> Float[Array, "clip 2 unit"]:
    """Each clip's values and the next clip's. Rows of weight 0 end a batch, and are passed over."""
    following = (jnp.arange(len(values)) + 1) % jnp.maximum((weights > 0).sum(), 1)
    return jnp.stack([values, values[following]], axis=1)


def _parts(encoder: Encoder, inputs: Inputs) -> Parts:
    return encoder.parts(inputs, True)


def _critics(model: Model) -> Critics:
    assert isinstance(model.architecture, SICRNetwork)
    return Critics(model.architecture.dropout)
