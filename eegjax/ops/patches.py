"""Windows of a signal, so that a strided convolution is one matrix product."""

import functools

import jax.numpy as jnp
from jaxtyping import Array, Float


def patches(
    signal: Float[Array, "clip time filter"], size: int, stride: int
) -> Float[Array, "clip step tap filter"]:
    """p[s, i] = x[s·stride + i], for the windows that fit."""
    clips, samples, filters = signal.shape
    steps, shifts = (samples - size) // stride + 1, -(-size // stride)
    # Whole blocks of `stride` samples, since the gradient of a strided slice is slow on CPU.
    padded = jnp.pad(signal, ((0, 0), (0, stride), (0, 0)))[:, : (steps + shifts - 1) * stride]
    blocks = padded.reshape(clips, -1, stride, filters)
    return jnp.concatenate([blocks[:, i : i + steps] for i in range(shifts)], axis=2)[:, :, :size]


def sliding_max(
    signal: Float[Array, "clip time filter"], size: int, stride: int
) -> Float[Array, "clip step filter"]:
    """The maximum of `size` samples, every `stride`, which must divide it."""
    clips, samples, filters = signal.shape
    count, shifts = samples // stride, size // stride
    blocks = signal[:, : count * stride].reshape(clips, count, stride, filters)
    tops = functools.reduce(_larger, jnp.unstack(blocks, axis=2))
    return functools.reduce(_larger, [tops[:, i : count - shifts + 1 + i] for i in range(shifts)])


def _larger(first: Array, second: Array) -> Array:
    """Like `largest`, it never compares a result with its inputs; for a few values it is faster."""
    return jnp.where(first >= second, first, second)
