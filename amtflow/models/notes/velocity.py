"""What a note's velocity is read from. A linear fit to these levels beats the network's own output by far."""

import numpy as np

from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY
from amtflow.dsp.patches import around

PARTIAL_KEYS = np.array([0, 12, 19, 24, 28, 31])  # the first six partials, in semitones above the key
_CENTRES = [BINS_PER_KEY // 2, BINS_PER_KEY + BINS_PER_KEY // 2, 2 * BINS_PER_KEY]  # of fine, surprise and quick
_STEPS = np.array([-2, 0, 1, 2])


def register_features(key: np.ndarray) -> np.ndarray:
    """Return how near each key is to eight places along the keyboard."""
    return np.maximum(0, 1 - np.abs(key[:, None] / 12.5 - np.arange(8))).astype(np.float32)


def velocity_features(planes: np.ndarray, step: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return a row for each onset: its partials before it and at their peak, the solver's view, and the register."""
    steps = np.clip(step[:, None] + _STEPS, 0, planes.shape[1] - 1)
    partials = np.minimum(key[:, None] + PARTIAL_KEYS, planes.shape[2] - 1)
    levels = [planes[plane][steps[:, :, None], partials[:, None]] for plane in _CENTRES]
    return np.hstack(
        [
            *(level[:, 1:].max(axis=1) for level in levels),
            levels[0][:, 0],
            *(plane[steps, key[:, None]] for plane in planes[-3:-1]),
            around(planes[-1, :, :1], step, [0]),
            register_features(key),
        ],
        dtype=np.float32,
    )
