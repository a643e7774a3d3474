"""The Dense-CNN, from PyTorch's own layers."""

import torch
from torch import Tensor, nn
from torch_training import Params, convolution, linear, normalising

from eegjax.models.dense_cnn import BLOCKS, Block


def convolved(params: Params, numbers: range) -> nn.Sequential:
    """These convolutions, each with its ReLU."""
    layers = (convolution(**params[f"Conv_{number}"], padding="same") for number in numbers)
    return nn.Sequential(*(own for layer in layers for own in (layer, nn.ReLU(inplace=True))))


class Inception(nn.Module):
    def __init__(self, params: Params) -> None:
        super().__init__()
        chains = (range(2), range(2, 5), range(5, 7))
        self.chains = nn.ModuleList(convolved(params, chain) for chain in chains)

    def forward(self, signal: Tensor) -> Tensor:
        return torch.cat([chain(signal) for chain in self.chains], 1)


class DenseBlock(nn.Module):
    def __init__(self, params: Params, block: Block) -> None:
        super().__init__()
        first = Inception(params["Inception_0"])
        second = Inception(params["Inception_1"]) if block.second.inception else first
        each = int(block.first.projection > 0)  # a block's steps both have a projection, or neither
        self.first = nn.Sequential(first, convolved(params, range(each)))
        self.second = nn.Sequential(second, convolved(params, range(each, 2 * each)))
        self.projection = convolved(params, range(2 * each, 2 * each + 1))
        self.pool = nn.MaxPool2d((1, block.pool))

    def forward(self, signal: Tensor) -> Tensor:
        first = self.first(signal)
        return self.pool(self.projection(torch.cat([first, self.second(first)], 1)))


class DenseCNN(nn.Module):
    """Without the head's dropout."""

    def __init__(self, params: Params) -> None:
        super().__init__()
        own = params["encoder"]
        blocks = (DenseBlock(own[f"block_{number}"], block) for number, block in enumerate(BLOCKS))
        self.blocks = nn.Sequential(*blocks)
        self.head = nn.Sequential(
            linear(**own["dense"]),
            normalising(nn.BatchNorm1d(len(own["norm"]["bias"])), own["norm"]),
            nn.ReLU(),
            linear(**params["head"]["dense_0"]),
        )

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        rows = inputs.transpose(1, 2).flatten(2).flatten(0, 1)
        signal = self.blocks(rows[:, None, :, None].permute(0, 3, 1, 2))
        return self.head(signal.permute(0, 2, 3, 1).reshape(len(inputs), -1))
