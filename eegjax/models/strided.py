"""The strided convolution and the activation that SEEG-Net and BENDR share."""

import functools

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.models.layers import uniform
from eegjax.ops.patches import patches

gelu = functools.partial(nn.gelu, approximate=False)


class Convolution(nn.Module):
    """Unpadded, with PyTorch's initial weights and biases."""

    filters: int
    kernel: int
    stride: int = 1

    @nn.compact
    def __call__(self, signal: Float[Array, "clip time input"]) -> Float[Array, "clip step filter"]:
        shape = (self.kernel, signal.shape[-1], self.filters)
        # The last row is the bias: one array compiles sooner than two.
        fan = self.kernel * signal.shape[-1]
        weights = self.param("weights", uniform(fan), (fan + 1, self.filters))
        kernel, bias = weights[:-1].reshape(shape), weights[-1]
        if self.stride == 1:
            layout = ("NWC", "WIO", "NWC")
            return bias + jax.lax.conv_general_dilated(
                signal, kernel, (1,), "VALID", dimension_numbers=layout
            )
        return bias + jnp.tensordot(patches(signal, self.kernel, self.stride), kernel, 2)
