"""Channel background subtraction (Yuan et al., 2023, Algorithm 1)."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

# The algorithm gives a first segment the probability 0. These logits keep its loss finite.
_CERTAIN_BACKGROUND = (0.0, -20.0)


class Background(NamedTuple):
    """What the algorithm carries from one chunk of a recording to the next."""

    mean: Float[Array, "channel ..."]  # e
    size: Int[Array, " channel"]  # n


def subtract_background(
    classify: Callable[[Array], Float[Array, " 2"]],
    segments: Float[Array, "segment channel ..."],
    background: Background | None = None,
) -> tuple[Background, Float[Array, "segment channel ..."], Float[Array, "segment channel 2"]]:
    """z′ₖ = zₖ − eₖ, where eₖ is the mean of the channel's earlier segments predicted normal.

    Returns the background for the next chunk, z′, and the logits that `classify` gives each z′.
    Without a `background` a recording starts here: its first segment is taken to be normal and,
    as in the paper, is counted twice.
    """

    def step(before: Background, segment: Array) -> tuple[Background, tuple[Array, Array]]:
        difference = segment - before.mean
        logits = jnp.where(before.size == 1, jnp.array(_CERTAIN_BACKGROUND), classify(difference))
        normal = logits[1] < logits[0]
        size = before.size + normal
        return Background(before.mean + normal * difference / size, size), (difference, logits)

    if background is None:
        background = Background(segments[0], jnp.ones(segments.shape[1], int))
    outputs: tuple[Array, Array]
    background, outputs = jax.lax.scan(jax.vmap(step), background, segments)
    return background, *outputs
