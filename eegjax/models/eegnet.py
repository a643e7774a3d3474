"""EEGNet-8,2 (Lawhern et al., 2018), as braindecode sizes it."""

import dataclasses
import functools

import flax.linen as nn
import jax.numpy as jnp
from jaxtyping import Array, Float, PyTree

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import dropout
from eegjax.models.signal_layers import (
    BatchNorm,
    GlorotHead,
    elu,
    glorot,
    require_samples,
    with_max_norms,
)
from eegjax.ops.filters import Signal, banded, depthwise, filtered_moments, mean_pool
from eegjax.options import Count, Share

DEPTH = 2  # spatial filters for each temporal one
FIRST_POOL, SECOND_POOL, SECOND_KERNEL = 4, 8, 16
_FEW_CHANNELS = 4
Norm = functools.partial(BatchNorm, decay=0.99, epsilon=1e-3)


@dataclasses.dataclass(frozen=True)
class EEGNet(Architecture):
    reads = "signal"

    filters: Count = 8  # temporal filters
    kernel: Count = 64  # their length, in samples
    dropout: Share = 0.25  # the dropout rate

    def check_format(self, form: ClipFormat) -> None:
        require_samples(form, FIRST_POOL * SECOND_POOL, "eegnet")

    def constrained(self, params: PyTree) -> PyTree:
        return with_max_norms(params, {"spatial": 1.0}, head=0.25)

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return GlorotHead(outputs)


class FirstBlock(nn.Module):
    """Temporal filters, batch norm, spatial filters, batch norm, ELU, pooling and dropout.

    All before the second norm is linear, so the channels are mixed first and filtered after. The
    result is the same, without filtering every channel with every filter.
    """

    filters: int
    kernel: int
    dropout: float

    @nn.compact
    def __call__(
        self, signal: Float[Array, "clip time channel"], weights: Array, train: bool
    ) -> Signal:
        temporal = self.param("temporal", glorot, (self.kernel, 1, self.filters))[:, 0]
        spatial = self.param("spatial", glorot, (signal.shape[-1], 1, DEPTH * self.filters))[:, 0]
        gain, shift = Norm(name="temporal_norm").affine(
            self.filters, lambda: filtered_moments(signal, temporal, weights > 0), train
        )
        taps = jnp.repeat(gain * temporal, DEPTH, axis=1)
        if len(spatial) <= _FEW_CHANNELS:
            mixed = banded(signal, taps[:, None] * spatial)
        else:
            mixed = depthwise(signal @ spatial, taps)
        mixed += jnp.repeat(shift, DEPTH) * spatial.sum(axis=0)
        active = elu(Norm(name="spatial_norm")(mixed, weights, train))
        return dropout(mean_pool(active, FIRST_POOL), self.dropout, train)


class Encoder(nn.Module):
    options: EEGNet

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own, width = self.options, DEPTH * self.options.filters
        first = FirstBlock(own.filters, own.kernel, own.dropout, name="first")
        signal = first(inputs.signal, inputs.weights, train)
        signal = depthwise(signal, self.param("depthwise", glorot, (SECOND_KERNEL, 1, width))[:, 0])
        signal @= self.param("pointwise", glorot, (width, width))
        signal = elu(Norm(name="norm")(signal, inputs.weights, train))
        signal = dropout(mean_pool(signal, SECOND_POOL), own.dropout, train)
        return Encoding.of_clips(signal.reshape(len(signal), -1))
