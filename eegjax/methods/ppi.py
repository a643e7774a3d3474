"""PPi (Yuan et al., 2023): pretraining, background subtraction and brain region enhancement.

Departures from the paper:

- In training, the background is the mean of a few earlier segments labelled normal, since shuffled
  batches have no order to scan. Testing follows Algorithm 1, which counts the first segment twice,
  and reads no label.
- A seizure's probability is summed over regions, as the parity of the likeliest class gives no
  probability.
- Reconstruction is the mean error of each z-scored second, as a few loud seconds would be all of a
  sum.
- Bands stop at the Nyquist frequency, which the top band passes even at the paper's 250 Hz.

With fewer than two regions there are two classes. A channel of unknown region trains only the
seizure's part of the loss. With `data.context_seconds=0`, a segment's outer thirds are its context.
"""

import functools
from typing import ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.companions import Kind
from eegjax.errors import UserError
from eegjax.methods.base import (
    Followed,
    Loss,
    Method,
    Prediction,
    Subtractor,
    Weights,
    classify,
    encode,
)
from eegjax.methods.ppi_pretext import Pretext
from eegjax.methods.stages import (
    Stage,
)
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.models.ppi import MLP, PPiNetwork, context_of
from eegjax.ops.background import subtract_background
from eegjax.ops.losses import cross_entropy, risk, weighted_mean
from eegjax.options import Count, Natural, Positive, Weight


@traced
class PPi(Method, Subtractor):
    frozen: ClassVar[tuple[str, ...]] = ("pretext",)
    tasks: ClassVar[tuple[str, ...]] = ("detection",)

    pretrain_epochs: Natural = 10  # epochs of self-supervised pretraining; 0 leaves it out
    pretrain_learning_rate: Positive = 1e-3  # the learning rate of pretraining
    channel_weight: Weight = 1.0  # the weight of channel discrimination in pretraining
    context_weight: Weight = 1.0  # the weight of context swapping in pretraining
    reconstruction_weight: Weight = 1.0  # the weight of reconstruction in pretraining
    background: bool = True  # whether each channel's background is subtracted
    background_segments: Count = 4  # how many segments stand for the background in training
    regions: bool = True  # whether the brain region is classified together with the seizure

    def stages(self) -> tuple[Stage, ...]:
        kind: Kind = "background"
        kinds = (kind,) * self.background_segments if self.background else ()
        pretraining = self.pretext().stages() if self.pretrain_epochs else ()
        return (*pretraining, Stage("train", self, companions=kinds))

    def pretext(self) -> Pretext:
        weights = (self.channel_weight, self.context_weight, self.reconstruction_weight)
        return Pretext(self.pretrain_epochs, self.pretrain_learning_rate, *weights)

    def check_model(self, model: Model) -> None:
        if not self.pretrain_epochs:
            return
        if not isinstance(model.architecture, PPiNetwork) or not model.form.per_channel:
            raise UserError(
                "PPi's pretraining needs model.name=ppi and data.per_channel=True. Set them, or "
                "go without it: method.pretrain_epochs=0."
            )
        if self.context_weight and not context_of(model.form.read):
            raise UserError(
                "These segments have no context to swap. Raise data.context_seconds, or set "
                "method.context_weight=0."
            )

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        if not self._knows_regions(model):
            return {}
        states = encode(model, weights, batch)[0].last
        return {"regions": _regional(model, states).init(key, states.mean(axis=1))["params"]}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        encoding, changed = encode(model, weights, _with_companions(batch), key)
        states = encoding.last.reshape(len(batch.valid), -1, *encoding.last.shape[1:])
        differences = states[:, 0] - (states[:, 1:].mean(axis=1) if self.background else 0)
        joint = self.joint_logits(model, weights, differences, key)
        logs = {"supervised": risk(seizure_logits(joint), batch.labels, batch.weights)}
        if self._knows_regions(model):
            placing = region_loss(joint, batch.regions, batch.labels)
            logs["region"] = weighted_mean(placing, batch.weights)
        return Loss(jnp.asarray(sum(logs.values())), 0.0, logs, changed)

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        """The logits are those of no background; `follow` gives the ones that count."""
        states = encode(model, weights, batch)[0].last
        logits = seizure_logits(self.joint_logits(model, weights, states))
        return Prediction(logits, None, {"whole": states}, states)

    def follow(self, model: Model, weights: Weights, memory: PyTree, embeddings: Array) -> Followed:
        joint_of = functools.partial(self.joint_logits, model, weights)
        if self.background:
            memory, differences, logits = subtract_background(
                lambda one: seizure_logits(joint_of(one[None]))[0], embeddings, memory
            )
            joint, parts = jax.vmap(joint_of)(differences), {"after": differences}
        else:
            joint, parts = jax.vmap(joint_of)(embeddings), {}
            logits = seizure_logits(joint)
        if self._knows_regions(model):
            parts["class"] = joint.reshape(*joint.shape[:2], -1).argmax(axis=-1)
        return Followed(logits, memory, {"before": embeddings, **parts})

    def joint_logits(
        self, model: Model, weights: Weights, states: Array, key: Array | None = None
    ) -> Float[Array, "clip region 2"]:
        """Of the classes region × 2 + seizure. The model's head is the part that regions share."""
        shared = classify(model, weights["params"]["head"], states, key)[:, None]
        if not self._knows_regions(model):
            return shared
        params = {"params": weights["params"]["regions"]}
        own = jnp.asarray(_regional(model, states).apply(params, states.mean(axis=1)))
        return shared + own.reshape(len(states), -1, 2)

    def _knows_regions(self, model: Model) -> bool:
        return self.regions and len(model.form.regions) > 1


def seizure_logits(joint: Float[Array, "*clip region 2"]) -> Float[Array, "*clip 2"]:
    """p(y) = Σᵢ p(i, y)"""
    return jax.nn.logsumexp(joint, axis=-2)


def region_loss(
    joint: Float[Array, "clip region 2"], regions: Int[Array, " clip"], labels: Int[Array, " clip"]
) -> Float[Array, " clip"]:
    """−log p(i | y), or 0 for the region −1.

    Added to the seizure's −log p(y), it is the cross-entropy over the classes i × 2 + y.
    """
    given_label = jnp.where(labels[:, None] == 1, joint[..., 1], joint[..., 0])
    return cross_entropy(given_label, regions)


def _regional(model: Model, states: Array) -> MLP:
    return MLP(states.shape[-1], 2 * len(model.form.regions))


def _with_companions(batch: Batch) -> Batch:
    """One batch for the encoder, in which each clip is followed by its companions."""
    if batch.companions is None:
        return batch
    inputs = jnp.concatenate([batch.inputs[:, None], batch.companions], axis=1)
    rest = batch._replace(inputs=None, companions=None)
    repeated: Batch = jax.tree.map(lambda column: column.repeat(inputs.shape[1], axis=0), rest)
    return repeated._replace(inputs=inputs.reshape(-1, *inputs.shape[2:]))
