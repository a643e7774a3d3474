"""Franceschi et al. (2019): an encoder learns from crops without labels, and an SVM classifies.

`train.*` sets the encoder's stage, and its last epoch is kept. The authors take 1,500 steps of 10
clips at a constant 1e-3. So do `mayo_franceschi` and `fnusa_franceschi`, in 15 epochs of 100 steps,
or fewer steps with under 1,000 training clips.

An anchor's negatives are the positives of the batch's other clips, where the original draws ten of
its own. The loss has the same expectation, and encodes 2 crops per clip in place of 12.

The SVM's C is the least of 10⁻⁴, 10⁻³, …, 10⁴ and ∞ with the best accuracy over five folds of
training patients. Folds are of clips only when no fold of patients leaves two classes to fit. To
bound its cost, it sees at most `svm_clips` clips, drawn as `train.sampling` says, and its solver
stops after 20 iterations per clip. Memory grows as the square of that key. With more than two
classes, each has a machine against the rest, since votes between pairs give no score.
"""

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
