"""Losses, and means that stay finite when nothing is left to average."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int


def weighted_mean(values: Array, weights: Array, axis: int | None = None) -> Array:
    """Σ w·v / Σ w, or 0 where the weights are all 0."""
    weights = jnp.broadcast_to(weights, values.shape).astype(values.dtype)
    total = weights.sum(axis)
    return (weights * values).sum(axis) / jnp.where(total > 0, total, 1)


def cross_entropy(
    logits: Float[Array, "*clip label"], labels: Int[Array, "*clip"]
) -> Float[Array, "*clip"]:
    """Each clip's cross-entropy, in nats."""
    return -(jax.nn.one_hot(labels, logits.shape[-1]) * jax.nn.log_softmax(logits)).sum(axis=-1)


def risk(
    logits: Float[Array, "clip label"], labels: Int[Array, " clip"], weights: Array
) -> Float[Array, ""]:
    """Weighted mean cross-entropy."""
    return weighted_mean(cross_entropy(logits, labels), weights)


def forecast_loss(
    forecast: Float[Array, "clip time node unit"],
    target: Float[Array, "clip time node unit"],
    where: Bool[Array, "clip time"],
) -> Float[Array, ""]:
    """Mean squared error over the steps in `where`. No gradient reaches `target`."""
    errors = (forecast - jax.lax.stop_gradient(target)) ** 2
    return weighted_mean(errors.mean(axis=(2, 3)), where)


def label_entropy(
    labels: Int[Array, " clip"], weights: Float[Array, " clip"], classes: int
) -> Float[Array, ""]:
    """The least `risk` of a prediction that is the same for every clip."""
    shares = weighted_mean(jax.nn.one_hot(labels, classes), weights[:, None], axis=0)
    return jax.scipy.special.entr(shares).sum()
