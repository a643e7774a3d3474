"""BENDR (Kostas et al., 2021): contrastive pretraining with masked spans, then fine-tuning.

In pretraining, each encoding must pick its own context over 20 other encodings of its clip, and
their mean square is added to the loss. A masked span is an eighth of the steps, and at most the
original's 10, which would cover most of a short clip. Every clip has at least one. Then the whole
network is fine-tuned, classifying from the last step's context.

The authors pretrain at 2e-5, with β = (0.9, 0.98), a weight decay of 0.01 and 5% warm-up.
`mayo_bendr` and `fnusa_bendr` do the same, with the warm-up multiplying a cosine schedule. They
fine-tune at 2e-5 on a cosine schedule, with PPi's epochs; the authors' settings vary with the data
set.
"""

import dataclasses
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import (
    Loss,
    Method,
    State,
    Update,
    Weights,
)
from eegjax.methods.erm import ERM
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.own_encoder import require_model, with_encoder
from eegjax.methods.stages import (
    Stage,
)
from eegjax.methods.traced import traced
from eegjax.models.base import Inputs, Model
from eegjax.models.bendr import BENDRNetwork, Encoder
from eegjax.ops import contrastive
from eegjax.ops.adversarial import reverse_gradient
from eegjax.ops.losses import weighted_mean
from eegjax.options import Count, Positive, Share, Weight

NEGATIVES, TEMPERATURE = 20, 0.1
ENCODER_GRADIENT, WARM_UP, BETAS = 0.1, 0.05, (0.9, 0.98)


@traced
class BENDR(Method):
    pretrain_epochs: Count = 10  # epochs of masked contrastive pretraining
    pretrain_learning_rate: Positive = 2e-5  # the learning rate of pretraining
    pretrain_weight_decay: Weight = 0.01  # the weight decay of pretraining
    mask_chance: Share = 0.065  # the chance that a masked span starts at a step
    activation_weight: Weight = 1.0  # the weight of the encoder's mean squared output

    def stages(self) -> tuple[Stage, ...]:
        pretrain = Stage(
            "pretrain",
            MaskedContrast(self.mask_chance, self.activation_weight, self.pretrain_weight_decay),
            selects=False,
            epochs=self.pretrain_epochs,
            learning_rate=self.pretrain_learning_rate,
            supervised=False,
        )
        return pretrain, Stage("train", ERM())

    def check_model(self, model: Model) -> None:
        require_model(model, BENDRNetwork, "bendr")


@traced
class MaskedContrast(Method):
    """Each encoding must pick its own context from among other encodings of its clip."""

    mask_chance: float
    activation_weight: float
    weight_decay: float
    frozen: ClassVar[tuple[str, ...]] = ("head",)

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        warmth = jnp.minimum((state.step + 1) / (WARM_UP * optimizer.total_steps), 1)
        rate: Any = warmth * optimizer.learning_rate  # traced, like the float it replaces
        optimizer = dataclasses.replace(
            optimizer, learning_rate=rate, weight_decay=self.weight_decay, betas=BETAS
        )
        return super().update(model, optimizer, state, batch, key, fit_scale)

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        masking, drawing, dropping = jax.random.split(key, 3)

        def encoded(encoder: Encoder, inputs: Inputs) -> tuple[Array, Array, Array]:
            encodings, seen = encoder.convolutions(inputs)
            encodings = reverse_gradient(encodings, -ENCODER_GRADIENT)  # scaled, not reversed
            span = mask_span(seen.shape[1])
            masked = contrastive.masked_spans(masking, seen, self.mask_chance, span)
            return encodings, encoder.context(encodings, seen, masked, True), seen

        (encodings, contexts, seen), _ = with_encoder(encoded, model, weights, batch, dropping)
        drawn = contrastive.other_steps(drawing, seen, NEGATIVES)
        losses = contrastive.picking_loss(encodings, contexts, drawn, TEMPERATURE)
        where = seen * batch.weights[:, None]
        picking = weighted_mean(losses, where)
        activation = weighted_mean(encodings**2, where[..., None])
        logs = {"contrastive": picking, "activation": activation}
        return Loss(picking, self.activation_weight * activation, logs, {})


def mask_span(steps: int) -> int:
    """The original's 10 steps, but at most an eighth of the sequence."""
    return min(10, steps // 8)
