"""The Deep and the Shallow ConvNet (Schirrmeister et al., 2017), as braindecode sizes them."""

import dataclasses

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, PyTree

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import dropout
from eegjax.models.signal_layers import (
    BatchNorm,
    GlorotHead,
    glorot,
    require_samples,
    with_max_norms,
)
from eegjax.ops.filters import Signal, mean_pool
from eegjax.ops.pooling import largest
from eegjax.options import Count, Share

_DEEP_BLOCKS = 4
_STRIDES_PER_POOL = 5


@dataclasses.dataclass(frozen=True)
class _ConvNet(Architecture):
    reads = "signal"

    dropout: Share = 0.5  # the dropout rate

    def constrained(self, params: PyTree) -> PyTree:
        return with_max_norms(params, dict.fromkeys(("temporal", "spatial", "kernel"), 2.0), 0.5)

    def head(self, outputs: int) -> nn.Module:
        return GlorotHead(outputs)


@dataclasses.dataclass(frozen=True)
class DeepConvNet(_ConvNet):
    filters: Count = 25  # in the first block; each later one doubles them
    kernel: Count = 10  # the convolutions' length, in samples
    pool: Count = 3  # the max-pooling's length

    def check_format(self, form: ClipFormat) -> None:
        least = 1
        for _ in range(_DEEP_BLOCKS):
            least = least * self.pool + self.kernel - 1
        require_samples(form, least, "deep_convnet")

    def encoder(self, form: ClipFormat) -> nn.Module:
        return DeepEncoder(self)


@dataclasses.dataclass(frozen=True)
class ShallowConvNet(_ConvNet):
    filters: Count = 40  # temporal filters, and as many spatial ones
    kernel: Count = 25  # the temporal filters' length, in samples
    stride: Count = 15  # of the pooling, which is five strides wide

    def check_format(self, form: ClipFormat) -> None:
        least = _STRIDES_PER_POOL * self.stride + self.kernel - 1
        require_samples(form, least, "shallow_convnet")

    def encoder(self, form: ClipFormat) -> nn.Module:
        return ShallowEncoder(self)


class TemporalSpatial(nn.Module):
    """Temporal filters on every channel, then spatial ones across them all, as one convolution.

    Neither has a bias, which the batch norm that follows would remove.
    """

    filters: int
    kernel: int

    @nn.compact
    def __call__(self, signal: Float[Array, "clip time channel"]) -> Signal:
        temporal = self.param("temporal", glorot, (self.kernel, 1, self.filters))[:, 0]
        spatial = self.param("spatial", glorot, (signal.shape[-1], self.filters, self.filters))
        both = jnp.einsum("kf,cfo->kco", temporal, spatial)
        layout = ("NWC", "WIO", "NWC")
        return jax.lax.conv_general_dilated(signal, both, (1,), "VALID", dimension_numbers=layout)


class DeepEncoder(nn.Module):
    options: DeepConvNet

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own = self.options
        signal = TemporalSpatial(own.filters, own.kernel, name="first")(inputs.signal)
        for block in range(_DEEP_BLOCKS):
            if block:
                signal = nn.Conv(
                    own.filters * 2**block,
                    (own.kernel,),
                    padding="VALID",
                    use_bias=False,
                    kernel_init=glorot,
                    name=f"conv_{block}",
                )(dropout(signal, own.dropout, train))
            signal = BatchNorm(name=f"norm_{block}")(signal, inputs.weights, train)
            # ELU only rises, so pooling before it gives the same for less work.
            signal = nn.elu(_max_pool(signal, own.pool))
        return Encoding.of_clips(signal.reshape(len(signal), -1))


class ShallowEncoder(nn.Module):
    """The logarithm of the power in learned bands."""

    options: ShallowConvNet

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own = self.options
        signal = TemporalSpatial(own.filters, own.kernel, name="first")(inputs.signal)
        signal = BatchNorm(name="norm")(signal, inputs.weights, train)
        power = mean_pool(signal**2, _STRIDES_PER_POOL * own.stride, own.stride)
        features = dropout(jnp.log(jnp.maximum(power, 1e-6)), own.dropout, train)
        return Encoding.of_clips(features.reshape(len(features), -1))


def _max_pool(signal: Signal, size: int) -> Signal:
    clips, samples, filters = signal.shape
    return largest(signal[:, : samples // size * size].reshape(clips, -1, size, filters), axis=2)
