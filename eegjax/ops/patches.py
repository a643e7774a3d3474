"""Windows of a signal, so that a strided convolution is one matrix product."""

import functools

import jax.numpy as jnp
from jaxtyping import Array, Float

from eegjax.ops.pooling import larger, max_pool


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
    tops, shifts = max_pool(signal, stride, axis=1), size // stride
    steps = tops.shape[1] - shifts + 1
    return functools.reduce(larger, [tops[:, i : i + steps] for i in range(shifts)])
