"""Attract, Perturb and Explore (Kim and Kim, 2020), and APE-cosine.

The first update descends L_cls + α·L_a + β·L_e, and the second γ·L_p. The default (α, β, γ) is one
of the paper's two settings. It was chosen from five trials on the first fold of
sweeps/adaptation_simulated, by training loss and validation AUROC. `explored_share` in
metrics.jsonl is the share of unlabelled clips that L_e selects.

Departures from the papers:

- L_p compares class probabilities, as Eq. 7 does. APE's code compares softmaxes of features.
- L_p is one mean over all target clips. Its passes share a dropout mask and leave the running batch
  statistics alone, so that it measures r alone and perturbed clips do not affect prediction.
- The length of r is `radius`·√(input size), since APE's 25 was set for images.
- The first update is one pass over all four blocks. Source and target then share batch statistics,
  as they do in prediction.
"""

import math
from collections.abc import Callable
from typing import ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array

from eegjax.data.feed.batches import Batch
from eegjax.methods.adaptation import (
    LABELLED,
    TARGET,
    UNLABELLED,
    Tempered,
    TwoUpdates,
    blocks,
    features_of,
)
from eegjax.methods.base import Loss, Weights, ordered
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops import prototypes
from eegjax.ops.losses import risk
from eegjax.ops.prototypes import Features, Logits, Prototypes
from eegjax.options import Positive, Weight

MOST_ENTROPY = math.log(2)


@traced
class _APE(TwoUpdates):
    least_entropy: ClassVar[float] = 0.0

    # The paper also tries ten times these weights, which drown the labels in small batches.
    attraction: Weight = 1.0  # α, the weight of the MMD² between labelled and unlabelled features
    exploration: Weight = 0.1  # β, the weight of confident unlabelled clips' cross-entropy
    perturbation: Weight = 1.0  # γ, the weight of KL(p(x) ‖ p(x + r)) on target clips
    radius: Positive = 0.065  # the root mean square of r, in standard deviations of the input
    threshold: Weight = 0.5  # ε: an unlabelled clip is confident below this entropy, in nats
    relative_threshold: bool = False  # whether ε is a share of the range of entropies instead

    def entropy_limit(self) -> float:
        span = MOST_ENTROPY - self.least_entropy
        relative = self.least_entropy + self.threshold * span
        return relative if self.relative_threshold else self.threshold

    def caveats(self) -> list[str]:
        limit = self.entropy_limit()
        if not self.exploration or self.least_entropy < limit < MOST_ENTROPY:
            return []
        return [
            f"method.threshold={self.threshold:g} makes exploration take "
            f"{'every' if limit >= MOST_ENTROPY else 'no'} unlabelled clip, since their entropies "
            f"lie between {self.least_entropy:.3f} and {MOST_ENTROPY:.3f}. With "
            "method.relative_threshold=True, it is a share of that range, from 0 to 1."
        ]

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        features, changed = features_of(model, weights, batch, key)
        logits = self.logits(features, weights["params"]["prototypes"])
        supervised = risk(*blocks((logits, batch.labels, batch.weights), LABELLED))
        chosen = prototypes.confident(blocks(logits, UNLABELLED), self.entropy_limit())
        logs = ordered(
            {"supervised": supervised},
            attraction=prototypes.attraction(
                blocks(features, LABELLED), blocks(features, UNLABELLED)
            ),
            exploration=prototypes.exploration(blocks(logits, UNLABELLED), chosen),
            explored_share=chosen.mean(),
        )
        penalty = self.attraction * logs["attraction"] + self.exploration * logs["exploration"]
        return Loss(supervised, penalty, logs, changed)

    def second_weight(self) -> float:
        return self.perturbation

    def second_loss(self, model: Model, weights: Weights, batch: Batch, key: Array) -> Loss:
        """All its passes share one dropout mask, and none moves the running batch statistics."""
        target, (dropping, probing) = blocks(batch, TARGET), jax.random.split(key)

        def logits_at(weights: Weights, shift: Array) -> Logits:
            moved = target._replace(inputs=target.inputs + weights["input"]["deviation"] * shift)
            features = features_of(model, weights, moved, dropping)[0]
            return self.logits(features, weights["params"]["prototypes"])

        fixed = jax.lax.stop_gradient(weights)
        noise = jax.random.normal(probing, target.inputs.shape)
        shift = adversarial_shift(lambda own: logits_at(fixed, own), noise, self.radius)
        divergence = prototypes.perturbation(
            logits_at(fixed, jnp.zeros(())), logits_at(weights, shift)
        )
        return Loss(jnp.zeros(()), self.perturbation * divergence, {"perturbation": divergence}, {})


@traced
class APE(_APE, Tempered):
    pass


@traced
class APECosine(_APE):
    # That of logits (1, −1), the furthest apart that two cosines can be.
    least_entropy = math.log(1 + math.exp(-2)) + 2 / (1 + math.exp(2))

    def logits(self, features: Features, centres: Prototypes) -> Logits:
        return prototypes.cosine_logits(features, centres)


def adversarial_shift(logits_at: Callable[[Array], Logits], noise: Array, radius: float) -> Array:
    """r = radius·√n·g / ‖g‖ for a clip of n values, g being ∇H at x + d, d = noise / ‖noise‖."""
    slope = jax.grad(lambda shift: prototypes.entropy(logits_at(shift)).sum())
    direction = prototypes.unit_length(slope(prototypes.unit_length(noise)))
    return radius * math.sqrt(noise[0].size) * direction
