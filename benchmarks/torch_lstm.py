"""The LSTM and the CNN-LSTM, from PyTorch's own layers."""

import torch
from torch import Tensor, nn
from torch_training import Params, convolution, linear, tensor


class Recurrence(nn.Module):
    """`nn.LSTM`, read at each clip's last second."""

    def __init__(self, params: Params) -> None:
        super().__init__()
        (inputs, gates), layers = params["input_kernel_0"].shape, len(params) // 3
        self.lstm, weights = nn.LSTM(inputs, gates // 4, layers, batch_first=True), {}
        for layer in range(layers):
            weights[f"weight_ih_l{layer}"] = tensor(params[f"input_kernel_{layer}"]).T
            weights[f"weight_hh_l{layer}"] = tensor(params[f"state_kernel_{layer}"]).T
            weights[f"bias_ih_l{layer}"] = tensor(params[f"bias_{layer}"])
            weights[f"bias_hh_l{layer}"] = torch.zeros(gates)
            getattr(self.lstm, f"bias_hh_l{layer}").requires_grad = False  # we have one bias
        self.lstm.load_state_dict(weights)

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        return self.lstm(inputs)[0][torch.arange(len(inputs)), lengths - 1]


class LSTM(nn.Module):
    def __init__(self, params: Params) -> None:
        super().__init__()
        self.recurrence = Recurrence(params["encoder"]["lstm"])
        self.head = linear(**params["head"]["dense"])

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        return self.head(torch.relu(self.recurrence(inputs.flatten(2), lengths)))


class CNNLSTM(nn.Module):
    def __init__(self, params: Params) -> None:
        super().__init__()
        own = params["encoder"]
        convolutions = (convolution(**own[name]) for name in ("conv_0", "conv_1"))
        self.images = nn.Sequential(*convolutions, nn.MaxPool2d(2))
        self.embedding, self.recurrence = linear(**own["embedding"]), Recurrence(own["lstm"])
        self.head = linear(**params["head"]["dense_0"])

    def forward(self, inputs: Tensor, lengths: Tensor) -> Tensor:
        images = self.images(inputs.flatten(0, 1)[..., None].permute(0, 3, 1, 2))
        seconds = images.permute(0, 2, 3, 1).reshape(*inputs.shape[:2], -1)
        return self.head(self.recurrence(self.embedding(seconds), lengths))
