"""Semi-supervised adaptation to a patient: source-only, S+T, ENT and MME (Saito et al., 2019).

Each replaces the model's head with one prototype for each class. A batch that adapts is four equal
blocks: source, labelled target, and two of unlabelled target. They take any model, for detection.
Of one with fixed features, such as MiniRocket, only the prototypes learn.

Departures from the papers:

- Under ENT both players lower the entropy. The APE-cosine paper's sentence on ENT describes MME.
- Prototypes start at the first batch's class means, as random ones would undo a trained encoder.
- After n steps, batch norm's running averages decay by at most n/(n + 10). At EEGNet's 0.99, a run
  of a few hundred steps would predict with stale statistics.
- Gradients are clipped to `train.clip_norm`, as for every method here.
"""

import operator
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import optax
from jaxtyping import Array, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.methods.base import (
    Loss,
    Method,
    Prediction,
    State,
    Update,
    Weights,
    encode,
    ordered,
)
from eegjax.methods.optimizer import Optimizer
from eegjax.methods.stages import (
    Adapting,
    Reused,
    Stage,
)
from eegjax.methods.traced import traced
from eegjax.models.base import Model
from eegjax.ops import prototypes
from eegjax.ops.adversarial import reverse_gradient
from eegjax.ops.losses import risk
from eegjax.ops.pooling import largest
from eegjax.ops.prototypes import Features, Logits, Prototypes
from eegjax.options import Positive, Weight

LABELLED, TARGET, UNLABELLED = slice(0, 2), slice(1, 4), slice(2, 4)  # of the four blocks


def blocks(tree: PyTree, which: slice) -> PyTree:
    """Some of the four blocks of a batch, or of anything else with a row for each of its clips."""
    size = len(jax.tree.leaves(tree)[0]) // 4
    return jax.tree.map(operator.itemgetter(slice(which.start * size, which.stop * size)), tree)


def features_of(
    model: Model, weights: Weights, batch: Batch, key: Array | None = None
) -> tuple[Features, Mapping[str, Any]]:
    """f(x), the maximum of the last states over nodes; otherwise as `encode`."""
    encoding, changed = encode(model, weights, batch, key)
    return largest(encoding.last, axis=1), changed


@traced
class Adaptation(Method):
    """Cross-entropy on the labelled blocks, through prototypes."""

    frozen = ("head",)
    tasks = ("detection",)

    encoder_run: str = ""  # a finished run whose encoder and normalisation it starts from

    def logits(self, features: Features, centres: Prototypes) -> Logits:
        raise NotImplementedError

    def stages(self) -> tuple[Stage, ...]:
        reused = (Reused("encoder", self, run=self.encoder_run),) if self.encoder_run else ()
        return (*reused, self.stage())

    def stage(self) -> Stage:
        return Adapting("train", self)

    def labelled(self, batch: Batch) -> Batch:
        return blocks(batch, LABELLED)

    def own_params(self, model: Model, weights: Weights, batch: Batch, key: Array) -> PyTree:
        """Prototypes that start at their classes keep what a trained encoder has learned."""
        batch = self.labelled(batch)
        features = features_of(model, weights, batch)[0]
        member = jax.nn.one_hot(batch.labels, len(model.form.classes)) * batch.weights[:, None]
        return {"prototypes": prototypes.class_directions(features, member)}

    def loss(self, model: Model, weights: Weights, batch: Batch, key: Array, done: Array) -> Loss:
        batch = self.labelled(batch)
        features, changed = features_of(model, weights, batch, key)
        logits = self.logits(features, weights["params"]["prototypes"])
        supervised = risk(logits, batch.labels, batch.weights)
        return Loss(supervised, 0.0, {"supervised": supervised}, changed)

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        states = encode(model, weights, batch)[0].last
        logits = self.logits(largest(states, axis=1), weights["params"]["prototypes"])
        return Prediction(logits, None, {"whole": states})


@traced
class TwoUpdates(Adaptation):
    """Each step descends `loss`, and then `second_loss` from where that led."""

    def second_weight(self) -> float:
        raise NotImplementedError

    def second_loss(self, model: Model, weights: Weights, batch: Batch, key: Array) -> Loss:
        raise NotImplementedError

    def update(
        self,
        model: Model,
        optimizer: Optimizer,
        state: State,
        batch: Batch,
        key: Array,
        fit_scale: float = 1.0,
    ) -> Update:
        first = super().update(model, optimizer, state, batch, key, fit_scale)
        params = model.architecture.constrained(first.state.weights["params"])
        between = state._replace(
            weights={**first.state.weights, "params": params}, moments=first.state.moments
        )

        def loss(weights: Weights) -> Loss:
            return self.second_loss(model, weights, batch, jax.random.fold_in(key, 1))

        # A scale of 0 keeps the model's own losses to the first update.
        second = self.descend(loss, optimizer, between, 0.0)
        # With no gradient at all, momentum would still take a second step.
        last = optax.tree.where(self.second_weight() > 0, second.state, first.state)
        logs = ordered(first.logs, **{k: v for k, v in second.logs.items() if k not in first.logs})
        logs["loss"] += second.logs["loss"]
        return Update(last, logs, first.gradient)


@traced
class Tempered(Adaptation):
    temperature: Positive = 0.5  # τ, which divides the logits

    def logits(self, features: Features, centres: Prototypes) -> Logits:
        return prototypes.tempered_logits(features, centres, self.temperature)


@traced
class SourceOnly(Tempered):
    """The same classifier, which sees nothing of the target."""

    def stage(self) -> Stage:
        return Stage("train", self)

    def labelled(self, batch: Batch) -> Batch:
        return batch


@traced
class SourceTarget(Tempered):
    """S+T: the source's labels and the target's."""


@traced
class ENT(TwoUpdates, Tempered):
    """The encoder and the prototypes both lower λ·H on the unlabelled clips."""

    entropy_weight: Weight = 0.1  # λ, the weight of the unlabelled clips' entropy

    def second_weight(self) -> float:
        return self.entropy_weight

    def second_loss(self, model: Model, weights: Weights, batch: Batch, key: Array) -> Loss:
        features, changed = features_of(model, weights, blocks(batch, UNLABELLED), key)
        logits = self.logits(features, self.as_player(weights["params"]["prototypes"]))
        entropy = prototypes.entropy(logits).mean()
        return Loss(jnp.zeros(()), self.entropy_weight * entropy, {"entropy": entropy}, changed)

    def as_player(self, centres: Prototypes) -> Prototypes:
        return centres


@traced
class MME(ENT):
    """Minimax entropy: the encoder lowers λ·H, while the prototypes raise it."""

    def as_player(self, centres: Prototypes) -> Prototypes:
        return reverse_gradient(centres, 1.0)
