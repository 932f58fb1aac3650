"""Folding ornaments into their main notes, so that the beats are sought among notes that have a place in the rhythm."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import EIGHTH, QUARTER, SIXTEENTH
from amtflow.notate.ornaments.figures import TOGETHER_S, Figure, Kind, on_grid, sequenced_ticks
from amtflow.notate.ornaments.rolls import find_graces, find_rolls
from amtflow.notate.ornaments.trills import find_trills

_ARPEGGIO_S = 0.1  # the least time from a played chord's first note to its last that earns a sign


class Sign(NamedTuple):
    """How a note was ornamented."""

    kind: Kind
    neighbours: tuple[int, ...] = ()  # semitones to the other notes of a trill, mordent or turn
    step_s: float = 0.0  # from one stroke of a tremolo to the next
    second: bool = False  # whether it answers the other notes of its tremolo


@dataclass(frozen=True, eq=False)
class Folded:
    """The notes that get a head. `signs` and `leads_to` have an entry for each."""

    written: Notes
    signs: np.ndarray  # of Sign or None
    leads_to: np.ndarray  # for a grace note the row of its main note, and for any other its own

    @staticmethod
    def plain(notes: Notes) -> "Folded":
        return Folded(notes, np.full(len(notes), None), np.arange(len(notes)))

    @property
    def main(self) -> np.ndarray:
        """The rows of all but the grace notes."""
        return np.flatnonzero(self.leads_to == np.arange(len(self.written)))

    @property
    def notes(self) -> Notes:
        """The notes that carry the rhythm."""
        return self.written[self.main]

    def parts(self) -> "list[tuple[np.ndarray, Folded]]":
        return [
            (rows, Folded(own, self.signs[rows], np.searchsorted(rows, self.leads_to[rows])))
            for rows, own in self.written.parts()
        ]


def fold_ornaments(notes: Notes) -> Folded:
    """Leave one note for each trill, mordent or turn, and one chord for each tremolo or roll, each with its sign."""
    folded = Folded.plain(replace(notes, onset=notes.onset.copy(), offset=notes.offset.copy()))
    if not len(notes):
        return folded
    kept, ticks = np.ones(len(notes), bool), sequenced_ticks(notes)
    for free, _ in notes.parts():
        for find in (find_trills, find_rolls, find_graces):
            taken = np.zeros(len(free), bool)
            for figure in find(notes[free], None if ticks is None else ticks[free]) if len(free) else ():
                taken[figure.rows + figure.main] = True
                figure = figure.among(free)
                if find is find_trills:
                    kept[figure.rows] = np.isin(figure.rows, figure.main)
                    _fold(figure, notes, folded)
                else:
                    _line_up(figure, _place_s(figure, notes, ticks), notes, folded, stated=ticks is not None)
            free = free[~taken]
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((notes.pitch[rows], folded.written.onset[rows]))]
    new_row = np.zeros(len(notes), int)
    new_row[rows] = np.arange(len(rows))
    return Folded(folded.written[rows], folded.signs[rows], new_row[folded.leads_to[rows]])


def _fold(figure: Figure, notes: Notes, into: Folded) -> None:
    """Let the main notes last from the figure's first note to its last."""
    rows, main = figure.rows, figure.main
    into.written.onset[main], into.written.offset[main] = notes.onset[rows[0]], notes.offset[rows].max()
    neighbours = np.setdiff1d(notes.pitch[rows], notes.pitch[main]) - notes.pitch[main[0]]
    neighbours = neighbours[neighbours > 0] if figure.kind == "trill" else neighbours
    for row in main:
        into.signs[row] = Sign(figure.kind, tuple(neighbours.tolist()), figure.step_s, row in figure.second)


def _line_up(figure: Figure, at_s: float, notes: Notes, into: Folded, *, stated: bool) -> None:
    """Start the main notes together, with any grace notes ahead of them."""
    rows, written = figure.rows, into.written
    written.onset[figure.main] = at_s
    if figure.kind == "grace":
        graces, early_s = rows[:-1], notes.onset[rows[-1]] - at_s
        written.onset[graces] -= early_s
        written.offset[graces] -= early_s
        into.leads_to[graces] = rows[-1]
    elif stated or np.ptp(notes.onset[rows]) > _ARPEGGIO_S:
        for row in rows:
            into.signs[row] = Sign("roll")


def _place_s(figure: Figure, notes: Notes, ticks: np.ndarray | None) -> float:
    """Return when a rolled chord or a graced note counts as struck, which may be at either of its ends."""
    first, last = notes.onset[[figure.rows[0], figure.rows[-1]]]
    if ticks is not None:
        units = (QUARTER, EIGHTH, QUARTER // 3, SIXTEENTH)
        early, late = (sum(on_grid(ticks[figure.rows[end]], (unit,)) * unit for unit in units) for end in (0, -1))
        return first if early > late else last
    if figure.kind == "roll":
        return float(notes.onset[figure.rows].mean())
    early, late = (np.diff(np.searchsorted(notes.onset, [at - TOGETHER_S, at + TOGETHER_S])) for at in (first, last))
    return first if early > late else last
