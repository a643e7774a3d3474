"""PPi's network (Yuan et al., 2023). The paper gives no sizes, so all of them are ours.

Each channel is encoded alone. Each of its seconds is one of the paper's segments.
"""

import dataclasses
import functools

import flax.linen as nn
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.errors import UserError
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import Dense, LayerNorm
from eegjax.ops.band_power import band_powers
from eegjax.ops.pooling import largest
from eegjax.options import Count

_KERNEL = 7
_TAPS = 4  # the pairs of steps that a kernel spans
_HALVINGS = 3
_FLOOR = 1e-2
_Conv = functools.partial(nn.Conv, kernel_init=nn.initializers.he_uniform())
_Attention = functools.partial(
    nn.MultiHeadDotProductAttention, kernel_init=nn.initializers.lecun_uniform(), use_bias=False
)


@dataclasses.dataclass(frozen=True)
class PPiNetwork(Architecture):
    reads = "signal"

    filters: Count = 32  # of the first convolutions; each later one has twice as many
    units: Count = 128  # the width of the transformer and of a segment's features
    layers: Count = 2  # the transformer's depth
    heads: Count = 4  # attention heads
    power: bool = True  # whether band powers join the time encoder
    attention: bool = True  # whether self-attention fuses the two, rather than their mean

    def check(self) -> None:
        if self.units % self.heads:
            raise UserError(
                f"model.units is {self.units}, but it must be a multiple of model.heads, "
                f"{self.heads}."
            )

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self, context_of(form))

    def head(self, outputs: int) -> nn.Module:
        return Head(outputs)


def context_of(form: ClipFormat) -> int:
    """h, in seconds. Where no context is added to a segment, its outer thirds serve as one."""
    return form.context or form.seconds // 3


def target(tokens: Float[Array, "*sequence second unit"], context: int) -> Array:
    """The vector that stands for a sequence: the mean of its tokens between the contexts."""
    return tokens[..., context : tokens.shape[-2] - context, :].mean(axis=-2)


def z_scored(seconds: Float[Array, "*second sample"]) -> Float[Array, "*second sample"]:
    """Each second's waveform, whatever its size; 0 for a flat one."""
    centred = seconds - seconds.mean(axis=-1, keepdims=True)
    return centred / jnp.sqrt(jnp.mean(centred**2, axis=-1, keepdims=True) + 1e-5)


class Encoder(nn.Module):
    options: PPiNetwork
    context: int

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        options, seconds = self.options, inputs.standardised.swapaxes(1, 2)
        vector = target(TimeEncoder(options, name="time")(seconds), self.context)
        if options.power:
            spectral = PowerEncoder(options, name="power")(band_powers(seconds))
            both = jnp.stack([vector, spectral], axis=-2)
            if options.attention:
                both = _Attention(1, name="fusion")(both)
            vector = both.mean(axis=-2)
        return Encoding(vector[:, None], jnp.ones(len(vector), int))


class TimeEncoder(nn.Module):
    """The part that is pretrained."""

    options: PPiNetwork

    def setup(self) -> None:
        self.embed = Embedding(self.options)
        self.relate = Transformer(self.options)

    def __call__(self, seconds: Float[Array, "*sequence second sample"]) -> Array:
        return self.relate(self.embed(seconds))


class Embedding(nn.Module):
    """Each second alone, to a token."""

    options: PPiNetwork

    @nn.compact
    def __call__(self, seconds: Float[Array, "*second sample"]) -> Float[Array, "*second unit"]:
        values = seconds.reshape(-1, seconds.shape[-1], 1)
        for layer in range(_HALVINGS):
            values = nn.relu(_halving(values, self.options.filters * 2**layer))
        # The logarithm makes a channel's gain an offset, which a subtraction can remove.
        levels = jnp.log(values.mean(axis=1) + _FLOOR)
        tokens = Dense(self.options.units)(levels).reshape(*seconds.shape[:-1], -1)
        # Means over time hold no phase, without which nothing could be reconstructed.
        shape = nn.Dense(self.options.units, use_bias=False, kernel_init=nn.initializers.zeros)
        return tokens + shape(z_scored(seconds))


class Transformer(nn.Module):
    options: PPiNetwork

    @nn.compact
    def __call__(self, tokens: Float[Array, "*sequence second unit"]) -> Array:
        units = self.options.units
        # As large as the tokens, or normalising would hide their level.
        tokens += self.param("positions", nn.initializers.normal(1.0), tokens.shape[-2:])
        for _ in range(self.options.layers):
            tokens += _Attention(self.options.heads)(LayerNorm()(tokens))
            tokens += MLP(2 * units, units)(LayerNorm()(tokens))
        return LayerNorm()(tokens)


class Decoder(nn.Module):
    """Each token back to its second, by transposed convolutions of stride 2."""

    filters: int
    rate: int

    @nn.compact
    def __call__(self, tokens: Float[Array, "*second unit"]) -> Float[Array, "*second sample"]:
        steps = -(-self.rate // 2**_HALVINGS)
        values = Dense(steps * self.filters)(tokens).reshape(-1, steps, self.filters)
        for width in (*[self.filters] * (_HALVINGS - 1), 1):
            values = _Conv(2 * width, _TAPS)(nn.relu(values)).reshape(len(values), -1, width)
        return values[:, : self.rate].reshape(*tokens.shape[:-1], self.rate)


class PowerEncoder(nn.Module):
    options: PPiNetwork

    @nn.compact
    def __call__(self, powers: Float[Array, "*sequence second band"]) -> Array:
        values = powers[..., None]
        for width in (self.options.filters, 2 * self.options.filters):
            values = nn.relu(_Conv(width, (3, 3))(values))
        return Dense(self.options.units)(values.reshape(*powers.shape[:-2], -1))


class MLP(nn.Module):
    units: int
    outputs: int

    @nn.compact
    def __call__(self, values: Array) -> Array:
        hidden = nn.relu(Dense(self.units)(values))
        return Dense(self.outputs)(hidden)


class Head(nn.Module):
    """An MLP on each channel, and the maximum over channels."""

    outputs: int

    @nn.compact
    def __call__(self, states: Float[Array, "clip node unit"], train: bool) -> Array:
        return largest(MLP(states.shape[-1], self.outputs)(states), axis=1)


def _halving(values: Float[Array, "second step unit"], filters: int) -> Array:
    """A convolution of stride 2, as one over pairs of steps, whose gradient is faster on CPU."""
    count, steps, width = values.shape
    pairs = jnp.pad(values, ((0, 0), (0, steps % 2), (0, 0))).reshape(count, -1, 2 * width)
    used = np.arange(_TAPS * 2 * width).reshape(_TAPS, -1, 1) < _KERNEL * width
    return _Conv(filters, _TAPS, mask=jnp.asarray(used.repeat(filters, axis=-1)))(pairs)
