"""NeuroGNN (Hajisafi et al., 2024): a graph of channels and brain regions, built for each clip.

The authors' code averages the graph over a batch and runs its GRU through the padding. Here a
clip's prediction depends on that clip alone.

Their code also orders the meta-nodes differently in the graph and in the features; here there is
one order. Each region that has a channel gets a meta-node. An electrode outside the 10-20 system
counts as its nearest, and a bipolar channel is in its first electrode's region.
"""

import dataclasses
import functools
from typing import Any, ClassVar, Self

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from eegjax.data.channels import electrodes, regions
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.features import BINS
from eegjax.errors import UserError
from eegjax.models.base import Encoding, Inputs, NodeMaxHead, Pretrainable, require_scalp
from eegjax.models.layers import GRUCell, LayerNorm, dropout
from eegjax.ops import graphs, recurrent, sequences
from eegjax.ops.pooling import largest
from eegjax.ops.sharding import per_device
from eegjax.options import Count, Share

Graph = Float[Array, "node node"]
Graphs = Float[Array, "clip node node"]
Nodes = Float[Array, "clip node unit"]

_Dense = functools.partial(nn.Dense, kernel_init=nn.initializers.xavier_uniform())


@dataclasses.dataclass(frozen=True)
class NeuroGNN(Pretrainable):
    semantics: str = ""  # a .npy file that embeds a description of each of `regions.ROWS`
    units: Count = 256  # of the graph layers; the GRUs and the node features have twice as many
    heads: Count = 8  # heads of the attention between nodes
    dropout: Share = 0.5  # the dropout rate in the head
    inner_dropout: Share = 0.2  # the dropout rate in the encoder

    tables: ClassVar[dict[str, int]] = {"semantics": len(regions.ROWS)}

    def check(self) -> None:
        if 4 * self.units % self.heads:
            raise UserError(f"model.heads must divide 4 × model.units, which is {4 * self.units}.")

    def check_format(self, form: ClipFormat) -> None:
        require_scalp(form, "neurognn")

    def caveats(self) -> list[str]:
        variant = (
            "This is a variant of NeuroGNN: one-hot codes stand in for the language model's "
            "embeddings of each node. Give those with model.semantics=FILE.npy."
        )
        return [] if self.semantics else [variant]

    def needs(self, source: Self) -> dict[str, Any]:
        return {"units": source.units, "heads": source.heads}

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self, form.channels)

    def head(self, outputs: int) -> nn.Module:
        return NodeMaxHead(outputs, self.dropout, nn.initializers.xavier_uniform())

    def decoder(self, form: ClipFormat) -> nn.Module:
        return Decoder(len(form.channels), form.horizon)


def spatial_graph(places: Float[Array, "channel 3"], means: Float[Array, "node channel"]) -> Graph:
    """G = exp(−(d/σ)²) where d ≤ 0.9. A meta-node's distance is the mean of its members'."""
    apart = means @ graphs.distances(places) @ means.T * (1 - jnp.eye(len(means)))
    return jnp.where(apart <= 0.9, jnp.exp(-((apart / jnp.maximum(apart.std(), 1e-6)) ** 2)), 0)


def semantic_graph(semantics: Float[Array, "node unit"]) -> Graph:
    """|cos(s_i, s_j)|."""
    unit = semantics * jax.lax.rsqrt((semantics**2).sum(axis=-1, keepdims=True) + 1e-12)
    return jnp.abs(unit @ unit.T)


def neuro_graph(spatial: Graph, semantic: Graph, attention: Graphs, share: Array) -> Graphs:
    """A = (αG + (1 − α)|cos|)⊙M, kept where (A_ij / max_j A_ij)^2.5 > 0.08."""
    graph = (share * spatial + (1 - share) * semantic) * attention
    return jnp.where(graph > 0.08 ** (1 / 2.5) * graph.max(axis=-1, keepdims=True), graph, 0)


def pool_regions(nodes: Nodes, members: Bool[Array, "region channel"]) -> Float[Array, "clip unit"]:
    """The mean of each region's maximum over its channels, and the maximum over the meta-nodes."""
    channels, meta = jnp.split(nodes, [members.shape[1]], axis=1)
    within = largest(jnp.where(members[:, :, None], channels[:, None], -jnp.inf), axis=2)
    return jnp.concatenate([within, largest(meta, axis=1)[:, None]], axis=1).mean(axis=1)


class Temporal(nn.Module):
    """h: both final states of a bidirectional GRU over each node's embedded spectra."""

    options: NeuroGNN

    @nn.compact
    def __call__(self, x: Float[Array, "clip node time bin"], lengths: Array, train: bool) -> Nodes:
        units, (clips, nodes, seconds, bins) = self.options.units, x.shape
        rows = nn.relu(_Dense(units, name="first")(x.reshape(-1, seconds, bins)))
        rows = nn.relu(_Dense(2 * units, name="second")(rows))
        rows = LayerNorm()(dropout(rows, self.options.inner_dropout, train))
        cells = tuple(GRUCell(2 * units, name=way)(2 * units) for way in ("forward", "backward"))
        seen = sequences.within(lengths, seconds).repeat(nodes, axis=0)
        finals = per_device(recurrent.bidirectional_gru, cells, rows, seen)
        return LayerNorm()(finals).reshape(clips, nodes, -1)


class AttentionGraph(nn.Module):
    """M: self-attention's weights among the nodes, averaged over its heads."""

    options: NeuroGNN

    @nn.compact
    def __call__(self, h: Nodes, train: bool) -> Graphs:
        queries, keys = (
            _Dense(h.shape[-1], name=name)(h).reshape(*h.shape[:2], self.options.heads, -1)
            for name in ("query", "key")
        )
        weights = nn.softmax(jnp.einsum("cihu,cjhu->chij", queries, keys) / keys.shape[-1] ** 0.5)
        return dropout(weights, self.options.inner_dropout, train).mean(axis=1)


class GraphLayers(nn.Module):
    """Three layers of g(Z) = AᵀZW + b, with skips around the last two and around all."""

    units: int

    @nn.compact
    def __call__(self, x: Nodes, graph: Graphs) -> Nodes:
        z = nn.relu(_Dense(self.units, name="layer_0")(graph.mT @ x))
        for name in ("layer_1", "layer_2"):
            z = nn.relu(LayerNorm()(_Dense(self.units, name=name)(graph.mT @ z) + z))
        return LayerNorm()(z + nn.relu(_Dense(self.units, name="skip")(x)))


class Encoder(nn.Module):
    options: NeuroGNN
    channels: tuple[str, ...]

    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        members = jnp.asarray(regions.nodes_of(self.channels).members)
        return Encoding.of_clips(pool_regions(self.context(inputs, train), members))

    @nn.compact
    def context(self, inputs: Inputs, train: bool) -> Nodes:
        own, nodes = self.options, regions.nodes_of(self.channels)
        means = jnp.asarray(nodes.means)
        spectra = jnp.einsum("nv,ctvf->cntf", means, inputs.standardised)
        h = Temporal(own, name="temporal")(spectra, inputs.lengths, train)
        c = LayerNorm(name="signal_norm")(nn.relu(_Dense(2 * own.units, name="signal")(h)))
        table = self.get_variable("tables", "semantics", regions.one_hot_semantics())
        embedded = _Dense(2 * own.units, name="semantic")(jnp.asarray(nodes.rows) @ table)
        s = LayerNorm(name="semantic_norm")(embedded)
        graph = neuro_graph(
            spatial_graph(jnp.asarray(electrodes.positions(self.channels)), means),
            semantic_graph(s),
            AttentionGraph(own, name="attention")(h, train),
            self.param("spatial_share", nn.initializers.constant(0.5), ()),
        )
        features = jnp.concatenate([c, jnp.broadcast_to(s, c.shape)], axis=-1)
        return GraphLayers(own.units, name="graph")(features, graph)


class Decoder(nn.Module):
    """A GRU for each channel, which starts from that node's output and reads its own forecast."""

    channels: int
    horizon: int

    @nn.compact
    def __call__(self, nodes: Nodes) -> Float[Array, "clip horizon channel bin"]:
        units = nodes.shape[-1]
        weights = (
            GRUCell(units, name="cell")(BINS),
            self.param("kernel", nn.initializers.xavier_uniform(), (units, BINS)),
            self.param("bias", nn.initializers.zeros, (BINS,)),
        )
        return per_device(
            functools.partial(_forecast, self.horizon), weights, nodes[:, : self.channels]
        )


def _forecast(horizon: int, weights: tuple[Any, Array, Array], start: Nodes) -> Array:
    cell, kernel, bias = weights

    def step(carry: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        state = recurrent.gru_cell(cell, *carry)
        spectra = state @ kernel + bias
        return (state, spectra), spectra

    silence = jnp.zeros((*start.shape[:2], len(bias)), start.dtype)
    return jax.lax.scan(step, (start, silence), length=horizon)[1].swapaxes(0, 1)
