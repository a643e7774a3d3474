"""Logistic regression on band power, alone or beside its contrast with the recent background.

A regression sees at most about 16,000 training clips, drawn at random and standardised.

The background of `contrast` reads no label, no earlier prediction and nothing after the clip, and
leaves out flat seconds. It is not told how long its history is. In training, each clip gets a
made-up past of none to six background clips of its recording, anew in each pass. That number is
drawn alike for both classes, so a short history cannot stand for background.
"""

from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from eegjax.data.feed.batches import Batch
from eegjax.data.feed.companions import Kind
from eegjax.errors import UserError
from eegjax.methods.base import (
    Followed,
    Follower,
    Method,
    Prediction,
    Solver,
    Weights,
)
from eegjax.methods.stages import (
    Solving,
    Stage,
)
from eegjax.methods.traced import traced
from eegjax.models.band_power import BandPower
from eegjax.models.base import Model
from eegjax.ops import levels
from eegjax.options import Count, Positive, Share

# The most clips that stand in for a training clip's past.
_PAST_CLIPS = 6


@traced
class BandRegression(Method, Solver):
    l2: Positive = 1.0  # the L2 penalty, 1/C, on standardised features

    def stages(self) -> tuple[Stage, ...]:
        return (Solving("fit", self, epochs=1),)

    def check_model(self, model: Model) -> None:
        if not isinstance(model.architecture, BandPower):
            raise UserError("This method fits no network. Set model.name=band_power.")

    def solve(self, model: Model, weights: Weights, states: Batch, seed: int) -> Weights:
        return _with_head(weights, *logistic_regression(states, self.l2))


@traced
class Contrast(BandRegression, Follower):
    """Adds `levels.contrasts` against the background of the recording's last minutes."""

    tasks: ClassVar[tuple[str, ...]] = ("detection",)

    history_seconds: Count = 600  # how far back the background reaches
    quantile: Share = 0.2  # which quantile of that history is the background
    passes: Count = 6  # how many times the training clips are read, each with another past

    def stages(self) -> tuple[Stage, ...]:
        kind: Kind = "background"
        past = (kind,) * _PAST_CLIPS
        return (Solving("fit", self, epochs=self.passes, companions=past),)

    def check_model(self, model: Model) -> None:
        super().check_model(model)
        if model.form.segmented:
            raise UserError(
                "method.name=contrast reads whole clips. Leave data.segment_seconds, "
                "data.context_seconds and data.per_channel unset."
            )

    def summary(self, model: Model, weights: Weights, batch: Batch, key: Array) -> Array:
        """Each clip gets a made-up past: none to six of its recording's background clips.

        Their number is drawn alike for both classes, so it cannot stand for the label.
        """
        clips = len(batch.valid)
        counts = jax.random.randint(key, (clips, 1), 0, _PAST_CLIPS + 1)
        used = (np.arange(_PAST_CLIPS) < counts)[:, :, None, None, None]
        past = jnp.where(used, levels.levels(batch.companions), levels.SILENCE)
        own = levels.levels(batch.inputs)
        histories = jnp.concatenate([past.reshape(clips, -1, *own.shape[2:]), own], axis=1)
        absolute = super().summary(model, weights, batch, key).reshape(clips, -1)
        return jnp.hstack([absolute, jax.vmap(self._contrasts)(own, histories)])

    def solve(self, model: Model, weights: Weights, states: Batch, seed: int) -> Weights:
        kernel, bias = logistic_regression(states, self.l2 * self.passes)
        absolute, contrast = np.split(kernel, [2 * levels.BANDS])
        weights = _with_head(weights, absolute, bias)
        return {**weights, "params": {**weights["params"], "contrast": contrast[:, 0]}}

    def predict(self, model: Model, weights: Weights, batch: Batch) -> Prediction:
        return super().predict(model, weights, batch)._replace(embedding=batch.inputs)

    def follow(self, model: Model, weights: Weights, memory: PyTree, embeddings: Array) -> Followed:
        """The memory is the levels of the last `history_seconds`. Before the start, all is flat."""
        clip = embeddings[0]
        own = levels.levels(clip[0])
        if memory is None:
            memory = jnp.full((self.history_seconds, *own.shape[1:]), levels.SILENCE)
        history = jnp.concatenate([memory, own])
        logits = jnp.asarray(model.apply(weights, clip, jnp.full(1, len(own))))
        logits = logits.at[:, 1].add(self._contrasts(own, history) @ weights["params"]["contrast"])
        return Followed(logits[None], history[len(own) :], {})

    def _contrasts(self, clip: Array, history: Array) -> Array:
        return levels.contrasts(clip, levels.background(history, self.quantile))


def logistic_regression(states: Batch, l2: float) -> tuple[np.ndarray, np.ndarray]:
    """The kernel and bias, for features as they are. Two classes share one column."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler

    features = states.inputs.reshape(len(states.inputs), -1).astype(float)
    scaler = StandardScaler().fit(features)
    # Weights do what C would, whose name differs between scikit-learn's releases.
    weights = np.full(len(features), 1 / l2)
    fit = LogisticRegression(max_iter=1000).fit(scaler.transform(features), states.labels, weights)
    kernel = (fit.coef_ / scaler.scale_).T
    return kernel.astype(np.float32), (fit.intercept_ - scaler.mean_ @ kernel).astype(np.float32)


def _with_head(weights: Weights, kernel: np.ndarray, bias: np.ndarray) -> Weights:
    # A classifier of two types has two logits, of which the first can be 0.
    zeros = (len(weights["params"]["head"]["dense_0"]["bias"]) - len(bias), 0)
    dense = {"kernel": np.pad(kernel, ((0, 0), zeros)), "bias": np.pad(bias, zeros)}
    return {**weights, "params": {**weights["params"], "head": {"dense_0": dense}}}
