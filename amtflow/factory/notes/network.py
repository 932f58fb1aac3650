"""A `KeyNetwork` as PyTorch trains it. Layers are shaped (channels, crops, frames, keys)."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from amtflow.core.pitch import KEYS
from amtflow.core.pitch_spectrogram import SEMITONES
from amtflow.dsp.network import REGISTERS, KeyBlock, KeyNetwork, Summary
from amtflow.factory.dilated import Dilated
from amtflow.factory.loop import export_weights, import_weights
from amtflow.models.notes.inputs import PLANES
from amtflow.models.notes.stored import DOWN, END, FRAME_OUTPUTS, KEY_OUTPUTS, ONSET, SOUNDING

_PARTIALS = (-12, -1, 0, 1, 12, 19, 24, 28, 31, 34, 36, 38, 40)
# Each kernel begins as one of the intervals at which keys share partials, or as a mean over all keys.
_INTERVALS = (-12, 12, -19, 19, -24, 24, -1, 1, -2, 2, -7, 7, -28, -5, 5, None)
_KERNEL_SCALE = 0.25  # so that they learn more slowly: each has 175 taps
_MIXES, _SUMMARY_WIDTH = 12, 64
_RARE = -5.0  # the log-odds with which a key's outputs begin


class BlockModule(nn.Module):
    def __init__(self, width: int, spread: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.timing, self.output = nn.Linear(3 * width, width), nn.Linear(width + spread, width, bias=False)
        kernels = torch.zeros(spread, 2 * KEYS - 1)
        for row, interval in zip(kernels, _INTERVALS * spread, strict=False):
            row[slice(None) if interval is None else KEYS - 1 - interval] = 2 / KEYS if interval is None else 1
        self.kernels = nn.Parameter(kernels / _KERNEL_SCALE)

    def forward(self, hidden: Tensor) -> Tensor:
        seen = _taps(hidden, self.dilation).flatten(1)
        own = torch.addmm(self.timing.bias[:, None], self.timing.weight, seen).relu_()
        intervals = (self.kernels * _KERNEL_SCALE).unfold(1, KEYS, 1).flip(1)
        spread = own[: len(intervals)].unflatten(1, (-1, KEYS)) @ intervals
        return torch.addmm(hidden.flatten(1), self.output.weight, torch.cat([own, spread.flatten(1)])).view_as(hidden)

    def stored(self) -> KeyBlock:
        kernels = export_weights(self.kernels * _KERNEL_SCALE)
        return KeyBlock(self.dilation, _with_bias(self.timing), kernels, export_weights(self.output.weight))

    def restore(self, block: KeyBlock) -> None:
        import_weights(self.timing.weight, block.timing[:, :-1])
        import_weights(self.timing.bias, block.timing[:, -1])
        import_weights(self.kernels, block.kernels / _KERNEL_SCALE)
        import_weights(self.output.weight, block.output)


class SummaryModule(nn.Module):
    def __init__(self, width: int, outputs: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.mixes = nn.Linear(width, _MIXES, bias=False)
        self.network = Dilated(inputs=_MIXES * REGISTERS, width=_SUMMARY_WIDTH, outputs=outputs, dilations=dilations)

    def forward(self, hidden: Tensor) -> Tensor:
        mixed = (self.mixes.weight @ hidden.flatten(1)).relu_()
        registers = torch.eye(REGISTERS, device=hidden.device).repeat_interleave(KEYS // REGISTERS, 0)
        means = mixed.view(_MIXES, *hidden.shape[1:]) @ (registers * REGISTERS / KEYS)
        return self.network(means.permute(1, 2, 0, 3).flatten(2))

    def stored(self) -> Summary:
        return Summary(export_weights(self.mixes.weight), self.network.stored())

    def restore(self, summary: Summary) -> None:
        import_weights(self.mixes.weight, summary.mixes)
        self.network.restore(summary.network)


class KeyModule(nn.Module):
    def __init__(self, *, channels: int, width: int, spread: int, early: Sequence[int], late: Sequence[int]) -> None:
        super().__init__()
        self.stem = nn.Linear(3 * PLANES, channels, bias=False)
        self.gather = nn.Linear(len(_PARTIALS) * channels, width, bias=False)
        self.stem_bias = nn.Parameter(torch.zeros(channels, SEMITONES))
        self.key_bias = nn.Parameter(torch.zeros(width, KEYS))
        self.early, self.late = ([BlockModule(width, spread, dilation) for dilation in part] for part in (early, late))
        self.blocks = nn.ModuleList([*self.early, *self.late])
        self.context = SummaryModule(width, width, (1, 3, 9))
        self.key_outputs = nn.Linear(width, KEY_OUTPUTS)
        self.frame_outputs = SummaryModule(width, FRAME_OUTPUTS, (1, 2, 4, 8, 16))
        with torch.no_grad():
            self.key_outputs.bias[[ONSET, DOWN, SOUNDING, END]] = _RARE
            # Half of the stem begins as changes in time, which are small beside the levels and would be found late.
            self.stem.weight[::2, PLANES : 2 * PLANES] = -self.stem.weight[::2, :PLANES]
            self.stem.weight[::2, 2 * PLANES :] = 0
            self.stem.weight[::2] *= 4

    @staticmethod
    def of(network: KeyNetwork) -> "KeyModule":
        """Return a stored network, whatever its shape."""
        early, late = ([block.dilation for block in blocks] for blocks in (network.early, network.late))
        channels, width, spread = len(network.stem), len(network.gather), len(network.early[0].kernels)
        module = KeyModule(channels=channels, width=width, spread=spread, early=early, late=late)
        module.restore(network)
        return module

    def forward(self, planes: Tensor) -> tuple[Tensor, Tensor]:
        """Map (PLANES, crops, frames, SEMITONES) to (outputs, crops, frames, KEYS) and (crops, frames, outputs)."""
        mixed = (self.stem.weight @ _taps(planes, 1).flatten(1)).view(-1, *planes.shape[1:])
        mixed = (mixed + self.stem_bias[:, None, None].to(mixed.dtype)).relu_()
        below = -min(_PARTIALS)
        mixed = pad(mixed, (below, KEYS + max(_PARTIALS) - SEMITONES))
        partials = torch.cat([mixed.narrow(3, below + step, KEYS) for step in _PARTIALS])
        hidden = (self.gather.weight @ partials.flatten(1)).view(-1, *partials.shape[1:])
        hidden = hidden + self.key_bias[:, None, None].to(hidden.dtype)
        for block in self.early:
            hidden = block(hidden)
        hidden = hidden + self.context(hidden).permute(2, 0, 1).contiguous()[..., None]
        for block in self.late:
            hidden = block(hidden)
        logits = (self.key_outputs.weight @ hidden.flatten(1)).float() + self.key_outputs.bias[:, None]
        return logits.view(-1, *hidden.shape[1:]), self.frame_outputs(hidden).float()

    def stored(self) -> KeyNetwork:
        return KeyNetwork(
            export_weights(self.stem.weight),
            export_weights(self.stem_bias),
            _PARTIALS,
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
