"""The multi-view spatial-temporal graph convolutional network of Jia et al. (2021).

It reads spectra in place of their pretrained CNN's features. Its encoder adds two losses to any
method's: the learned graph's, and that of a patient classifier behind a gradient reversal.

It was made for sleep staging. Here padding is zero, and the fixed graph is Dist-DCRNN's.
Chebyshev's recursion uses matrix products, where the authors' code multiplies entry by entry. Each
of its two heads has 75 million parameters at 60 s.
"""

import dataclasses

import flax.linen as nn
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.data.channels import electrodes
from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs, require_scalp, torch_uniform
from eegjax.models.layers import Dense, LayerNorm, LinearHead, dropout, uniform
from eegjax.ops import graphs
from eegjax.ops.adversarial import identity_risk, reverse_gradient
from eegjax.ops.losses import weighted_mean
from eegjax.options import Count, Share, Weight

Spectra = Float[Array, "clip time node bin"]
Graphs = Float[Array, "*graph node node"]

_glorot = nn.initializers.xavier_uniform()


@dataclasses.dataclass(frozen=True)
class MSTGCN(Architecture):
    units: Count = 128  # temporal filters; graph filters and the heads' first layers have twice
    terms: Count = 3  # Chebyshev terms in each graph convolution
    dropout: Share = 0.5  # the dropout rate on the two views' features
    learned_dropout: Share = 0.3  # the dropout rate on the learned graph
    fixed_dropout: Share = 0.6  # the dropout rate on the distance graph
    graph_weight: Weight = 1e-5  # the weight of the learned graph's loss
    reversal: Weight = 0.01  # the factor on the patient adversary's reversed gradient

    @property
    def head_sizes(self) -> tuple[int, int]:
        return 2 * self.units, -(-self.units // 2)

    def check_format(self, form: ClipFormat) -> None:
        require_scalp(form, "mstgcn")

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self, form.channels)

    def head(self, outputs: int) -> nn.Module:
        # The class head's first layer ends the encoder, so that a method's mask has a few hundred
        # features to weigh and not tens of thousands.
        return LinearHead((self.head_sizes[1], outputs))


def learned_graph(distances: Float[Array, "*graph node node bin"], direction: Array) -> Graphs:
    """S_ij ∝ exp(a·|x_i − x_j| / F), with columns that sum to 1."""
    return jax.nn.softmax((distances * direction).mean(axis=-1), axis=-2)


def graph_loss(
    distances: Float[Array, "clip time node node bin"], graph: Graphs, weights: Array
) -> Array:
    """Σ_tij ‖d_ij‖²·S̄_tij + S̄_tij², with S̄ a mean over clips and d over clips and time."""
    each = weights[:, None, None, None]
    mean, apart = weighted_mean(graph, each, 0), weighted_mean(distances.mean(axis=1), each, 0)
    return ((apart**2).sum(axis=-1) * mean + mean**2).sum()


def laplacian(adjacency: Graphs) -> Graphs:
    """D − A."""
    return jnp.eye(adjacency.shape[-1]) * adjacency.sum(axis=-1, keepdims=True) - adjacency


def learned_support(graph: Graphs) -> Graphs:
    """L̃ = D − A − I for A = min(S, Sᵀ), which takes λ_max as 2."""
    return laplacian(jnp.minimum(graph, graph.mT)) - jnp.eye(graph.shape[-1])


def fixed_support(adjacency: Float[Array, "node node"]) -> Graphs:
    """L̃ = 2(D − A)/λ_max − I."""
    own = laplacian(adjacency)
    return 2 * own / jnp.maximum(jnp.linalg.eigvalsh(own)[-1], 1e-6) - jnp.eye(len(own))


def chebyshev(support: Graphs, terms: int) -> Float[Array, "*graph term node node"]:
    """T_k = 2·L̃·T_(k−1) − T_(k−2), by matrix products; the authors' code multiplies entries."""
    found = [jnp.broadcast_to(jnp.eye(support.shape[-1]), support.shape), support]
    while len(found) < terms:
        found.append(2 * support @ found[-1] - found[-2])
    return jnp.stack(found[:terms], axis=-3)


class Attention(nn.Module):
    """column-softmax(σ(l·r + b)·W) among the items of axis 1, be they seconds or nodes."""

    @nn.compact
    def __call__(self, x: Float[Array, "clip item other bin"]) -> Float[Array, "clip item item"]:
        _, items, others, bins = x.shape
        left = jnp.einsum("ciof,o->cif", x, self.param("u1", uniform(others), (others,)))
        left = left @ self.param("u2", _glorot, (bins, others))
        right = x @ self.param("u3", uniform(bins), (bins,))
        scores = nn.sigmoid(left @ right.mT + self.param("b", nn.initializers.zeros, (items,) * 2))
        return nn.softmax(scores @ self.param("w", _glorot, (items, items)), axis=1)


class View(nn.Module):
    """ReLU(Σ_k (T_k⊙P)ᵀ x Θ_k), then a convolution over time, ReLU and normalisation."""

    units: int

    @nn.compact
    def __call__(
        self, x: Spectra, attended: Float[Array, "clip time_or_1 term node node"]
    ) -> Array:
        attended = jnp.broadcast_to(attended, (*x.shape[:2], *attended.shape[2:]))
        spread = jnp.einsum("ctkij,ctif->cjtkf", attended, x)
        theta = nn.Dense(2 * self.units, use_bias=False, kernel_init=_glorot, name="graph")
        mixed = nn.relu(theta(spread.reshape(*spread.shape[:3], -1)))
        timed = nn.relu(nn.Conv(self.units, (3,), kernel_init=torch_uniform, name="time")(mixed))
        return LayerNorm(use_bias=False, use_scale=False)(timed)


class Encoder(nn.Module):
    options: MSTGCN
    channels: tuple[str, ...]

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own, x = self.options, inputs.standardised
        in_time = jnp.einsum("ctvf,cts->cvsf", x, Attention(name="temporal")(x))
        attention = Attention(name="spatial")(in_time)[:, None, None]

        distances = jnp.abs(x[:, :, :, None] - x[:, :, None])
        bins = x.shape[-1]
        graph = learned_graph(distances, self.param("direction", uniform(bins), (bins,)))
        learned = learned_support(dropout(graph, own.learned_dropout, train))
        places = jnp.asarray(electrodes.positions(self.channels))
        fixed = chebyshev(fixed_support(graphs.distance_graph(places)), own.terms) * attention
        views = [
            View(own.units, name="learned")(x, chebyshev(learned, own.terms) * attention),
            View(own.units, name="fixed")(x, dropout(fixed, own.fixed_dropout, train)),
        ]
        flat = dropout(jnp.concatenate(views, axis=-1).reshape(len(x), -1), own.dropout, train)

        losses = {"graph": own.graph_weight * graph_loss(distances, graph, inputs.weights)}
        if patients := inputs.identities.shape[1]:
            adversary = LinearHead((*own.head_sizes, patients), name="adversary")
            logits = adversary(reverse_gradient(flat, own.reversal), train)
            losses["patient"] = identity_risk(logits, inputs.identities, inputs.weights)
        return Encoding.of_clips(Dense(own.head_sizes[0], name="dense")(flat), losses)
