"""BENDR (Kostas et al., 2021): convolutions encode the signal, and a transformer reads those.

The transformer is three times as wide as the encodings. The six blocks shorten a signal 96 times,
and those that would leave fewer than 16 steps are left out: 3 s at 500 Hz keeps all six, and 4 s at
128 Hz four. It needs 48 samples or more.
"""

import dataclasses
import functools
import math

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.errors import UserError
from eegjax.models.base import Architecture, Encoding, Inputs, torch_uniform
from eegjax.models.layers import Dense, LayerNorm, LinearHead, dropout
from eegjax.models.signal_layers import require_samples
from eegjax.models.strided import Convolution, gelu
from eegjax.ops import sequences
from eegjax.options import Count, Share

Steps = Float[Array, "clip step unit"]
Flags = Bool[Array, "clip step"]

STRIDES, LEAST_STEPS = (3, 2, 2, 2, 2, 2), 16
POSITION_TAPS, POSITION_GROUPS = 25, 16
WIDENING, START_TOKEN = 3, -5.0


@dataclasses.dataclass(frozen=True)
class BENDRNetwork(Architecture):
    reads = "signal"

    filters: Count = 512  # of each convolution; the transformer is three times as wide
    layers: Count = 8  # the transformer's depth
    heads: Count = 8  # attention heads
    feedforward: Count = 3076  # the width of the transformer's feed-forward layers
    dropout: Share = 0.15  # the dropout rate in the transformer
    layer_drop: Share = 0.01  # the chance that a training step skips a transformer layer

    def check(self) -> None:
        if self.filters % 2 or WIDENING * self.filters % self.heads:
            raise UserError(
                f"model.filters is {self.filters}, but it must be even, and model.heads "
                f"({self.heads}) must divide {WIDENING} times it."
            )

    def check_format(self, form: ClipFormat) -> None:
        require_samples(form, STRIDES[0] * LEAST_STEPS, "bendr")

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Convolutions(nn.Module):
    """Up to six blocks. Those that would leave fewer than 16 steps are left out."""

    filters: int

    @nn.compact
    def __call__(self, inputs: Inputs) -> tuple[Steps, Flags]:
        """The encodings z, and which of them are not padding."""
        signal, lengths = inputs.signal, inputs.samples
        for number, stride in enumerate(STRIDES):
            if -(-signal.shape[1] // stride) < LEAST_STEPS:
                break
            convolution = Convolution(self.filters, 3, stride, name=f"convolution_{number}")
            norm = nn.GroupNorm(
                self.filters // 2, epsilon=1e-5, use_fast_variance=False, name=f"norm_{number}"
            )
            signal = gelu(norm(convolution(jnp.pad(signal, ((0, 0), (1, 1), (0, 0))))))
            lengths = -(-lengths // stride)
        return signal, sequences.within(lengths, signal.shape[1])


class Layer(nn.Module):
    """A transformer layer with no normalisation, which small initial weights make up for."""

    options: BENDRNetwork

    @nn.compact
    def __call__(self, values: Steps, seen: Flags, train: bool) -> Steps:
        own, drop = self.options, functools.partial(dropout, rate=self.options.dropout, train=train)
        init = nn.initializers.variance_scaling(0.67**2 / own.layers**0.5, "fan_avg", "uniform")
        attention = nn.MultiHeadAttention(
            own.heads,
            kernel_init=init,
            dropout_rate=own.dropout,
            broadcast_dropout=False,
            name="attention",
        )
        mixed = values + drop(attention(values, mask=seen[:, None, None], deterministic=not train))
        wide = drop(gelu(nn.Dense(own.feedforward, kernel_init=init, name="wide")(mixed)))
        mixed += drop(nn.Dense(values.shape[-1], kernel_init=init, name="narrow")(wide))
        if not (train and own.layer_drop):
            return mixed
        skipped = jax.random.bernoulli(self.make_rng("dropout"), own.layer_drop)
        return jnp.where(skipped, values, mixed)


class Context(nn.Module):
    options: BENDRNetwork

    @nn.compact
    def __call__(self, encodings: Steps, seen: Flags, masked: Flags, train: bool) -> Steps:
        """The contexts c. A learned vector stands in for the `masked` encodings."""
        own = self.options
        blank = self.param("blank", nn.initializers.normal(own.filters**-0.5), (own.filters,))
        values = jnp.where(masked[..., None], blank, encodings) * seen[..., None]
        values = LayerNorm(name="norm")(values + gelu(self.positions(values)))
        values = Dense(WIDENING * own.filters, name="entry")(dropout(values, own.dropout, train))
        values = jnp.pad(values, ((0, 0), (1, 0), (0, 0)), constant_values=START_TOKEN)
        seen = jnp.pad(seen, ((0, 0), (1, 0)), constant_values=True)
        for number in range(own.layers):
            values = Layer(own, name=f"layer_{number}")(values, seen, train)
        return Dense(own.filters, name="exit")(values[:, 1:])

    def positions(self, values: Steps) -> Steps:
        """A grouped convolution whose weights at each tap are gain·direction/‖direction‖."""
        groups = math.gcd(values.shape[-1], POSITION_GROUPS)
        size = values.shape[-1] // groups
        direction = self.param("direction", torch_uniform, (POSITION_TAPS, size, groups * size))
        norms = jnp.sqrt((direction**2).sum(axis=(1, 2), keepdims=True) + 1e-12)
        kernel = self.param("gain", lambda _: norms) / norms * direction
        # Steps are few, and one product with 0s and 1s compiles far sooner than 25 slices.
        read = jnp.arange(values.shape[1])[:, None] + jnp.arange(POSITION_TAPS) - POSITION_TAPS // 2
        windows = jnp.einsum("str,cru->cstu", jax.nn.one_hot(read, values.shape[1]), values)
        mixed = jnp.einsum(
            "cstgi,tigo->csgo",
            windows.reshape(*windows.shape[:3], groups, size),
            kernel.reshape(POSITION_TAPS, size, groups, size),
        )
        bias = self.param("bias", nn.initializers.zeros, (groups * size,))
        return mixed.reshape(values.shape) + bias


class Encoder(nn.Module):
    """A clip's features are the context of its last step."""

    options: BENDRNetwork

    def setup(self) -> None:
        self.convolutions = Convolutions(self.options.filters)
        self.context = Context(self.options)

    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        encodings, seen = self.convolutions(inputs)
        contexts = self.context(encodings, seen, jnp.zeros_like(seen), train)
        return Encoding.of_clips(sequences.last(contexts, seen.sum(axis=1)))
