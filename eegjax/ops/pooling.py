"""Pooling by the maximum."""

import functools

import jax
import jax.numpy as jnp
from jaxtyping import Array


def largest(values: Array, axis: int) -> Array:
    """`values.max(axis)`, for values that come straight from elementwise arithmetic.

    The gradient of `max` divides by the number of entries that equal the result. The compiler may
    compute such values twice, rounding differently, and that number is then 0.
    """
    chosen = jax.nn.one_hot(values.argmax(axis), values.shape[axis], dtype=bool, axis=axis)
    return jnp.where(chosen, values, 0).sum(axis)


def max_pool(values: Array, size: int, axis: int) -> Array:
    """The maximum of each `size` entries along `axis`. A remainder is dropped."""
    count = values.shape[axis] // size
    whole = jax.lax.slice_in_dim(values, 0, count * size, axis=axis)
    # A reshape, since the gradient of `reduce_window` is a scatter, which is slow on CPU.
    windows = whole.reshape(*values.shape[:axis], count, size, *values.shape[axis + 1 :])
    return functools.reduce(larger, jnp.unstack(windows, axis=axis + 1))


def larger(first: Array, second: Array) -> Array:
    """Like `largest`, it never compares a result with its inputs; for a few values it is faster."""
    return jnp.where(first >= second, first, second)
