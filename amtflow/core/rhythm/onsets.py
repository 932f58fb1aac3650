"""Notes that are struck together."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes

_GAP_S, _SPREAD_S = 0.028, 0.055  # an onset ends at a gap this long, or this long after its first note


@dataclass(frozen=True, eq=False)
class Onsets:
    first: np.ndarray  # each onset's first note
    of_note: np.ndarray  # each note's onset
    seconds: np.ndarray

    @staticmethod
    def of(notes: Notes) -> "Onsets":
        first, began, last = [], -np.inf, -np.inf
        for index, time in enumerate(notes.onset.tolist()):
            if time - last > _GAP_S or time - began > _SPREAD_S:
                first.append(index)
                began = time
            last = time
        sizes = np.diff([*first, len(notes)])
        return Onsets(
            np.array(first), np.repeat(np.arange(len(first)), sizes), np.add.reduceat(notes.onset, first) / sizes
        )

    def __len__(self) -> int:
        return len(self.first)

    def greatest(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.first)

    def least(self, values: np.ndarray) -> np.ndarray:
        return np.minimum.reduceat(values, self.first)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.first)
