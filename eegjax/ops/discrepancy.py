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


def squared_mmd(
    first: Points, second: Points, precisions: tuple[float, ...], unbiased: bool = False
) -> Float[Array, ""]:
    """MMD², mean k(x, x′) + mean k(y, y′) − 2·mean k(x, y) (Gretton et al., 2012).

    The sets may differ in size. A kernel of width σ has the precision 1/(2σ²).

    The biased estimate pairs each point with itself too. For small sets from one distribution it
    is then well above 0, unless all points coincide, so minimising it draws them together. The
    `unbiased` one leaves those pairs out. It can be negative, and needs two points in each set.
    """

    def within(points: Points) -> Array:
        others = ~jnp.eye(len(points), dtype=bool) if unbiased else None
        return gaussian_kernel(points, points, precisions).mean(where=others)

    return within(first) + within(second) - 2 * gaussian_kernel(first, second, precisions).mean()
