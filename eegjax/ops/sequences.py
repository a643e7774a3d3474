"""Padded sequences and their true lengths."""

import functools

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int


def within(lengths: Int[Array, " clip"], steps: int) -> Bool[Array, "clip time"]:
    """True for the steps that are not padding."""
    return jnp.arange(steps) < lengths[:, None]


def from_the_end(
    values: Float[Array, "clip time *rest"], lengths: Int[Array, " clip"], steps: int
) -> Float[Array, "back clip *rest"]:
    """Each clip's last `steps` true steps, latest first, and zeros where it has run out."""
    return _mirrored(values.shape[1], steps, values.swapaxes(0, 1), lengths)


def last(
    values: Float[Array, "clip time *rest"], lengths: Int[Array, " clip"]
) -> Float[Array, " clip *rest"]:
    return from_the_end(values, lengths, 1)[0]


@functools.partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def _mirrored(given: int, steps: int, values: Array, lengths: Array) -> Array:
    """Its own transpose. Autodiff would make that a scatter, which is slow on CPU."""

    def of_clip(own: Array, length: Array) -> Array:
        wanted = length - 1 - jnp.arange(steps)
        return own.at[wanted].get(mode="fill", fill_value=0, wrap_negative_indices=False)

    return jax.vmap(of_clip, (1, 0), 1)(values, lengths)


_mirrored.defvjp(
    lambda given, steps, values, lengths: (_mirrored(given, steps, values, lengths), lengths),
    lambda given, steps, lengths, gradient: (_mirrored(steps, given, gradient, lengths), None),
)
