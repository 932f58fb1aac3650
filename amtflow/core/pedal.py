"""Presses of the sustain pedal, as an array with a (down, up) row for each."""

import numpy as np
from numpy.typing import ArrayLike


def merged_presses(*pedals: ArrayLike) -> np.ndarray:
    """Join the presses that overlap. Those that only touch stay apart: that is a change of pedal."""
    merged: list[list[float]] = []
    for down, up in sorted(press for pedal in pedals for press in np.reshape(pedal, (-1, 2)).tolist()):
        if merged and down < merged[-1][1]:
            merged[-1][1] = max(up, merged[-1][1])
        elif up > down:
            merged.append([down, up])
    return np.array(merged, float).reshape(-1, 2)


def next_lift(pedal: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Return when the pedal next comes up, or the time itself where it is not down."""
    ups = np.r_[-np.inf, pedal[:, 1]]
    return np.maximum(seconds, ups[np.searchsorted(pedal[:, 0], seconds, side="right")])
