"""What the PyTorch baselines share: their training step, and layers that start from our weights."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

Params = Mapping[str, Any]


class Trainer:
    """Cross-entropy, clipping and fused Adam, for a module from (inputs, lengths) to logits."""

    def __init__(self, model: nn.Module, batch: Any) -> None:
        self.model = model
        self.adam = torch.optim.Adam(model.parameters(), 3e-4, weight_decay=5e-4, fused=True)
        self.arguments = (tensor(batch.inputs), tensor(batch.lengths).long())
        self.labels = tensor(batch.labels).long()

    def logits(self) -> np.ndarray:
        with torch.no_grad():
            logits = self.model.eval()(*self.arguments).numpy()
        self.model.train()
        return logits

    def step(self) -> float:
        self.adam.zero_grad()
        loss = nn.functional.cross_entropy(self.model(*self.arguments), self.labels)
        loss.backward()
        self.gradient_norm = nn.utils.clip_grad_norm_(self.model.parameters(), 5.0)
        self.adam.step()
        return loss.item()


def tensor(values: Any) -> Tensor:
    return torch.from_numpy(np.array(values))


def linear(kernel: Any, bias: Any = None) -> nn.Linear:
    """All but the kernel's last axis are inputs."""
    weight = tensor(kernel).flatten(end_dim=-2).T
    return _holding(nn.Linear(*weight.shape[::-1], bias=bias is not None), weight, bias)


def convolution(kernel: Any, bias: Any, **options: Any) -> nn.Conv2d:
    """From a [height, width, input, output] kernel; a signal is an image one row high.

    Channels come last in memory, which is the faster layout for oneDNN.
    """
    weight = tensor(kernel if kernel.ndim == 4 else kernel[None]).permute(3, 2, 0, 1)
    layer = nn.Conv2d(weight.shape[1], weight.shape[0], weight.shape[2:], **options)
    return _holding(layer, weight, bias).to(memory_format=torch.channels_last)


def normalising(layer: nn.Module, params: Params) -> nn.Module:
    return _holding(layer, tensor(params["scale"]), params["bias"])


def _holding(layer: Any, weight: Tensor, bias: Any) -> Any:
    with torch.no_grad():
        layer.weight.copy_(weight)
        if bias is not None:
            layer.bias.copy_(tensor(bias))
    return layer
