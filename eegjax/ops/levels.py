"""Levels of a log amplitude spectrum in bands, and how far they stand above their background."""

import itertools

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

BAND_EDGES = (1, 4, 8, 13, 30)  # hertz, and so bins
BANDS = len(BAND_EDGES) - 1
RHYTHMS = slice(1, 25)
# The log amplitude of noise of 0.07 µV. Below it a channel is flat, and would be an outlier.
SILENCE = 0.0
_HALVINGS = 20
_PEAK_SECONDS = 4


def mean_power(levels: Array, axis: int, where: Array | None = None) -> Array:
    """½·log mean exp(2·level): the level of the mean power."""
    return jnp.log(jnp.exp(2 * levels).mean(axis, where=where)) / 2


def levels(spectra: Float[Array, "*row bin"]) -> Float[Array, "*row level"]:
    """The four bands, then each single hertz that a seizure's rhythm may have."""
    spectra = spectra[..., : BAND_EDGES[-1]].clip(SILENCE, 40)
    bands = [mean_power(spectra[..., a:b], -1) for a, b in itertools.pairwise(BAND_EDGES)]
    return jnp.concatenate([jnp.stack(bands, axis=-1), spectra[..., RHYTHMS]], axis=-1)


def over_channels(values: Float[Array, "*clip channel value"]) -> Float[Array, "*clip feature"]:
    """The mean and the maximum, for any number of channels in any order."""
    return jnp.concatenate([values.mean(axis=-2), values.max(axis=-2)], axis=-1)


def lower_quantile(values: Float[Array, "time ..."], share: float, where: Array) -> Array:
    """The value of rank ⌊share·(n − 1)⌋ along time, found by halving, as XLA sorts slowly."""
    rank = jnp.floor(share * (where.sum(axis=0) - 1) + 1e-4)

    def halve(_: int, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bounds
        middle = (low + high) / 2
        above = ((values <= middle) & where).sum(axis=0) <= rank
        return jnp.where(above, middle, low), jnp.where(above, high, middle)

    return jax.lax.fori_loop(0, _HALVINGS, halve, (values.min(axis=0), values.max(axis=0)))[1]


def background(
    history: Float[Array, "second channel level"], share: float
) -> Float[Array, "channel level"]:
    """A low quantile of each level over the seconds in which its channel was not flat.

    It reads no label and no order, and a seizure moves it only by filling most of the history.
    """
    live: Bool[Array, "second channel 1"] = history.max(axis=-1, keepdims=True) > SILENCE + 1e-3
    return lower_quantile(history, share, live)


def contrasts(
    clip: Float[Array, "second channel level"], quiet: Float[Array, "channel level"]
) -> Float[Array, " feature"]:
    """Each band's rise over the background, and the largest rise that one frequency keeps up."""
    rise = clip - quiet
    width = min(_PEAK_SECONDS, len(clip))
    kept_up = sum(rise[at : len(clip) - width + 1 + at, :, BANDS:] for at in range(width)) / width
    peak = jnp.max(kept_up, axis=(0, 2))[:, None]
    return over_channels(jnp.concatenate([mean_power(rise[..., :BANDS], 0), peak], axis=-1))
