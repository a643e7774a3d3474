"""The densely connected inception network of Saab et al. (2020), as Tang et al. (2022) size it.

Each channel's spectra, second after second, are one long signal. Channels meet only at the end.

For classification, Tang et al.'s code scrambles electrodes and frequencies in a reshape; here both
tasks read the same layout. The rows that fill a short batch are left out of batch normalisation.
With 19 channels and four classes it has 7,749,430 parameters at 12 s, and 13,878,070 at 60 s.
"""

import dataclasses
import math
from typing import NamedTuple

import flax.linen as nn
import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import BINS
from eegjax.errors import UserError
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import Dense, LinearHead, TiledConv
from eegjax.ops.pooling import max_pool
from eegjax.options import Count, Share

Signal = Float[Array, "row position filter"]


class Step(NamedTuple):
    """An inception, then a 1×1 convolution if it has a width. Widths multiply `filters`."""

    inception: int | None  # None reuses the step before's inception, weights and all
    kernels: tuple[int, ...]
    projection: int = 0


class Block(NamedTuple):
    first: Step
    second: Step
    projection: int
    pool: int


BLOCKS = (
    Block(Step(1, (9, 15, 21)), Step(3, (9, 13, 17)), 9, 7),
    Block(Step(9, (7, 11, 15), 18), Step(18, (5, 7, 9), 18), 18, 5),
    Block(Step(18, (3, 5, 7), 18), Step(None, (), 27), 18, 5),
    Block(Step(18, (3, 5, 7), 18), Step(None, (), 27), 36, 4),
)


@dataclasses.dataclass(frozen=True)
class DenseCNN(Architecture):
    filters: Count = 10  # the base width, of which every convolution has a multiple
    units: Count = 128  # the width of the dense layer
    dropout: Share = 0.2  # the dropout rate in the head

    def check_format(self, form: ClipFormat) -> None:
        least = math.ceil(math.prod(block.pool for block in BLOCKS) / BINS)
        if form.seconds < least:
            raise UserError(
                f"data.clip_seconds is {form.seconds}, and dense_cnn's pooling leaves nothing of "
                f"a clip under {least} s. Raise it, or choose another model."
            )

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,), self.dropout)


def convolved(signal: Signal, filters: int, kernel: int) -> Signal:
    init = nn.initializers.variance_scaling(2, "fan_out", "normal")
    return nn.relu(TiledConv(filters, (kernel,), kernel_init=init)(signal))


class Inception(nn.Module):
    """Three chains of convolutions side by side, with kernels (a, a), (b, b, b) and (21, c)."""

    filters: int
    kernels: tuple[int, ...]

    @nn.compact
    def __call__(self, signal: Signal) -> Signal:
        a, b, c = self.kernels
        ends = []
        for chain in ((a, a), (b, b, b), (21, c)):
            ends.append(signal)
            for kernel in chain:
                ends[-1] = convolved(ends[-1], self.filters, kernel)
        return jnp.concatenate(ends, axis=-1)


class DenseBlock(nn.Module):
    """u from the input, v from u, then [u, v] projected and pooled."""

    block: Block
    filters: int

    @nn.compact
    def __call__(self, signal: Signal) -> Signal:
        parts = []
        for step in (self.block.first, self.block.second):
            if step.inception:
                inception = Inception(step.inception * self.filters, step.kernels)
            signal = inception(signal)
            if step.projection:
                signal = convolved(signal, step.projection * self.filters, 1)
            parts.append(signal)
        joined = convolved(jnp.concatenate(parts, axis=-1), self.block.projection * self.filters, 1)
        return max_pool(joined, self.block.pool, axis=1)


class Encoder(nn.Module):
    options: DenseCNN

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        clips, _, channels, _ = inputs.standardised.shape
        signal = inputs.standardised.swapaxes(1, 2).reshape(clips * channels, -1, 1)
        for number, block in enumerate(BLOCKS):
            signal = DenseBlock(block, self.options.filters, name=f"block_{number}")(signal)
        mixed = Dense(self.options.units, name="dense")(signal.reshape(clips, -1))
        # The rows that fill a short batch stay out of its statistics.
        norm = nn.BatchNorm(not train, momentum=0.9, use_fast_variance=False, name="norm")
        return Encoding.of_clips(nn.relu(norm(mixed, mask=inputs.weights[:, None] > 0)))
