"""What an ornament is made of, and the time against which it is quick."""

from typing import Literal, NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import EIGHTH, QUARTER, THIRTY_SECOND
from amtflow.core.score import Ornament
from amtflow.notate.grid.tuplets import EXACT_TICKS

Kind = Literal[Ornament, "tremolo", "roll", "grace"]

TOGETHER_S = 0.035  # notes this near are heard as struck together
AT_ONCE_S = 0.004  # and these have no order
SETTLED = 2.0  # how many of an ornament's steps its last note lasts, at least

_PACE_REACH, _PACE_PERCENTILE = 16, 25  # the pace around a figure: of this many steps each way, the shorter ones
_SEQUENCED_SHARE = 0.7  # of the groups of close notes, that start on the grid or else end on it


class Figure(NamedTuple):
    """Notes that are written at one place. All are rows of one player's notes, in the order of playing."""

    kind: Kind
    rows: list[int]
    main: list[int]  # those that are written with a length
    step_s: float  # from one note to the next
    second: tuple[int, ...] = ()  # those of `main` that alternate with the others, in a tremolo

    def among(self, rows: np.ndarray) -> "Figure":
        """Return the figure in a table from which these rows were taken."""
        every, main, second = (rows[list(some)].tolist() for some in (self.rows, self.main, self.second))
        return Figure(self.kind, every, main, self.step_s, tuple(second))


def paces_s(onset: np.ndarray, figures: list[Figure]) -> list[float]:
    """Return the usual short step between onsets around each figure. Every figure counts as one onset."""
    plain = np.ones(len(onset), bool)
    plain[[row for figure in figures for row in figure.rows[1:]]] = False
    steps, starts = np.diff(onset[plain]), onset[plain][:-1]
    steps, starts = steps[steps > 2 * TOGETHER_S], starts[steps > 2 * TOGETHER_S]
    places = np.searchsorted(starts, [onset[figure.rows[0]] for figure in figures])
    around = (steps[max(place - _PACE_REACH, 0) : place + _PACE_REACH] for place in places)
    return [float(np.percentile(near, _PACE_PERCENTILE)) if len(near) else np.inf for near in around]


def sequenced_ticks(notes: Notes) -> np.ndarray | None:
    """Return each note's tick on its file's grid, if a sequencer placed them. Its ornaments lie off that grid."""
    if not notes.grid:
        return None
    ticks = QUARTER * np.interp(notes.onset, notes.grid.seconds, notes.grid.positions)
    apart, exact = np.diff(ticks) > EIGHTH // 3, on_grid(ticks)
    return (
        ticks if max(exact[np.r_[True, apart]].mean(), exact[np.r_[apart, True]].mean()) >= _SEQUENCED_SHARE else None
    )


def on_grid(ticks: np.ndarray, units: tuple[int, ...] = (THIRTY_SECOND, EIGHTH // 3)) -> np.ndarray:
    return np.any([np.abs(ticks - np.rint(ticks / unit) * unit) <= EXACT_TICKS for unit in units], axis=0)
