"""Adjacency matrices over channels (Tang et al., 2022)."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

_EXACT = jax.lax.Precision.HIGHEST
_FLAT = 1e-4  # the variance of a channel, as a share of its mean square


def distances(positions: Float[Array, "node 3"]) -> Float[Array, "node node"]:
    return jnp.linalg.norm(positions[:, None] - positions[None], axis=-1)


def distance_graph(
    positions: Float[Array, "node 3"], cutoff: float = 0.9
) -> Float[Array, "node node"]:
    """W = exp(−(d/σ)²) where d ≤ `cutoff`; σ is the deviation of all the distances."""
    d = distances(positions)
    return jnp.where(d <= cutoff, jnp.exp(-((d / jnp.maximum(d.std(), 1e-6)) ** 2)), 0)


def correlation_graph(
    clip: Float[Array, "time node bin"],
    length: Int[ArrayLike, ""],
    top_k: int,
    centred: bool,
) -> Float[Array, "node node"]:
    """|correlation| over the first `length` steps, for each node's self-edge and `top_k` others.

    `centred` gives Pearson's coefficient; without it, the cosine of Tang et al.'s code.
    """
    nodes = clip.shape[1]
    seen = (jnp.arange(len(clip)) < length)[:, None, None]
    products = jnp.einsum("tif,tjf->tij", clip, clip, precision=_EXACT).sum(axis=0, where=seen)
    if centred:
        # Centring the products spares a copy of the clip. What is left of a flat channel's is
        # rounding, and is set to 0.
        sums, squares = clip.sum(axis=2).sum(axis=0, where=seen[:, 0]), jnp.diag(products)
        products = products - jnp.outer(sums, sums) / (seen.sum() * clip.shape[2])
        live = jnp.diag(products) > _FLAT * squares
        products = jnp.where(live & live[:, None], products, 0)
    norms = jnp.sqrt(jnp.maximum(jnp.diag(products), 1e-12))
    itself = jnp.eye(nodes, dtype=bool)
    others = jnp.where(itself, -1, jnp.abs(products) / jnp.outer(norms, norms))
    _, nearest = jax.lax.top_k(others, min(top_k, nodes - 1))
    kept = (nearest[:, :, None] == jnp.arange(nodes)).any(axis=1)
    return jnp.where(itself, 1, jnp.where(kept, others, 0))
