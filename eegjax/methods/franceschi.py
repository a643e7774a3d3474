"""Franceschi et al. (2019): an encoder learns from crops without labels, and an SVM classifies."""

from typing import ClassVar

import jax.numpy as jnp
from jaxtyping import Array

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import (
    Loss,
    Method,
    Prediction,
    Weights,
)
from eegjax.methods.own_encoder import require_model, with_encoder
from eegjax.methods.stages import (
    SolvingStates,
    Stage,
)
from eegjax.methods.svm import SVM
from eegjax.methods.traced import traced
from eegjax.models.base import Inputs, Model
from eegjax.models.franceschi import Encoder, FranceschiNetwork
from eegjax.ops.contrastive import nested_crops, triplet_loss
from eegjax.options import Count


@traced
class Franceschi(Method):
    svm_clips: Count = 4000  # the most clips that the SVM is fitted on

    def stages(self) -> tuple[Stage, ...]:
        return (
            Stage("pretrain", Triplets(), selects=False, supervised=False),
            SolvingStates("svm", SVM(self.svm_clips)),
        )

    def check_model(self, model: Model) -> None:
        require_model(model, FranceschiNetwork, "franceschi")

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        return SVM(self.svm_clips).predict(model, weights, batch)


@traced
class Triplets(Method):
    """A crop's representation must be near that of a crop within it, and far from other clips'."""

    frozen: ClassVar[tuple[str, ...]] = ("head",)

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        starts, samples = nested_crops(key, batch.lengths * batch.inputs.shape[-1])

        def represented(encoder: Encoder, inputs: Inputs) -> Array:
            # Each crop moves to the front and keeps the clip's shape. A clip's two stay adjacent,
            # and so on one device.
            clips, steps, channels = inputs.signal.shape
            times = (starts.T[..., None] + jnp.arange(steps)).reshape(clips, -1, 1)
            crops = jnp.take_along_axis(inputs.signal, times % steps, axis=1)
            return encoder.represent(crops.reshape(-1, steps, channels), samples.T.ravel())

        both, _ = with_encoder(represented, model, weights, batch, key)
        triplet = triplet_loss(both[::2], both[1::2], batch.weights)
        return Loss(triplet, 0.0, {"triplet": triplet}, {})
