"""The diffusion-convolutional recurrent network of Tang et al. (2022)."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, Literal, Self

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array

from eegjax.data.channels import electrodes
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import BINS
from eegjax.models.base import Encoding, Inputs, NodeMaxHead, Pretrainable, torch_uniform
from eegjax.ops import dcgru, dcgru_batched, dcgru_spectral, forecasting, graphs
from eegjax.ops.diffusion import BASES
from eegjax.ops.ragged import Order
from eegjax.ops.sharding import per_device
from eegjax.options import Count, Share

# Xavier's normal with a gain of √2; the matrix axis counts towards the fan-in only.
_kernel_init = nn.initializers.variance_scaling(2, "fan_avg", "normal", in_axis=(0, 1))
_RAGGED_SECONDS = 20


@dataclasses.dataclass(frozen=True)
class DCRNN(Pretrainable):
    graph: Literal["correlation", "distance"] = "correlation"  # what the edges come from
    top_k: Count = 3  # each channel's neighbours in the correlation graph
    centred: bool = True  # Pearson's correlation; False is the cosine
    # the diffusion's matrices; auto is chebyshev for the distance graph, else random_walk
    basis: Literal["auto", "chebyshev", "random_walk", "reference"] = "auto"
    diffusion_steps: Count = 2  # the highest power of the graph's matrix
    layers: Count = 2  # recurrent layers
    units: Count = 64  # the width of each channel's state
    dropout: Share = 0.0  # the dropout rate in the head
    bfloat16: bool = False  # whether the recurrent layers multiply in bfloat16

    @property
    def basis_name(self) -> str:
        if self.basis != "auto":
            return self.basis
        return "chebyshev" if self.graph == "distance" else "random_walk"

    def check_format(self, form: ClipFormat) -> None:
        if self.graph == "distance":
            electrodes.positions(form.channels)  # refuses contacts that have no place on the scalp

    def encoder(self, form: ClipFormat) -> nn.Module:
        # Only a seizure's clip can end early, and few end early enough in a short one.
        ragged = form.task == "classification" and form.seconds >= _RAGGED_SECONDS
        return Encoder(self, form.channels, ragged)

    def head(self, outputs: int) -> nn.Module:
        return NodeMaxHead(outputs, self.dropout)

    def decoder(self, form: ClipFormat) -> nn.Module:
        return Decoder(self, form.horizon)

    def needs(self, source: Self) -> dict[str, Any]:
        """A shallower encoder takes the first layers."""
        needed = {key: getattr(source, key) for key in ("graph", "diffusion_steps", "units")}
        return needed | {"basis": source.basis_name, "layers": min(self.layers, source.layers)}

    def bases(self, features: Array, lengths: Array, channels: tuple[str, ...]) -> Array:
        """The diffusion matrices of each clip, as [clip, matrix, node, node]."""
        if self.graph == "distance":
            basis = self._distance_basis(channels)
            return jnp.broadcast_to(basis, (len(features), *basis.shape))

        def basis_of(clip: Array, length: Array) -> Array:
            graph = graphs.correlation_graph(clip, length, self.top_k, self.centred)
            return BASES[self.basis_name](graph, self.diffusion_steps)

        return jax.vmap(basis_of)(jax.lax.stop_gradient(features), lengths)

    def states(
        self,
        channels: tuple[str, ...],
        weights: Sequence[dcgru.CellWeights],
        inputs: Inputs,
        ragged: bool = False,
    ) -> Array:
        """What `dcgru.layer` gives, layer on layer and clip by clip, by the fastest exact route.

        If `ragged`, the states past a clip's end are 0, and most of the work for them is skipped.
        """
        order = Order.of(inputs.lengths, inputs.raw.shape[1]) if ragged else None
        arranged, running = (order.sorted, order.running) if order else (jnp.asarray, None)
        rest = (arranged(inputs.standardised), self.bfloat16, running)
        if (self.graph, self.basis_name) == ("distance", "chebyshev"):
            vectors, gains = dcgru_spectral.eigenbasis(self._distance_basis(channels))
            states = dcgru_spectral.layers(weights, vectors, gains, *rest)
        else:
            bases = self.bases(inputs.raw, inputs.lengths, channels)
            states = dcgru_batched.layers(weights, arranged(bases), *rest)
        return order.restored(states) if order else states

    def _distance_basis(self, channels: tuple[str, ...]) -> Array:
        graph = graphs.distance_graph(jnp.asarray(electrodes.positions(channels)))
        return BASES[self.basis_name](graph, self.diffusion_steps)


class Cell(nn.Module):
    """Holds one layer's parameters."""

    options: DCRNN

    @nn.compact
    def __call__(self, inputs: int) -> dcgru.CellWeights:
        units, directions = self.options.units, 1 if self.options.basis_name == "chebyshev" else 2
        shape = (1 + directions * self.options.diffusion_steps, inputs + units)
        return dcgru.CellWeights(
            self.param("gate_kernel", _kernel_init, (*shape, 2 * units)),
            self.param("gate_bias", nn.initializers.zeros, (2 * units,)),
            self.param("candidate_kernel", _kernel_init, (*shape, units)),
            self.param("candidate_bias", nn.initializers.zeros, (units,)),
        )


class Encoder(nn.Module):
    options: DCRNN
    channels: tuple[str, ...]
    ragged: bool = False

    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        return Encoding(self._states(self.cells(inputs.raw.shape[-1]), inputs), inputs.lengths)

    def context(self, inputs: Inputs, train: bool) -> tuple[Array, list[Array]]:
        """What the decoder starts from: each clip's diffusion, and every layer's last state."""
        finals = []
        for cell in self.cells(inputs.raw.shape[-1]):
            inputs = inputs._replace(standardised=self._states([cell], inputs))
            finals.append(inputs.standardised[:, -1])
        return self.options.bases(inputs.raw, inputs.lengths, self.channels), finals

    @nn.compact
    def cells(self, bins: int) -> list[dcgru.CellWeights]:
        sizes = [bins] + [self.options.units] * (self.options.layers - 1)
        return [Cell(self.options, name=f"layer_{i}")(size) for i, size in enumerate(sizes)]

    def _states(self, cells: Sequence[dcgru.CellWeights], inputs: Inputs) -> Array:
        states = functools.partial(self.options.states, self.channels, ragged=self.ragged)
        return per_device(states, cells, inputs)


class Decoder(nn.Module):
    """As deep as the encoder. As in the released weights, all layers but the first are one."""

    options: DCRNN
    horizon: int

    @nn.compact
    def __call__(self, context: tuple[Array, list[Array]]) -> Array:
        own = self.options
        cells = [Cell(own, name="layer_0")(BINS)]
        if own.layers > 1:
            cells += [Cell(own, name="layer_1")(own.units)] * (own.layers - 1)
        weights = forecasting.DecoderWeights(
            cells,
            self.param("kernel", torch_uniform, (own.units, BINS)),
            self.param("bias", nn.initializers.zeros, (BINS,)),
        )
        decode = jax.vmap(functools.partial(forecasting.decode, self.horizon), (None, 0, 0))
        return per_device(decode, weights, *context)
