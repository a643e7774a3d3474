"""The CNN-LSTM of Ahmedt-Aristizabal et al. (2020), at the sizes of Tang et al. (2022).

Their code recurs over the clips of a batch. This recurs over time.

With fewer than six channels, its kernels and pool span as many as are left.
"""

import dataclasses
import functools

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs, torch_uniform
from eegjax.models.layers import Conv, Dense, Filters, LinearHead, LSTMStack
from eegjax.ops.pooling import larger
from eegjax.ops.sharding import per_device
from eegjax.options import Count


@dataclasses.dataclass(frozen=True)
class CNNLSTM(Architecture):
    filters: Count = 32  # of each convolution
    embedding: Count = 512  # the width of each second's input to the LSTM
    layers: Count = 2  # the LSTM's depth
    units: Count = 128  # the LSTM's width

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Encoder(nn.Module):
    options: CNNLSTM

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own, (clips, seconds, channels, _) = self.options, inputs.standardised.shape
        layers, width = [], 1
        for name in ("conv_0", "conv_1"):
            # With fewer than six channels, a window covers as many as are left.
            height = min(3, channels)
            layers.append(Conv(torch_uniform, name=name)(height, 3, width, own.filters))
            channels, width = channels - height + 1, own.filters
        pooled = per_device(pooled_convolution, composed(*layers), inputs.standardised)
        embedded = Dense(own.embedding, name="embedding")(pooled.reshape(clips, seconds, -1))
        states = LSTMStack(own.layers, own.units, name="lstm")(embedded)
        return Encoding(states[:, :, None], inputs.lengths)


def composed(first: Filters, second: Filters) -> Filters:
    """Two unpadded convolutions of a one-filter image, with nothing between them, as one."""
    exact, margins = (
        jax.lax.Precision.HIGHEST,
        [(size - 1,) * 2 for size in second.kernel.shape[:2]],
    )
    kernel = jax.lax.conv_general_dilated(
        first.kernel,
        second.kernel[::-1, ::-1],
        (1, 1),
        margins,
        dimension_numbers=("HWNC", "HWIO", "HWNC"),
        precision=exact,
    )
    passed_on = jnp.einsum("c,hwco->o", first.bias, second.kernel, precision=exact)
    return Filters(kernel, second.bias + passed_on)


def pooled_convolution(
    filters: Filters, images: Float[Array, "clip time channel bin"]
) -> Float[Array, "clip time row column filter"]:
    """The maxima of 2 × 2 outputs. The patch that they read between them gives all four at once."""
    (height, width, _, count), (*_, channels, bins) = filters.kernel.shape, images.shape
    tall = min(2, channels - height + 1)
    rows, columns = (channels - height + 1) // tall, (bins - width + 1) // 2
    places = list(np.ndindex(tall, 2))
    kernels = [
        jnp.pad(filters.kernel[:, :, 0], ((down, tall - 1 - down), (along, 1 - along), (0, 0)))
        for down, along in places
    ]
    phases = [images[..., down::tall, along::2] for down, along in places]
    patches = [
        phases[down % tall * 2 + along % 2][..., down // tall :, along // 2 :][..., :rows, :columns]
        for down, along in np.ndindex(kernels[0].shape[:2])
    ]
    flat = jnp.stack(patches).reshape(len(patches), -1).T
    outputs = functools.reduce(larger, [flat @ kernel.reshape(-1, count) for kernel in kernels])
    return (outputs + filters.bias).reshape(*images.shape[:2], rows, columns, count)
