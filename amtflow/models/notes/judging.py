"""What a calibrated model's judge knows of each candidate."""

import numpy as np

from amtflow.core.pitch import KEYS
from amtflow.dsp.patches import Plane
from amtflow.models.notes import stored
from amtflow.models.notes.velocity import register_features

_RELATED_KEYS = (-24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24)
_FLOOR = 8  # log-odds further under 0 all mean the same


def judge_features(
    planes: np.ndarray, logits: np.ndarray, hidden: np.ndarray, step: np.ndarray, key: np.ndarray
) -> np.ndarray:
    """Return a row for each peak: the network's last layer there, the onsets around it, and the solver's view."""
    onsets = Plane(np.maximum(logits[stored.ONSET] + _FLOOR, 0))
    held, struck = (Plane(plane) for plane in planes[-3:-1])
    around = np.clip(step[:, None] + [-1, 0, 1], 0, hidden.shape[1] - 1)
    return np.hstack(
        [
            logits[:, step, key].T,
            hidden[:, around, key[:, None]].transpose(1, 2, 0).reshape(len(step), 3 * len(hidden)),
            onsets.patch(step, key, [-4, -3, -2, -1, 1, 2, 3, 4]),
            np.max([onsets.patch(step, key, [time], _RELATED_KEYS) for time in (-1, 0, 1)], axis=0),
            held.patch(step, key, [-4, -2, 0, 2, 4, 8]),
            held.patch(step, key, [2], _RELATED_KEYS),
            struck.patch(step, key, [-1, 0, 1]),
            register_features(key),
            key[:, None] == np.arange(KEYS),
        ],
        dtype=np.float32,
    )
