"""A linear model of log band power: the baseline that a network has to beat."""

import dataclasses

import flax.linen as nn

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs
from eegjax.models.layers import LinearHead
from eegjax.ops import levels, sequences


@dataclasses.dataclass(frozen=True)
class BandPower(Architecture):
    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder()

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Encoder(nn.Module):
    """Four bands' mean power over the clip, by its mean and maximum over channels."""

    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        seen = sequences.within(inputs.lengths, inputs.raw.shape[1])[:, :, None, None]
        bands = levels.levels(inputs.raw)[..., : levels.BANDS]
        return Encoding.of_clips(levels.over_channels(levels.mean_power(bands, 1, seen)))
