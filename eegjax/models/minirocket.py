"""MiniRocket's fixed features (Dempster et al., 2021), standardised, under one trained layer.

Without that layer, a penalty on the features would have nothing to act on.
"""

import dataclasses

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import Dense, LinearHead
from eegjax.ops import rocket
from eegjax.options import Count

# A feature that happens to be constant in one batch must not be magnified without limit.
_LEAST_DEVIATION = 0.01


@dataclasses.dataclass(frozen=True)
class MiniRocket(Architecture):
    reads = "signal"

    units: Count = 256  # the width of the dense layer over the kernels' features

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self.units)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Encoder(nn.Module):
    """The collection "fitted" holds what it takes from the batch that initialises it."""

    units: int

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        signal, lengths = inputs.signal, inputs.samples
        dilations = len(rocket.Layout.of(signal.shape[1]).dilations)
        alive = inputs.raw.any(axis=(1, 2, 3))  # neither flat nor filling a short batch
        alive |= ~alive.any()

        def draw_subsets() -> Array:
            return rocket.draw_subsets(self.make_rng("params"), dilations, signal.shape[-1])

        def fit_biases() -> Array:
            key, chances = self.make_rng("params"), alive / alive.sum()
            chosen = jax.random.choice(key, len(signal), subsets.shape[:2], p=chances)
            return rocket.fit_biases(signal, lengths, subsets, chosen)

        def fit_scale() -> Array:
            where = alive[:, None]
            deviation = jnp.maximum(shares.std(axis=0, where=where), _LEAST_DEVIATION)
            return jnp.stack([shares.mean(axis=0, where=where), deviation])

        subsets = self.variable("fitted", "subsets", draw_subsets).value
        biases = self.variable("fitted", "biases", fit_biases).value
        shares = rocket.shares_above(signal, lengths, subsets, biases).reshape(len(signal), -1)
        mean, deviation = self.variable("fitted", "scale", fit_scale).value
        features = Dense(self.units, name="dense")((shares - mean) / deviation)
        return Encoding.of_clips(nn.relu(features))
