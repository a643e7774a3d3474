"""SEEG-Net (Wang et al., 2022): convolutions at three scales, a BiLSTM and attention over time.

The three branches are averaged down to the shortest's length, joined, and gated by
squeeze-excitation. Each one's first kernel and stride span the same time at any `data.rate`:
250/20, 80/10 and 10/2 ms, but at least 3 samples and 1. It needs 44 samples or more, and about 1 s.
"""

import dataclasses
from typing import NamedTuple, Self

import flax.linen as nn
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import Dense, LinearHead, LSTMStack, dropout
from eegjax.models.signal_layers import require_samples
from eegjax.models.strided import Convolution, gelu
from eegjax.ops.filters import Signal
from eegjax.ops.patches import sliding_max
from eegjax.options import Count, Share

POOL_STRIDE = 2


class Scale(NamedTuple):
    """One branch's sizes. `kernel` and `stride` are in samples at 1 kHz."""

    kernel: int
    stride: int
    pool: int
    later_kernel: int
    last_pool: int

    def at(self, rate: int) -> Self:
        """With a first convolution that spans the same time at this rate, or the least it can."""
        kernel, stride = (round(own * rate / 1000) for own in (self.kernel, self.stride))
        return self._replace(kernel=max(kernel, 3), stride=max(stride, 1))

    @property
    def least_samples(self) -> int:
        pooled = self.last_pool + 2 * (self.later_kernel - 1)
        return ((pooled - 1) * POOL_STRIDE + self.pool - 1) * self.stride + self.kernel


SCALES = (Scale(250, 20, 4, 7, 2), Scale(80, 10, 4, 7, 2), Scale(10, 2, 8, 8, 4))


@dataclasses.dataclass(frozen=True)
class SEEGNet(Architecture):
    reads = "signal"

    filters: Count = 64  # of each scale's first convolution; later ones have twice as many
    units: Count = 128  # the LSTMs' width
    dropout: Share = 0.5  # the dropout rate

    def check_format(self, form: ClipFormat) -> None:
        least = max(scale.at(form.shape[-1]).least_samples for scale in SCALES)
        require_samples(form, least, "seeg_net")

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self, form.shape[-1])

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Branch(nn.Module):
    options: SEEGNet
    scale: Scale

    @nn.compact
    def __call__(self, signal: Signal, train: bool) -> Signal:
        own, scale = self.options, self.scale
        signal = gelu(Convolution(own.filters, scale.kernel, scale.stride, name="first")(signal))
        signal = dropout(sliding_max(signal, scale.pool, POOL_STRIDE), own.dropout, train)
        for name in ("second", "third"):
            signal = gelu(Convolution(2 * own.filters, scale.later_kernel, name=name)(signal))
        return sliding_max(signal, scale.last_pool, scale.last_pool)


class Encoder(nn.Module):
    options: SEEGNet
    rate: int

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own = self.options
        ends = [
            Branch(own, scale.at(self.rate), name=f"branch_{number}")(inputs.signal, train)
            for number, scale in enumerate(SCALES)
        ]
        steps = min(end.shape[1] for end in ends)
        joined = jnp.concatenate([shortened(end, steps) for end in ends], axis=-1)
        states = self.both_ways(self.excited(dropout(joined, own.dropout, train)))
        dense = Dense(max(own.units // 2, 1), name="dense")
        return Encoding.of_clips(nn.relu(dense(self.attended(states))))

    def excited(self, signal: Signal) -> Signal:
        """x + x⊙σ(V·ReLU(W·mean_t x)), squeezing 384 filters to 30."""
        width = signal.shape[-1]
        squeezed = Dense(-(-width * 30 // 384), name="squeeze")(signal.mean(axis=1, keepdims=True))
        return signal + signal * nn.sigmoid(Dense(width, name="excite")(nn.relu(squeezed)))

    def both_ways(self, signal: Signal) -> Signal:
        forward = LSTMStack(1, self.options.units, name="forward")(signal)
        backward = LSTMStack(1, self.options.units, name="backward")(signal[:, ::-1])
        return jnp.concatenate([forward, backward[:, ::-1]], axis=-1)

    def attended(self, states: Signal) -> Float[Array, "clip unit"]:
        """Σ_t softmax_t(u·tanh(W·h_t + b))·h_t."""
        keys = nn.tanh(Dense(states.shape[-1], name="keys")(states))
        return (nn.softmax(Dense(1, use_bias=False, name="query")(keys), axis=1) * states).sum(1)


def shortened(signal: Signal, steps: int) -> Signal:
    """Adaptive mean pooling: step i is the mean of samples ⌊i·n/steps⌋ to ⌈(i + 1)·n/steps⌉ − 1."""
    samples = signal.shape[1]
    edges, times = np.arange(steps + 1)[:, None] * samples, np.arange(samples) * steps
    inside = (times + steps > edges[:-1]) & (times < edges[1:])
    return jnp.einsum("st,ctf->csf", inside / inside.sum(axis=1, keepdims=True), signal)
