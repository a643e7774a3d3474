"""Dilated convolutions that look back in time only."""

import jax.numpy as jnp
from jaxtyping import Array, Float


def causal_convolution(
    signal: Float[Array, "clip time input"],
    kernel: Float[Array, "tap input output"],
    dilation: int,
) -> Float[Array, "clip time output"]:
    """y_t = Σ_j x_(t − (taps − 1 − j)·dilation)·kernel_j, with zeros before the start."""
    steps = signal.shape[1]
    kernel = kernel[-((steps - 1) // dilation + 1) :]  # earlier taps meet nothing but zeros
    reach = (len(kernel) - 1) * dilation
    padded = jnp.pad(signal, ((0, 0), (reach, 0), (0, 0)))
    # Patches and one product, since the gradient of a dilated convolution is very slow on CPU.
    patches = [padded[:, start : start + steps] for start in range(0, reach + 1, dilation)]
    return jnp.concatenate(patches, axis=-1) @ kernel.reshape(-1, kernel.shape[-1])
