"""An eager PyTorch DCRNN, written from the equations.

It uses dense products and a loop over steps. It is handed its diffusion matrices ready-made and
does not multiply by the identity, both of which favour it.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch_training import Params, linear, tensor


class Cell(nn.Module):
    def __init__(self, params: Params) -> None:
        super().__init__()
        self.gate = linear(params["gate_kernel"], params["gate_bias"])
        self.candidate = linear(params["candidate_kernel"], params["candidate_bias"])

    def forward(self, supports: list[Tensor], inputs: Tensor, state: Tensor) -> Tensor:
        gates = self.gate(_diffuse(supports, torch.cat([inputs, state], -1)))
        reset, update = torch.sigmoid(gates).chunk(2, -1)
        candidate = self.candidate(_diffuse(supports, torch.cat([inputs, reset * state], -1)))
        return update * state + (1 - update) * torch.tanh(candidate)


class DCRNN(nn.Module):
    """Starts from the parameters of an eegjax DCRNN."""

    def __init__(self, params: Params, bases: Any) -> None:
        super().__init__()
        self.cells = nn.ModuleList(Cell(layer) for _, layer in sorted(params["encoder"].items()))
        self.head = linear(**params["head"]["dense"])
        self.supports = [matrix.contiguous() for matrix in tensor(bases).unbind(-3)[1:]]

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        steps = list(inputs.unbind(1))
        for cell in self.cells:
            state = inputs.new_zeros(len(inputs), inputs.shape[2], self.head.in_features)
            for time, step in enumerate(steps):
                steps[time] = state = cell(self.supports, step, state)
        last = torch.stack(steps)[lengths - 1, torch.arange(len(inputs))]
        return self.head(torch.relu(last)).amax(1)


def _diffuse(supports: list[Tensor], signal: Tensor) -> Tensor:
    return torch.cat([signal, *(support @ signal for support in supports)], -1)
