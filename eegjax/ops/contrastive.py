"""Losses that tell matching pairs from others, and the random draws they need."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from eegjax.ops.losses import weighted_mean


def jensen_shannon(
    paired: Float[Array, "clip score"],
    shuffled: Float[Array, "clip score"],
    weights: Float[Array, " clip"],
) -> Float[Array, ""]:
    """J = mean(−softplus(−T_paired)) − mean(softplus(T_shuffled)) (Hjelm et al., 2019).

    It is −2·ln 2 for a critic T that can tell nothing, and approaches 0 for a perfect one.
    """
    return -weighted_mean(jax.nn.softplus(-paired) + jax.nn.softplus(shuffled), weights[:, None])


def triplet_loss(
    anchors: Float[Array, "clip unit"],
    positives: Float[Array, "clip unit"],
    weights: Float[Array, " clip"],
) -> Float[Array, ""]:
    """−ln σ(a·p) − mean_k ln σ(−a·n_k), where the negatives n_k are the other clips' positives."""
    products, others = anchors @ positives.T, (1 - jnp.eye(len(weights))) * (weights > 0)
    apart = weighted_mean(jax.nn.softplus(products), others, axis=1)
    return weighted_mean(jax.nn.softplus(-jnp.diagonal(products)) + apart, weights)


def nested_crops(key: Array, samples: Int[Array, " clip"]) -> Int[Array, "2 2 clip"]:
    """[start or length, anchor or positive]: a crop of each clip, and a crop of that.

    The positive's length is ℓ ~ U{1..L} and the anchor's is U{ℓ..L}. Clips of one length L share
    both.
    """
    luck = jax.random.uniform(key, (4, len(samples)))
    inner = 1 + _below(samples, luck[0, 0])
    outer = inner + _below(samples - inner + 1, luck[1, 0])
    start = _below(samples - outer + 1, luck[2])
    return jnp.array([[start, start + _below(outer - inner + 1, luck[3])], [outer, inner]])


def masked_spans(
    key: Array, seen: Bool[Array, "clip step"], chance: float, span: int
) -> Bool[Array, "clip step"]:
    """Spans that start at each `seen` step with this chance, and at least one in each clip."""
    luck = jnp.where(seen, jax.random.uniform(key, seen.shape), 1)
    steps = jnp.arange(seen.shape[1])
    starts = (luck < chance) | (steps == luck.argmin(axis=1, keepdims=True))
    since = steps[:, None] - steps
    return seen & (starts[:, None] & (since >= 0) & (since < span)).any(axis=-1)


def other_steps(
    key: Array, seen: Bool[Array, "clip step"], draws: int
) -> Float[Array, "clip step other"]:
    """How often each other `seen` step of the clip comes up in so many draws for each step."""
    steps, count = seen.shape[1], seen.sum(axis=1)[:, None, None]
    ahead = 1 + _below(count - 1, jax.random.uniform(key, (*seen.shape, draws)))
    return jax.nn.one_hot((jnp.arange(steps)[:, None] + ahead) % count, steps).sum(axis=2)


def picking_loss(
    encodings: Float[Array, "clip step unit"],
    contexts: Float[Array, "clip step unit"],
    drawn: Float[Array, "clip step other"],
    temperature: float,
) -> Float[Array, "clip step"]:
    """−ln[s(z_t, c_t) / (s(z_t, c_t) + Σ_j drawn_tj·s(z_t, z_j))], with s = exp(cosine / τ)."""
    z, c = (
        own * jax.lax.rsqrt((own**2).sum(axis=-1, keepdims=True) + 1e-12)
        for own in (encodings, contexts)
    )
    margins = (z @ z.swapaxes(1, 2) - (z * c).sum(axis=-1, keepdims=True)) / temperature
    return jnp.log1p((drawn * jnp.exp(margins)).sum(axis=-1))


def _below(count: Array, luck: Array) -> Array:
    """U{0..count − 1}, from a draw of U(0, 1)."""
    return (luck * count).astype(int)
