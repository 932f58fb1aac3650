"""The rhythm network as PyTorch trains it, on rows of several pieces laid end to end."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn
from torch.nn.functional import pad

from amtflow.factory.loop import export_weights, import_weights
from amtflow.models.rhythm.network import HEAD_WIDTH, Transformer, TransformerBlock


class TransformerModule(nn.Module):
    """The blocks named in `attending` have self-attention. `width` is a multiple of 128."""

    def __init__(self, *, inputs: int, outputs: int, width: int, dilations: Sequence[int], attending: Sequence[int]):
        super().__init__()
        self.first, self.last = nn.Linear(inputs, width), nn.Linear(width, outputs)
        self.blocks = nn.ModuleList(_Block(width, each, index in attending) for index, each in enumerate(dilations))

    def forward(self, features: torch.Tensor, angles: torch.Tensor, piece: torch.Tensor) -> torch.Tensor:
        """Map (rows, onsets, inputs) to logits. An onset attends only to those with the same number in `piece`."""
        hidden = self.first(features)
        mask = torch.where(piece[:, None, :, None] == piece[:, None, None, :], 0, -torch.inf).to(hidden.dtype)
        turn = angles[:, :, None].cos().to(hidden.dtype), angles[:, :, None].sin().to(hidden.dtype)
        for block in self.blocks:
            hidden = block(hidden, turn, mask)
        return self.last(_normalised(hidden))

    def stored(self) -> Transformer:
        first, last = (export_weights(torch.cat([each.weight.T, each.bias[None]])) for each in (self.first, self.last))
        return Transformer(first, tuple(block.stored() for block in self.blocks), last)

    def restore(self, network: Transformer) -> None:
        for layer, stored in ((self.first, network.first), (self.last, network.last)):
            import_weights(layer.weight, stored[:-1].T)
            import_weights(layer.bias, stored[-1])
        for block, each in zip(self.blocks, network.blocks, strict=True):
            for layer, stored in zip(block.layers, (*each.attention, each.expand, each.contract), strict=True):
                import_weights(layer.weight, stored.T)
            import_weights(block.expand.bias, each.bias)


class _Block(nn.Module):
    def __init__(self, width: int, dilation: int, attends: bool) -> None:
        super().__init__()
        self.dilation = dilation
        self.attention = nn.ModuleList(nn.Linear(width, size * width, bias=False) for size in (3, 1)[: 2 * attends])
        self.expand, self.contract = nn.Linear(3 * width, 2 * width), nn.Linear(2 * width, width, bias=False)
        for layer in (*self.attention[1:], self.contract):  # so that the block starts as no change
            nn.init.zeros_(layer.weight)

    @property
    def layers(self) -> list[nn.Linear]:
        return [*self.attention, self.expand, self.contract]

    def forward(self, hidden: torch.Tensor, turn: tuple[torch.Tensor, ...], mask: torch.Tensor) -> torch.Tensor:
        if self.attention:
            cos, sin = turn
            heads = _rotated(self.attention[0](_normalised(hidden)).unflatten(-1, (-1, 2, HEAD_WIDTH)), cos, sin)
            query, key, value = heads.flatten(2, 3).transpose(1, 2).chunk(3, dim=1)
            # Written out, since PyTorch's fused attention takes three times as long on a CPU.
            found = (mask + (query * HEAD_WIDTH**-0.5) @ key.mT).softmax(-1) @ value
            hidden = hidden + self.attention[1](
                _rotated(found.transpose(1, 2).unflatten(2, (-1, 2)), cos, -sin).flatten(2)
            )
        normal, reach = _normalised(hidden), self.dilation
        padded = pad(normal, (0, 0, reach, reach))
        taps = torch.cat([normal, padded[:, : -2 * reach], padded[:, 2 * reach :]], -1)
        wide = self.expand(taps)
        return hidden + self.contract((wide + wide.abs()) / 2)  # a rectifier, without the mask that compiles slowly

    def stored(self) -> TransformerBlock:
        weights: list[np.ndarray] = [export_weights(layer.weight.T) for layer in self.layers]
        *attention, expand, contract = weights
        return TransformerBlock(self.dilation, tuple(attention), expand, export_weights(self.expand.bias), contract)


def _normalised(hidden: torch.Tensor) -> torch.Tensor:
    return hidden * torch.rsqrt(hidden.float().square().mean(-1, keepdim=True) + 1e-6).to(hidden.dtype)


def _rotated(heads: torch.Tensor, cos: torch.Tensor, sin: torch.Tensor) -> torch.Tensor:
    real, imaginary = heads.chunk(2, dim=-1)
    return torch.cat([real * cos - imaginary * sin, real * sin + imaginary * cos], -1)
