"""The CNN-LSTM of Ahmedt-Aristizabal et al. (2020), at the sizes of Tang et al. (2022).

Their code recurs over the clips of a batch. This recurs over time.

With fewer than six channels, its kernels and pool span as many as are left.
"""

import dataclasses

import flax.linen as nn

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.models.base import Architecture, Encoding, Inputs, torch_uniform
from eegjax.models.layers import Dense, LinearHead, LSTMStack
from eegjax.ops.pooling import max_pool
from eegjax.options import Count


@dataclasses.dataclass(frozen=True)
class CNNLSTM(Architecture):
    filters: Count = 32  # of each convolution
    embedding: Count = 512  # the width of each second's input to the LSTM
    layers: Count = 2  # the LSTM's depth
    units: Count = 128  # the LSTM's width

    def encoder(self, form: ClipFormat) -> nn.Module:
        return Encoder(self)

    def head(self, outputs: int) -> nn.Module:
        return LinearHead((outputs,))


class Encoder(nn.Module):
    options: CNNLSTM

    @nn.compact
    def __call__(self, inputs: Inputs, train: bool) -> Encoding:
        own, (clips, seconds, *image) = self.options, inputs.standardised.shape
        images = inputs.standardised.reshape(clips * seconds, *image, 1)
        # With fewer than six channels, a window covers as many as are left.
        for name in ("conv_0", "conv_1"):
            window = (min(3, images.shape[1]), 3)
            images = nn.Conv(
                own.filters, window, padding="VALID", kernel_init=torch_uniform, name=name
            )(images)
        images = max_pool(max_pool(images, min(2, images.shape[1]), axis=1), 2, axis=2)
        embedded = Dense(own.embedding, name="embedding")(images.reshape(clips, seconds, -1))
        states = LSTMStack(own.layers, own.units, name="lstm")(embedded)
        return Encoding(states[:, :, None], inputs.lengths)
