"""A small network on each channel's rise above its own background, for any number of channels.

It is shown no absolute level, so no gain or steady filter can tell it where a recording was made.
"""

import dataclasses
from typing import ClassVar, Literal

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.clips.rises import BANDS, LIVE
from eegjax.errors import UserError
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import dropout
from eegjax.ops import sequences
from eegjax.options import Count, Share, UnitInterval, Weight

_RISE_RANGE = (-2.0, 4.0)  # in nats: from a seventh of the background to 55 times it
_NO_EEG = -10.0  # a logit
_SPAN = 4  # seconds that the second layer reads, at every other second
# Smooth curves over the bands, by which a background drifts.
_DRIFTS = np.cos(np.pi * np.arange(4)[:, None] * (np.arange(BANDS) + 0.5) / BANDS)


@dataclasses.dataclass(frozen=True)
class ScalpNetwork(Architecture):
    reads: ClassVar[Literal["rises"]] = "rises"

    units: Count = 32  # the width of every layer
    dropout: Share = 0.2  # the dropout rate in the head
    drift: Weight = 0.1  # in training, how far each background is bent at random, in nats
    channel_dropout: UnitInterval = 0.5  # the share of training clips that lose random channels
    masking: UnitInterval = 0.5  # the share of training clips that get steady interference

    def check_format(self, form: ClipFormat) -> None:
        if form.seconds < 2 * _SPAN:
            raise UserError(
                f"model.name=scalp reads {2 * _SPAN} s or more at once, not {form.seconds}. Raise "
                "data.clip_seconds or data.context_seconds."
            )

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return Head(outputs, self.dropout)


class Encoder(nn.Module):
    """One network for every channel, then the mean and the maximum over those that are not flat."""

    options: ScalpNetwork

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        units = self.options.units
        seen = sequences.within(inputs.lengths, inputs.raw.shape[1])[:, None, :, None]
        levels, background = jnp.split(inputs.raw.swapaxes(1, 2), 2, axis=-1)
        live = ((levels.max(axis=-1) > LIVE) | ~seen[..., 0]).all(axis=-1)
        rise = jnp.where(seen, levels - background, 0)
        if train:
            clips, count = live.shape
            thinning, drifting, masking = jax.random.split(self.make_rng("dropout"), 3)
            live = thinned(thinning, live, self.options.channel_dropout)
            rise -= self.options.drift * drifts(drifting, clips, count)
            rise = masked(rise, interference(masking, clips, count, self.options.masking))
        rise = rise.clip(*_RISE_RANGE)
        seconds = nn.relu(nn.Dense(units, name="second")(rise))
        stop = seconds.shape[2] - _SPAN + 1
        spans = jnp.concatenate([seconds[:, :, at : stop + at : 2] for at in range(_SPAN)], axis=-1)
        spans = nn.relu(nn.Dense(units, name="span")(spans))
        middle = spans.shape[2] // 2
        course = [
            spans[:, :, :middle].mean(2),
            spans[:, :, middle],
            spans[:, :, middle + 1 :].mean(2),
        ]
        channels = nn.relu(nn.Dense(units, name="channel")(jnp.concatenate(course, axis=-1)))
        channels = jnp.where(live[..., None], channels, 0)
        mean = channels.sum(axis=1) / jnp.maximum(live.sum(axis=1, keepdims=True), 1)
        return Encoding.of_clips(jnp.concatenate([mean, channels.max(axis=1)], axis=-1))


class Head(nn.Module):
    outputs: int
    dropout: float

    @nn.compact
    def __call__(self, states: Float[Array, "clip node unit"], train: bool) -> Array:
        logits = nn.Dense(self.outputs, name="dense")(dropout(states[:, 0], self.dropout, train))
        # With every channel flat, the bias alone would give about even odds.
        return logits if train else jnp.where(states[:, 0].any(-1, keepdims=True), logits, _NO_EEG)


def thinned(
    key: Array, live: Bool[Array, "clip channel"], share: float
) -> Bool[Array, "clip channel"]:
    """About `share` of the clips keep a random part of their channels, of two or more."""
    luck = jax.random.uniform(key, (len(live), live.shape[1] + 1))
    order = jnp.where(live, luck[:, 1:], 2)
    second = jnp.sort(order, axis=1)[:, :2].max(axis=1, keepdims=True)
    return live & ((order * share <= luck[:, :1]) | (order <= second))


def drifts(key: Array, clips: int, channels: int) -> Float[Array, "clip channel 1 band"]:
    """Half of a clip's drift is shared by its channels.

    Over hours the EEG changes with no seizure, which short training recordings hardly show.
    """
    draws = jax.random.normal(key, (clips, channels + 1, 1, len(_DRIFTS)))
    return (draws[:, :1] + draws[:, 1:]) @ jnp.asarray(_DRIFTS, draws.dtype)


def masked(rise: Array, interference: Array) -> Array:
    """The rise once steady power, `interference` times the background's, is added to both."""
    return jnp.log((jnp.exp(2 * rise.clip(-9, 9)) + interference) / (1 + interference)) / 2


def interference(
    key: Array, clips: int, channels: int, share: float
) -> Float[Array, "clip channel 1 band"]:
    """For `share` of the clips, a log-normal power that is strong in some bands and not others."""
    first, second = jax.random.split(key)
    draws = jax.random.normal(first, (clips, channels + BANDS))
    by_channel, by_band = draws[:, :channels, None, None], draws[:, None, None, channels:]
    chosen, strength = jax.random.uniform(second, (2, clips, 1, 1, 1))
    return (chosen < share) * jnp.exp(1.5 * by_band + 0.75 * by_channel + 3.5 * strength - 2)
