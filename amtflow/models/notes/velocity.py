"""What a note's velocity is read from. A linear fit to these levels beats the network's own output by far."""

import numpy as np

from amtflow.core.pitch_spectrogram import BINS_PER_KEY
from amtflow.models.scorer.onsets import PARTIAL_KEYS, register_features
from amtflow.models.scorer.planes import around

_CENTRES = [BINS_PER_KEY // 2, BINS_PER_KEY + BINS_PER_KEY // 2, 2 * BINS_PER_KEY]  # of fine, surprise and quick
_STEPS = np.array([-2, 0, 1, 2])


def touch_features(planes: np.ndarray, step: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return a row for each stroke: its partials before it and at their peak, the solver's view, and the register."""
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
