"""The note network as PyTorch trains it."""

from collections.abc import Sequence

import torch

from amtflow.core.pitch import KEYS
from amtflow.core.signals.pitch_spectrogram import SEMITONES
from amtflow.dsp.network import KeyNetwork
from amtflow.factory.key_module import KeyModule
from amtflow.models.notes.inputs import PLANES
from amtflow.models.notes.stored import DOWN, END, FRAME_OUTPUTS, KEY_OUTPUTS, ONSET, SOUNDING

_PARTIALS = (-12, -1, 0, 1, 12, 19, 24, 28, 31, 34, 36, 38, 40)
_RARE = -5.0  # the log-odds with which a key's outputs begin


def new_module(*, channels: int, width: int, spread: int, early: Sequence[int], late: Sequence[int]) -> KeyModule:
    """Seed PyTorch first."""
    sizes = (PLANES, SEMITONES, KEYS), (KEY_OUTPUTS, FRAME_OUTPUTS)
    module = KeyModule(
        *sizes, partials=_PARTIALS, channels=channels, width=width, spread=spread, early=early, late=late
    )
    with torch.no_grad():
        module.key_outputs.bias[[ONSET, DOWN, SOUNDING, END]] = _RARE
    return module


def module_of(network: KeyNetwork) -> KeyModule:
    """Return a stored network, whatever its shape."""
    early, late = ([block.dilation for block in blocks] for blocks in (network.early, network.late))
    spread = len((*network.early, *network.late)[0].kernels)
    module = new_module(channels=len(network.stem), width=len(network.gather), spread=spread, early=early, late=late)
    module.restore(network)
    return module
