"""braindecode's EEGNet, started from our weights."""

import warnings

import torch
from torch import Tensor, nn
from torch_training import Params, tensor

with warnings.catch_warnings(action="ignore"):  # about its other models
    from braindecode import models


class EEGNet(nn.Module):
    """braindecode pads a sample more than we do. `aligned` pads as we do, to compare outputs."""

    def __init__(self, params: Params, samples: int, dropout: float, aligned: bool) -> None:
        super().__init__()
        own, first, head = params["encoder"], params["encoder"]["first"], params["head"]["dense"]
        channels, width, outputs = len(first["spatial"]), len(own["pointwise"]), len(head["bias"])
        self.network = network = models.EEGNet(
            channels, outputs, samples, drop_prob=dropout, final_layer_with_constraint=True
        )
        if aligned:
            network.conv_temporal.padding = network.conv_separable_depth.padding = "same"
        last = network.final_layer.linearconstraint
        by_filter = tensor(head["kernel"]).reshape(-1, width, outputs).permute(2, 1, 0)
        starts = [
            (network.conv_temporal.weight, tensor(first["temporal"][:, 0]).T),
            (network.conv_spatial.parametrizations.weight.original, tensor(first["spatial"].T)),
            (network.conv_separable_depth.weight, tensor(own["depthwise"][:, 0]).T),
            (network.conv_separable_point.weight, tensor(own["pointwise"]).T),
            (last.parametrizations.weight.original, by_filter),
        ]
        with torch.no_grad():  # the biases and the batch norms start alike already
            for parameter, values in starts:
                parameter.copy_(values.reshape(parameter.shape))

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        return self.network(inputs.transpose(1, 2).flatten(2))
