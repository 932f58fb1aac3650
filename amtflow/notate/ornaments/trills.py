"""Finding trills, mordents, turns and tremolos: the figures in which a note comes back.

Their shapes also occur in measured passages. What tells them apart is speed: an ornament is quick in itself, and
quicker than the music around it. The limits were chosen on concert performances, against their published scores.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import THIRTY_SECOND
from amtflow.notate.ornaments.figures import AT_ONCE_S, SETTLED, TOGETHER_S, Figure, on_grid, paces_s

_STEP_S = 0.02, 0.18  # from one note of a figure to the next
_WHOLE_TONE, _FIFTH, _OCTAVE = 2, 7, 12
_LONG_TRILL, _FEWEST_TREMOLO = 7, 8  # notes
_SEQUENCED_STEP = 1.2 * THIRTY_SECOND  # ticks; a sequencer's triplet sixteenths are measured, and its 32nds need not be


class _Limit(NamedTuple):
    """A figure's step is under `always_s`, or else under both `slowest_s` and `share` of the pace around it."""

    always_s: float
    slowest_s: float
    share: float


_LONG_TRILLS = _Limit(0.088, 0.14, 0.55)
_SHORT_ORNAMENTS = _Limit(0.0, 0.13, 0.45)
_TREMOLOS = _Limit(0.0, 0.09, 0.4)


def find_trills(notes: Notes, ticks: np.ndarray | None) -> list[Figure]:
    """Return the figures that are ornaments. No two share a note. `ticks` are those of sequenced notes."""
    figures = _Shapes(notes).all()
    paces = paces_s(notes.onset, figures)
    return [figure for figure, pace_s in zip(figures, paces, strict=True) if _is_quick(figure, pace_s, ticks)]


def _is_quick(figure: Figure, pace_s: float, ticks: np.ndarray | None) -> bool:
    if ticks is not None:
        if np.diff(np.unique(ticks[figure.rows])).mean() < _SEQUENCED_STEP:
            return True
        if on_grid(ticks[figure.rows]).all():
            return False
    long = len(figure.rows) >= _LONG_TRILL
    limit = _TREMOLOS if figure.kind == "tremolo" else _LONG_TRILLS if long else _SHORT_ORNAMENTS
    return figure.step_s < max(limit.always_s, min(limit.slowest_s, limit.share * pace_s))


class _Shapes:
    """Finds the runs that have an ornament's shape, whatever their speed."""

    def __init__(self, notes: Notes) -> None:
        self.onset, self.held_s, self.pitch = notes.onset.tolist(), notes.duration.tolist(), notes.pitch.tolist()
        order = np.argsort(notes.pitch, kind="stable")
        same = np.diff(notes.pitch[order]) == 0
        self.again = dict(zip(order[:-1][same].tolist(), order[1:][same].tolist(), strict=True))
        self.repeated = np.flatnonzero(notes.next_onset() - notes.onset < 2 * _STEP_S[1]).tolist()
        self.taken: set[int] = set()

    def all(self) -> list[Figure]:
        figures = []
        for shape in (self.trill, self.tremolo, self.turn, self.mordent):
            for row in self.repeated:
                if row not in self.taken and (figure := shape(row)) and figure.step_s >= _STEP_S[0]:
                    self.taken.update(figure.rows)
                    figures.append(figure)
        return figures

    def near(self, row: int, from_s: float, to_s: float, semitones: int, least: int = 1) -> list[int]:
        """Return the free notes within this time of a note's onset, and from `least` to `semitones` from its pitch."""
        rows = range(*(bisect_left(self.onset, self.onset[row] + seconds) for seconds in (from_s, to_s)))
        return [n for n in rows if least <= abs(self.pitch[n] - self.pitch[row]) <= semitones and n not in self.taken]

    def before(self, row: int) -> list[int]:
        return self.near(row, -_STEP_S[1], -_STEP_S[0], _WHOLE_TONE)

    def alternation(self, rows: list[int], period: int = 2) -> list[int]:
        """Go on for as long as each note comes again, `period` notes later."""
        while (row := self.again.get(rows[-period], -1)) > rows[-1] and row not in self.taken:
            if self.onset[row] - self.onset[rows[-1]] > _STEP_S[1]:
                break
            if self.onset[row] - self.onset[rows[-1]] < AT_ONCE_S:  # a chord of both, which is another figure
                return rows[:-1]
            rows.append(row)
        return rows

    def step_s(self, rows: list[int]) -> float:
        return (self.onset[rows[-1]] - self.onset[rows[0]]) / (len(rows) - 1)

    def is_held(self, rows: list[int]) -> bool:
        return self.held_s[rows[-1]] > SETTLED * self.step_s(rows)

    def stands_alone(self, rows: list[int]) -> bool:
        """Whether a short figure is no part of a longer run."""
        step_s = self.step_s(rows)
        goes_on = not self.is_held(rows) and self.near(rows[-1], TOGETHER_S, SETTLED * step_s, _FIFTH, least=0)
        return not goes_on and not self.near(rows[0], -1.5 * step_s, -TOGETHER_S, _FIFTH, least=0)

    def turn(self, row: int) -> Figure | None:
        """`row` would be the second of upper, main, lower and main, or of their inversion. The main note may lead."""
        for first in self.before(row):
            for third in self.near(row, *_STEP_S, _WHOLE_TONE):
                fall, rows = self.pitch[row] - self.pitch[third], self.alternation([first, row, third])
                if len(rows) == 4 and fall * (self.pitch[first] - self.pitch[row]) > 0:
                    rows = [n for n in self.before(first) if self.pitch[n] == self.pitch[row]][-1:] + rows
                    if self.stands_alone(rows):
                        return Figure("turn" if fall > 0 else "inverted-turn", rows, [row], self.step_s(rows))
        return None

    def shake(self, row: int) -> list[int]:
        """Return the longest alternation from here with a note a step away."""
        runs = (self.alternation([row, other]) for other in self.near(row, *_STEP_S, _WHOLE_TONE))
        return max(runs, key=len, default=[])

    def trill(self, row: int) -> Figure | None:
        """It takes in its closing turn, but not the upper note to which it may resolve."""
        if len(rows := self.shake(row)) < _LONG_TRILL:
            return None
        main, step_s = min(rows[:2], key=self.pitch.__getitem__), self.step_s(rows)
        if self.is_held(rows) and self.pitch[rows[-1]] != self.pitch[main]:
            rows.pop()
        closing = [
            n
            for n in self.near(rows[-1], -1.5 * step_s, 2.5 * step_s, 2 * _WHOLE_TONE, least=0)
            if 0 <= self.pitch[main] - self.pitch[n] <= _WHOLE_TONE and self.held_s[n] < SETTLED * step_s
        ]
        return Figure("trill", sorted({*rows, *closing}), [main], step_s)

    def mordent(self, row: int) -> Figure | None:
        """Or a short trill."""
        if not 3 <= len(rows := self.shake(row)) < _LONG_TRILL or not self.stands_alone(rows):
            return None
        lower = min(rows[:2], key=self.pitch.__getitem__)
        if self.pitch[rows[-1]] == self.pitch[lower]:
            return Figure("inverted-mordent" if len(rows) == 3 else "trill", rows, [lower], self.step_s(rows))
        return Figure("mordent", rows, [row], self.step_s(rows)) if len(rows) % 2 else None

    def tremolo(self, row: int) -> Figure | None:
        runs = [self.alternation([row, other]) for other in self.near(row, *_STEP_S, _OCTAVE, least=_WHOLE_TONE + 1)]
        runs = [run for run in (self.alternation([row], period=1), *runs) if len(run) >= _FEWEST_TREMOLO]
        if not (rows := min(runs, key=self.step_s, default=[])):
            return None
        period, step_s = 1 + (self.pitch[rows[0]] != self.pitch[rows[1]]), self.step_s(rows)
        rows = rows[: len(rows) - self.is_held(rows)]  # a held note at the end is the next written one
        sides = [[rows[side::period], *self.doublings(rows[side::period])] for side in range(period)]
        every = sorted({n for side in sides for run in side for n in run})
        main = sorted({run[0] for side in sides for run in side})
        return Figure("tremolo", every, main, step_s, tuple(run[0] for side in sides[1:] for run in side))

    def doublings(self, rows: list[int]) -> Iterator[list[int]]:
        """Yield the other notes of a repeated chord: each pitch within an octave that is struck with these."""
        together: dict[int, list[int]] = {}
        for row in rows:
            for other in self.near(row, -_STEP_S[0], _STEP_S[0], _OCTAVE):
                together.setdefault(self.pitch[other], []).append(other)
        return (run for run in together.values() if len(run) >= max(len(rows) - 1, 2))
