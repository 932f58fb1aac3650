"""A `DilatedNetwork` as PyTorch trains it."""

import torch
from torch import nn

from amtflow.dsp.network import DilatedNetwork
from amtflow.factory.loop import export_weights, import_weights


class Dilated(nn.Module):
    """Maps (..., frames, inputs) to (..., frames, outputs) logits. Seed PyTorch before making one."""

    def __init__(
        self, *, inputs: int, width: int, outputs: int, dilations: tuple[int, ...], dropout: float = 0.0
    ) -> None:
        super().__init__()
        self.dilations = tuple(dilations)
        self.first, self.last = nn.Linear(inputs, width), nn.Linear(width, outputs)
        self.layers = nn.ModuleList(nn.Linear((3 if dilation else 1) * width, width) for dilation in dilations)
        self.dropout = nn.Dropout(dropout)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        hidden = self.dropout(self.first(features).relu())
        for layer, dilation in zip(self.layers, self.dilations, strict=True):
            hidden = hidden + self.dropout(layer(_taps(hidden, dilation)).relu())
        return self.last(hidden)

    def stored(self) -> DilatedNetwork:
        layers = [self.first, *self.layers, self.last]
        taps = (1, *(3 if dilation else 1 for dilation in self.dilations), 1)
        weights = (layer.weight.T.unflatten(0, (count, -1)) for layer, count in zip(layers, taps, strict=True))
        return DilatedNetwork(
            self.dilations, tuple(map(export_weights, weights)), tuple(export_weights(each.bias) for each in layers)
        )

    def restore(self, network: DilatedNetwork) -> None:
        layers = [self.first, *self.layers, self.last]
        for layer, weights, biases in zip(layers, network.weights, network.biases, strict=True):
            import_weights(layer.weight, weights.reshape(-1, len(biases)).T)
            import_weights(layer.bias, biases)


def _taps(hidden: torch.Tensor, dilation: int) -> torch.Tensor:
    if not dilation:
        return hidden
    padded = nn.functional.pad(hidden, (0, 0, dilation, dilation))
    return torch.cat([hidden, padded[..., : hidden.shape[-2], :], padded[..., 2 * dilation :, :]], -1)
