"""PPi's network and its background subtraction, from PyTorch's own layers."""

from typing import Any

import torch
from torch import Tensor, nn
from torch_training import Params, convolution, linear, normalising, tensor

from eegjax.ops.band_power import EDGES


def mlp(params: Params) -> nn.Sequential:
    return nn.Sequential(linear(**params["Dense_0"]), nn.ReLU(), linear(**params["Dense_1"]))


def layer_norm(params: Params) -> nn.Module:
    return normalising(nn.LayerNorm(len(params["bias"])), params)


class Attention(nn.Module):
    def __init__(self, params: Params) -> None:
        super().__init__()
        kernels = [tensor(params[name]["kernel"]) for name in ("query", "key", "value")]
        self.heads = kernels[0].shape[1]
        self.project = linear(torch.cat(kernels, 1).flatten(1).numpy())
        self.out = linear(**params["out"])

    def forward(self, tokens: Tensor) -> Tensor:
        three = self.project(tokens).unflatten(-1, (3, self.heads, -1)).permute(2, 0, 3, 1, 4)
        mixed = nn.functional.scaled_dot_product_attention(*three)
        return self.out(mixed.transpose(1, 2).flatten(2))


class TimeEncoder(nn.Module):
    def __init__(self, params: Params) -> None:
        super().__init__()
        embed, relate = params["embed"], params["relate"]
        self.halvings = nn.ModuleList()
        for own in (embed[f"Conv_{number}"] for number in range(3)):
            # Ours are stored as four pairs of taps, of which the last tap is unused.
            kernel = own["kernel"].reshape(8, -1, len(own["bias"]))[:7]
            self.halvings.append(convolution(kernel, own["bias"], stride=(1, 2), padding=(0, 4)))
        self.level, self.shape = linear(**embed["Dense_0"]), linear(**embed["Dense_1"])
        self.positions = nn.Parameter(tensor(relate["positions"]))
        self.residuals = nn.ModuleList()
        for layer in range(sum(name.startswith("MLP") for name in relate)):
            attention = Attention(relate[f"MultiHeadDotProductAttention_{layer}"])
            for part in (attention, mlp(relate[f"MLP_{layer}"])):
                norm = layer_norm(relate[f"LayerNorm_{len(self.residuals)}"])
                self.residuals.append(nn.Sequential(norm, part))
        self.norm = layer_norm(relate[f"LayerNorm_{len(self.residuals)}"])

    def forward(self, seconds: Tensor) -> Tensor:
        values = seconds.reshape(-1, 1, seconds.shape[-1], 1).permute(0, 3, 1, 2)
        for halving in self.halvings:
            values = torch.relu(halving(values)[..., 1:])
        levels = torch.log(values.mean((2, 3)) + 1e-2).unflatten(0, seconds.shape[:2])
        z_scores = nn.functional.layer_norm(seconds, seconds.shape[-1:])
        tokens = self.level(levels) + self.shape(z_scores) + self.positions
        for residual in self.residuals:
            tokens = tokens + residual(tokens)
        return self.norm(tokens)


class PowerEncoder(nn.Module):
    def __init__(self, params: Params, rate: int) -> None:
        super().__init__()
        first, second = (convolution(**params[f"Conv_{n}"], padding=1) for n in range(2))
        self.images = nn.Sequential(first, nn.ReLU(), second, nn.ReLU())
        self.dense, self.window = linear(**params["Dense_0"]), torch.hann_window(rate)
        hertz, edges = torch.arange(rate // 2 + 1)[:, None], torch.tensor(EDGES)
        bands = (hertz >= edges[:-1]) & (hertz < edges[1:])
        self.bands = bands * 2 / (rate * self.window.square().sum())

    def forward(self, seconds: Tensor) -> Tensor:
        spectrum = torch.fft.rfft(seconds * self.window)
        powers = torch.log10((spectrum.real**2 + spectrum.imag**2) @ self.bands + 1e-8)
        images = self.images(powers[..., None].permute(0, 3, 1, 2))
        return self.dense(images.permute(0, 2, 3, 1).flatten(1))


class PPi(nn.Module):
    """For 3-s clips of one channel. In training, the `companions` are each clip's background."""

    def __init__(self, params: Params, companions: Any) -> None:
        super().__init__()
        own, self.companions = params["encoder"], tensor(companions)
        self.time = TimeEncoder(own["time"])
        self.power = PowerEncoder(own["power"], companions.shape[-1])
        self.fusion, self.head = Attention(own["fusion"]), mlp(params["head"]["MLP_0"])

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        if self.training:
            every = torch.cat([inputs[:, None], self.companions], 1)
            states = self.encode(every.flatten(0, 1)).unflatten(0, every.shape[:2])
            logit = self.head(states[:, 0] - states[:, 1:].mean(1))
        else:
            logit = self.head(self.encode(inputs))
        return nn.functional.pad(logit, (1, 0))

    def encode(self, inputs: Tensor) -> Tensor:
        seconds = inputs[:, :, 0]
        return self.fusion(torch.stack([self.time(seconds)[:, 1], self.power(seconds)], 1)).mean(1)
