"""Layers that several models share, with PyTorch's defaults."""

import functools
from typing import Any, NamedTuple

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.models.base import torch_uniform
from eegjax.ops import fourier, recurrent
from eegjax.ops.sharding import per_device

Dense = functools.partial(nn.Dense, kernel_init=torch_uniform)
LayerNorm = functools.partial(nn.LayerNorm, epsilon=1e-5)


def uniform(fan: int) -> nn.initializers.Initializer:
    """U(±1/√fan), whatever the shape."""
    return lambda key, shape, *_, **__: jax.random.uniform(key, shape, float, -1, 1) / fan**0.5


def dropout(values: Array, rate: float, train: bool) -> Array:
    """For use inside a compact module."""
    return nn.Dropout(rate, deterministic=not train)(values)


def _in_tiles(signal: Array, kernel: Array, *_: Any, **__: Any) -> Array:
    return per_device(lambda kernel, own: fourier.convolution(own, kernel), kernel, signal)


# Along one axis, with a stride of 1 and "SAME" padding only.
TiledConv = functools.partial(nn.Conv, conv_general_dilated=_in_tiles)


class Filters(NamedTuple):
    kernel: Float[Array, "*tap input output"]
    bias: Float[Array, " output"]


class Conv(nn.Module):
    """Holds a convolution's parameters, under the names that `nn.Conv` gives them."""

    kernel_init: nn.initializers.Initializer

    @nn.compact
    def __call__(self, *shape: int) -> Filters:
        kernel = self.param("kernel", self.kernel_init, shape, jnp.float32)
        return Filters(kernel, self.param("bias", nn.initializers.zeros, shape[-1:], jnp.float32))


class LSTMStack(nn.Module):
    layers: int
    units: int

    @nn.compact
    def __call__(self, values: Float[Array, "clip time input"]) -> Float[Array, "clip time unit"]:
        init, gates = uniform(self.units), 4 * self.units
        for layer in range(self.layers):
            weights = recurrent.LSTMWeights(
                self.param(f"input_kernel_{layer}", init, (values.shape[-1], gates)),
                self.param(f"state_kernel_{layer}", init, (self.units, gates)),
                self.param(f"bias_{layer}", init, (gates,)),
            )
            values = per_device(recurrent.lstm, weights, values)
        return values


class GRUCell(nn.Module):
    """Holds one direction's parameters."""

    units: int

    @nn.compact
    def __call__(self, inputs: int) -> recurrent.GRUWeights:
        init, gates = nn.initializers.xavier_uniform(), 3 * self.units
        return recurrent.GRUWeights(
            self.param("input_kernel", init, (inputs, gates)),
            self.param("state_kernel", init, (self.units, gates)),
            self.param("input_bias", nn.initializers.zeros, (gates,)),
            self.param("state_bias", nn.initializers.zeros, (gates,)),
        )


class LinearHead(nn.Module):
    """Dropout, then Dense layers of these sizes with nothing between them."""

    sizes: tuple[int, ...]
    dropout: float = 0.0

    @nn.compact
    def __call__(self, states: Float[Array, "clip node unit"], train: bool) -> Array:
        values = dropout(states.reshape(len(states), -1), self.dropout, train)
        for number, size in enumerate(self.sizes):
            values = Dense(size, name=f"dense_{number}")(values)
        return values
