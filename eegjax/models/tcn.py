"""The temporal convolutional network of Bai et al. (2018), averaged over time."""

import dataclasses
from collections.abc import Callable

import flax.linen as nn
import jax.numpy as jnp
from jaxtyping import Array

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs, torch_uniform
from eegjax.models.layers import Dense, LinearHead, dropout
from eegjax.ops import sequences
from eegjax.ops.causal import causal_convolution
from eegjax.ops.filters import Signal
from eegjax.ops.losses import weighted_mean
from eegjax.options import Count, Share

Activation = Callable[[Array], Array]


@dataclasses.dataclass(frozen=True)
class TCN(Architecture):
    reads = "signal"

    blocks: Count = 8  # residual blocks, each with twice the dilation of the one before
    filters: Count = 25  # of each convolution
    kernel: Count = 7  # the convolutions' taps
    dropout: Share = 0.05  # the dropout rate

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class CausalConvolution(nn.Module):
    """Weight-normalised: each filter is gain·direction/‖direction‖."""

    filters: int
    kernel: int
    dilation: int

    @nn.compact
    def __call__(self, signal: Signal) -> Signal:
        shape = (self.kernel, signal.shape[-1], self.filters)
        direction = self.param("direction", torch_uniform, shape)
        norm = jnp.sqrt((direction**2).sum(axis=(0, 1)) + 1e-12)
        gain = self.param("gain", lambda _: norm)
        bias = self.param("bias", nn.initializers.zeros, (self.filters,))
        return causal_convolution(signal, gain / norm * direction, self.dilation) + bias


class CausalBlock(nn.Module):
    """Two causal convolutions, each with `activation` and dropout, added to the input."""

    filters: int
    kernel: int
    dilation: int
    dropout: float = 0.0
    activation: Activation = nn.relu
    after_sum: Activation | None = nn.relu

    @nn.compact
    def __call__(self, signal: Signal, train: bool = False) -> Signal:
        branch = signal
        for name in ("first", "second"):
            convolution = CausalConvolution(self.filters, self.kernel, self.dilation, name=name)
            branch = dropout(self.activation(convolution(branch)), self.dropout, train)
        if signal.shape[-1] != self.filters:
            signal = Dense(self.filters, name="shortcut")(signal)
        return self.after_sum(signal + branch) if self.after_sum else signal + branch


class Encoder(nn.Module):
    options: TCN

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own, signal = self.options, inputs.signal
        for number in range(own.blocks):
            block = CausalBlock(
                own.filters, own.kernel, 2**number, own.dropout, name=f"block_{number}"
            )
            signal = block(signal, train)
        seen = sequences.within(inputs.samples, signal.shape[1])
        return Encoding.of_clips(weighted_mean(signal, seen[..., None], axis=1))
