"""Every way to bar a row of cells: a metre, a written value for the cell, and the first cell's place in the bar.

The bar network has an output for each place of each such bar, in the same order. So the evidence for a whole reading is
the mean of the outputs that it passes through, and one run of the network weighs all readings.
"""

from typing import NamedTuple

import numpy as np

from amtflow.core.score import Metre
from amtflow.core.ticks import bar_ticks

BLOCK = 8  # cells that are judged together

# The ticks that a cell may stand for. With 16 a compound beat turns into a triplet, and with 36 the reverse.
CELL_VALUES = {
    Metre(4, 4): (24, 12, 48, 16),
    Metre(3, 4): (24, 12, 48, 16),
    Metre(2, 4): (24, 12, 48, 16),
    Metre(6, 8): (24, 12, 36),
    Metre(3, 8): (24, 12),
    Metre(9, 8): (24, 12, 36),
    Metre(12, 8): (24, 12, 36),
    Metre(5, 4): (24, 12, 48),
    Metre(7, 8): (24, 12),
}


class Reading(NamedTuple):
    shape: Metre
    value: int  # the ticks of a cell
    phase: int  # the cells from a bar line to the first cell

    @property
    def cells(self) -> int:
        """How many a bar has."""
        return bar_ticks(self.shape) // self.value


READINGS = [
    Reading(shape, value, phase)
    for shape, values in CELL_VALUES.items()
    for value in values
    for phase in range(bar_ticks(shape) // value)
]
_PHASE, CELLS = np.array([(reading.phase, reading.cells) for reading in READINGS]).T
KIND = np.arange(len(READINGS)) - _PHASE  # the same for readings that differ only in phase


def outputs_passed(count: int) -> np.ndarray:
    """Return, by [cell, reading], the output of the network that speaks for the reading at that cell."""
    return KIND + (_PHASE + np.arange(count)[:, None]) % CELLS


def block_logits(logits: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray]:
    """Turn logits by [cell, place], from cell `first` on, into means by [block, reading], and say how full each is."""
    passed = np.take_along_axis(logits, outputs_passed(first + len(logits))[first:], axis=1)
    starts = np.arange(0, len(logits), BLOCK)
    sizes = np.diff(starts, append=len(logits))[:, None]
    return np.add.reduceat(passed, starts) / sizes, sizes / BLOCK
