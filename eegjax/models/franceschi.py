"""The encoder of Franceschi et al. (2019): dilated causal convolutions and a maximum over time.

Blocks whose dilation would span the whole input are left out, so any length will do.
"""

import dataclasses

import flax.linen as nn
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import Dense, LinearHead
from eegjax.models.tcn import CausalBlock
from eegjax.ops import sequences
from eegjax.ops.filters import Signal
from eegjax.ops.pooling import largest
from eegjax.options import Count

KERNEL = 3


@dataclasses.dataclass(frozen=True)
class FranceschiNetwork(Architecture):
    reads = "signal"

    blocks: Count = 10  # dilated blocks before the last; short clips get fewer
    filters: Count = 40  # of each of those blocks
    last_filters: Count = 160  # of the last block
    units: Count = 320  # the width of the representation

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Encoder(nn.Module):
    options: FranceschiNetwork

    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        return Encoding.of_clips(self.represent(inputs.signal, inputs.samples))

    @nn.compact
    def represent(self, signal: Signal, samples: Int[Array, " clip"]) -> Float[Array, "clip unit"]:
        """Of each signal's first `samples`. Every layer is causal, so the rest has no effect."""
        own = self.options
        # A block whose dilation spanned the whole signal would see nothing but the present.
        blocks = min(own.blocks, (signal.shape[1] - 1).bit_length() - 1)
        for number, filters in enumerate([own.filters] * blocks + [own.last_filters]):
            signal = CausalBlock(
                filters,
                KERNEL,
                2**number,
                activation=nn.leaky_relu,
                after_sum=None,
                name=f"block_{number}",
            )(signal)
        seen = sequences.within(samples, signal.shape[1])[..., None]
        return Dense(own.units, name="dense")(largest(jnp.where(seen, signal, -jnp.inf), axis=1))
