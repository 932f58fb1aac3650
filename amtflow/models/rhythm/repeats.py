"""Where a passage was heard before. What repeats tends to fall at the same place in the bar (Temperley's parallelism).

The network cannot check that, since it does not count. The decoder can.
"""

from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.dsp.sequences import shifted, window_sum

LONGEST_LAG = 128  # onsets
_SHORTEST_LAG = 5
_REACH = 5  # onsets to either side that are compared
_BY_CHANCE = 0.45  # the likeness that the best of all lags has in music that does not repeat
_LENGTH_BONUS = 0.02  # for each doubling of the lag: a figure may repeat within the bar, and a phrase does not


class Repeats(NamedTuple):
    lag: np.ndarray  # the onsets back to the passage that is most like the one around each
    likeness: np.ndarray  # from 0, if there is none, to about 1

    @staticmethod
    def of(notes: Notes, onsets: Onsets) -> "Repeats":
        rows, lags = np.arange(len(onsets)), np.arange(_SHORTEST_LAG, LONGEST_LAG)
        earlier = rows[:, None] - lags

        def apart(values: np.ndarray) -> np.ndarray:
            return np.abs(values[:, None] - values[earlier.clip(0)]).astype(np.float32)

        low, high = onsets.least(notes.pitch), onsets.greatest(notes.pitch)
        gaps = np.log(np.diff(onsets.seconds, append=np.inf).clip(0.05, 2))
        alike = 0.4 * (apart(high - shifted(high, -1)) <= 1) + 0.15 * (apart(high) == 0) + 0.15 * (apart(low) == 0)
        alike = (alike + 0.3 * np.exp(-((apart(gaps) / 0.25) ** 2))) * (earlier >= 0)
        likeness = window_sum(alike, rows, -_REACH, _REACH + 1) / (2 * _REACH + 1) * (earlier >= 0)
        best = (likeness + _LENGTH_BONUS * np.log2(lags)).argmax(axis=1)
        return Repeats(lags[best], ((likeness[rows, best] - _BY_CHANCE) / (1 - _BY_CHANCE)).clip(0) ** 2)
