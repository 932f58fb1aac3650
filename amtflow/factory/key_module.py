"""A `KeyNetwork` as PyTorch trains it. Layers are shaped (channels, crops, frames, keys)."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from amtflow.dsp.network import REGISTERS, KeyBlock, KeyNetwork, Summary
from amtflow.factory.dilated import Dilated
from amtflow.factory.loop import export_weights, import_weights

# Each kernel begins as one of the intervals at which keys share partials, or as a mean over all keys.
_INTERVALS = (-12, 12, -19, 19, -24, 24, -1, 1, -2, 2, -7, 7, -28, -5, 5, None)
_KERNEL_SCALE = 0.25  # so that they learn more slowly: each has a tap for every interval
_MIXES, _SUMMARY_WIDTH = 12, 64


class Block(nn.Module):
    def __init__(self, keys: int, width: int, spread: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.timing, self.output = nn.Linear(3 * width, width), nn.Linear(width + spread, width, bias=False)
        kernels = torch.zeros(spread, 2 * keys - 1)
        for row, interval in zip(kernels, _INTERVALS * spread, strict=False):
            row[slice(None) if interval is None else keys - 1 - interval] = 2 / keys if interval is None else 1
        self.kernels = nn.Parameter(kernels / _KERNEL_SCALE)

    def forward(self, hidden: Tensor) -> Tensor:
        seen, keys = _taps(hidden, self.dilation).flatten(1), hidden.shape[3]
        own = torch.addmm(self.timing.bias[:, None], self.timing.weight, seen).relu_()
        intervals = (self.kernels * _KERNEL_SCALE).unfold(1, keys, 1).flip(1)
        spread = own[: len(intervals)].unflatten(1, (-1, keys)) @ intervals
        return torch.addmm(hidden.flatten(1), self.output.weight, torch.cat([own, spread.flatten(1)])).view_as(hidden)

    def stored(self) -> KeyBlock:
        kernels = export_weights(self.kernels * _KERNEL_SCALE)
        return KeyBlock(self.dilation, _with_bias(self.timing), kernels, export_weights(self.output.weight))

    def restore(self, block: KeyBlock) -> None:
        import_weights(self.timing.weight, block.timing[:, :-1])
        import_weights(self.timing.bias, block.timing[:, -1])
        import_weights(self.kernels, block.kernels / _KERNEL_SCALE)
        import_weights(self.output.weight, block.output)


class Summariser(nn.Module):
    def __init__(self, width: int, outputs: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.mixes = nn.Linear(width, _MIXES, bias=False)
        self.network = Dilated(inputs=_MIXES * REGISTERS, width=_SUMMARY_WIDTH, outputs=outputs, dilations=dilations)

    def forward(self, hidden: Tensor) -> Tensor:
        mixed = (self.mixes.weight @ hidden.flatten(1)).relu_()
        keys = hidden.shape[3]
        registers = torch.eye(REGISTERS, device=hidden.device).repeat_interleave(keys // REGISTERS, 0)
        means = mixed.view(_MIXES, *hidden.shape[1:]) @ (registers * REGISTERS / keys)
        return self.network(means.permute(1, 2, 0, 3).flatten(2))

    def stored(self) -> Summary:
        return Summary(export_weights(self.mixes.weight), self.network.stored())

    def restore(self, summary: Summary) -> None:
        import_weights(self.mixes.weight, summary.mixes)
        self.network.restore(summary.network)


class KeyModule(nn.Module):
    """`shape` is (planes, semitones, keys), and `outputs` counts those for each key and those for each frame."""

    def __init__(
        self,
        shape: tuple[int, int, int],
        outputs: tuple[int, int],
        *,
        partials: Sequence[int],
        channels: int,
        width: int,
        spread: int,
        early: Sequence[int],
        late: Sequence[int],
        frame_dilations: Sequence[int] = (1, 2, 4, 8, 16),
    ) -> None:
        super().__init__()
        planes, semitones, keys = shape
        self.partials = tuple(partials)
        self.stem = nn.Linear(3 * planes, channels, bias=False)
        self.gather = nn.Linear(len(partials) * channels, width, bias=False)
        self.stem_bias = nn.Parameter(torch.zeros(channels, semitones))
        self.key_bias = nn.Parameter(torch.zeros(width, keys))
        self.early, self.late = ([Block(keys, width, spread, dilation) for dilation in part] for part in (early, late))
        self.blocks = nn.ModuleList([*self.early, *self.late])
        self.context = Summariser(width, width, (1, 3, 9))
        self.key_outputs = nn.Linear(width, outputs[0])
        self.frame_outputs = Summariser(width, outputs[1], tuple(frame_dilations))
        with torch.no_grad():
            # Half of the stem begins as changes in time, which are small beside the levels and would be found late.
            self.stem.weight[::2, planes : 2 * planes] = -self.stem.weight[::2, :planes]
            self.stem.weight[::2, 2 * planes :] = 0
            self.stem.weight[::2] *= 4

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Map the planes to logits, (outputs, crops, frames, keys) and (crops, frames, outputs), and the last layer."""
        semitones, keys = planes.shape[3], self.key_bias.shape[1]
        mixed = (self.stem.weight @ _taps(planes, 1).flatten(1)).view(-1, *planes.shape[1:])
        mixed = (mixed + self.stem_bias[:, None, None].to(mixed.dtype)).relu_()
        below = -min(self.partials)
        mixed = pad(mixed, (below, keys + max(self.partials) - semitones))
        partials = torch.cat([mixed.narrow(3, below + step, keys) for step in self.partials])
        hidden = (self.gather.weight @ partials.flatten(1)).view(-1, *partials.shape[1:])
        hidden = hidden + self.key_bias[:, None, None].to(hidden.dtype)
        for block in self.early:
            hidden = block(hidden)
        hidden = hidden + self.context(hidden).permute(2, 0, 1).contiguous()[..., None]
        for block in self.late:
            hidden = block(hidden)
        logits = (self.key_outputs.weight @ hidden.flatten(1)).float() + self.key_outputs.bias[:, None]
        return logits.view(-1, *hidden.shape[1:]), self.frame_outputs(hidden).float(), hidden

    def stored(self) -> KeyNetwork:
        return KeyNetwork(
            export_weights(self.stem.weight),
            export_weights(self.stem_bias),
            self.partials,
            export_weights(self.gather.weight),
            export_weights(self.key_bias),
            tuple(block.stored() for block in self.early),
            self.context.stored(),
            tuple(block.stored() for block in self.late),
            _with_bias(self.key_outputs),
            self.frame_outputs.stored(),
        )

    def restore(self, network: KeyNetwork) -> None:
        """Take the weights of a stored network of the same shape, to go on training from them."""
        import_weights(self.stem.weight, network.stem)
        import_weights(self.stem_bias, network.stem_bias)
        import_weights(self.gather.weight, network.gather)
        import_weights(self.key_bias, network.key_bias)
        for block, stored in zip(self.early + self.late, network.early + network.late, strict=True):
            block.restore(stored)
        self.context.restore(network.context)
        import_weights(self.key_outputs.weight, network.key_outputs[:, :-1])
        import_weights(self.key_outputs.bias, network.key_outputs[:, -1])
        self.frame_outputs.restore(network.frame_outputs)


def _taps(layer: Tensor, dilation: int) -> Tensor:
    padded, frames = pad(layer, (0, 0, dilation, dilation)), layer.shape[2]
    return torch.cat([layer, padded[:, :, :frames], padded[:, :, 2 * dilation :]])


def _with_bias(layer: nn.Linear) -> np.ndarray:
    return export_weights(torch.column_stack([layer.weight, layer.bias]))
