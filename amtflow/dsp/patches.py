"""Cutting small patches out of (frames, bins) arrays, around many places at once."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_TIME_PAD = 64
_KEY_PAD = 48

Offsets = Sequence[int] | np.ndarray


class Plane:
    """An array that reads as zero up to 64 frames and 48 keys beyond its edges."""

    def __init__(self, values: np.ndarray, bins_per_key: int = 1) -> None:
        self.bins_per_key = bins_per_key
        self.margin = _KEY_PAD * bins_per_key
        # One margin serves as the end of a row and the start of the next.
        self.width = values.shape[1] + self.margin
        padded = np.zeros((len(values) + 2 * _TIME_PAD + 1, self.width), np.float32)
        self.values = padded[_TIME_PAD : _TIME_PAD + len(values), self.margin :]
        self.values[:] = values
        self.flat = padded.ravel()

    def patch(self, frame: np.ndarray, key: np.ndarray, times: Offsets, bins: Offsets = (0,)) -> np.ndarray:
        """Return (places, times × bins): the values at each offset from each frame and key."""
        centre = (frame + _TIME_PAD) * self.width + key * self.bins_per_key + self.margin
        rows = np.asarray(times) * self.width
        if isinstance(bins, range) and bins.step == 1:  # neighbours are copied in one piece
            runs = sliding_window_view(self.flat, len(bins))[centre[:, None] + (rows + bins.start)]
            return runs.reshape(len(centre), len(rows) * len(bins))
        return self.flat.take(centre[:, None] + (rows[:, None] + bins).ravel())


def around(series: np.ndarray, frame: np.ndarray, times: Offsets) -> np.ndarray:
    """Return (places, times × columns) of a (frames, columns) array, whose first and last rows continue outwards."""
    rows = series.take(frame[:, None] + np.asarray(times), axis=0, mode="clip")
    return rows.reshape(len(frame), len(times) * series.shape[1])


def change(values: np.ndarray, reach: int) -> np.ndarray:
    """Return what lies `reach` frames later less what lies as many earlier, with zeros beyond the ends."""
    result = np.zeros(values.shape, values.dtype)
    result[:-reach] = values[reach:]
    result[reach:] -= values[:-reach]
    return result
