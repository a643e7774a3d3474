"""The LSTM baseline of Tang et al. (2022): each second's spectra, end to end, are one input.

With 19 channels and four classes it has 536,324 parameters.
"""

import dataclasses

import flax.linen as nn

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs, NodeMaxHead
from eegjax.models.layers import LSTMStack
from eegjax.options import Count, Share


@dataclasses.dataclass(frozen=True)
class LSTM(Architecture):
    layers: Count = 2  # the LSTM's depth
    units: Count = 64  # the LSTM's width
    dropout: Share = 0.0  # the dropout rate in the head

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return NodeMaxHead(outputs, self.dropout)


class Encoder(nn.Module):
    options: LSTM

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        seconds = inputs.standardised.reshape(*inputs.standardised.shape[:2], -1)
        states = LSTMStack(self.options.layers, self.options.units, name="lstm")(seconds)
        return Encoding(states[:, :, None], inputs.lengths)
