"""Distances between the distributions of two sets of vectors."""

import jax.numpy as jnp
from jaxtyping import Array, Float

Points = Float[Array, "point unit"]


def gaussian_kernel(
    first: Float[Array, "a unit"], second: Float[Array, "b unit"], precisions: tuple[float, ...]
) -> Float[Array, "a b"]:
    """k(x, y) = Σ_c exp(−c‖x − y‖²), over c in `precisions`."""
    # Not ‖x‖² + ‖y‖² − 2x·y, whose rounding error a large precision would magnify.
    squared = ((first[:, None] - second) ** 2).sum(axis=-1)
    return jnp.exp(-squared[..., None] * jnp.asarray(precisions)).sum(axis=-1)


def squared_mmd(first: Points, second: Points, precisions: tuple[float, ...]) -> Float[Array, ""]:
    """The biased MMD², mean k(x, x′) + mean k(y, y′) − 2·mean k(x, y) (Gretton et al., 2012).

    The sets may differ in size. A kernel of width σ has the precision 1/(2σ²).
    """

    def mean(a: Points, b: Points) -> Array:
        return gaussian_kernel(a, b, precisions).mean()

    return mean(first, first) + mean(second, second) - 2 * mean(first, second)
