"""SICR's network (Jeon et al., 2021): EEGNet, with its features split by relevance to the class.

EEGNet's first block, with a kernel of half a second, feeds a layer that is split into relevant
features r and irrelevant ones n. A summary g of r is classified. The block is this package's
EEGNet's, with its normalisation and initial weights. It needs 32 samples or more.
"""

import dataclasses
from typing import NamedTuple

import flax.linen as nn
import jax.numpy as jnp
from jaxtyping import Array, Float, PyTree

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs, torch_uniform
from eegjax.models.eegnet import FIRST_POOL, SECOND_KERNEL, SECOND_POOL, FirstBlock
from eegjax.models.layers import Dense, LinearHead, dropout
from eegjax.models.signal_layers import BatchNorm, require_samples, with_max_norms
from eegjax.ops.filters import Signal, depthwise, mean_pool
from eegjax.options import Count, Share


class Parts(NamedTuple):
    relevant: Signal  # r
    irrelevant: Signal  # n
    summary: Float[Array, "clip unit"]  # g, from r alone


@dataclasses.dataclass(frozen=True)
class SICRNetwork(Architecture):
    reads = "signal"

    filters: Count = 8  # temporal filters
    dropout: Share = 0.5  # the dropout rate

    def check_format(self, form: ClipFormat) -> None:
        require_samples(form, FIRST_POOL * SECOND_POOL, "sicr")

    def constrained(self, params: PyTree) -> PyTree:
        encoder = with_max_norms({"encoder": params["encoder"]}, {"spatial": 1.0}, head=jnp.inf)
        return {**params, **encoder}

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Summary(nn.Module):
    """A depthwise convolution, batch norm, ELU if `active`, pooling and dropout, flattened."""

    dropout: float
    active: bool = True

    @nn.compact
    def __call__(self, signal: Signal, weights: Array, train: bool) -> Float[Array, "clip unit"]:
        kernel = self.param("depthwise", torch_uniform, (SECOND_KERNEL, signal.shape[-1]))
        signal = BatchNorm(name="norm")(depthwise(signal, kernel), weights, train)
        signal = mean_pool(nn.elu(signal) if self.active else signal, SECOND_POOL)
        return dropout(signal, self.dropout, train).reshape(len(signal), -1)


class Encoder(nn.Module):
    options: SICRNetwork

    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        return Encoding.of_clips(self.parts(inputs, train).summary)

    @nn.compact
    def parts(self, inputs: Inputs, train: bool) -> Parts:
        own, half_second = self.options, inputs.raw.shape[-1] // 2
        first = FirstBlock(own.filters, half_second, own.dropout, name="first")
        signal = first(inputs.signal, inputs.weights, train)
        signal = Dense(2 * signal.shape[-1], use_bias=False, name="split")(signal)
        signal = nn.elu(BatchNorm(name="norm")(signal, inputs.weights, train))
        relevant, irrelevant = jnp.split(dropout(signal, own.dropout, train), 2, axis=-1)
        summary = Summary(own.dropout, name="summary")(relevant, inputs.weights, train)
        return Parts(relevant, irrelevant, summary)
