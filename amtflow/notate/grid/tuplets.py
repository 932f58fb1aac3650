"""Quintuplets, septuplets and longer runs among the notes of a sequencer.

Their notes fall between ticks. Each takes the nearest, and its `Division` remembers where it truly is.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, SIXTY_FOURTH, beat_ticks, units
from amtflow.notate.grid.timeline import Timeline

EXACT_TICKS = 0.3  # how far from its place a sequencer puts a note: half a step of 96 to the quarter, and a little more
_COUNTS = (5, 7, 9, 11, 13)
_SPARSE_COUNTS = (5, 7)  # which are also met with most of their places held over or silent


class Division(NamedTuple):
    """`span` ticks from `start`, cut into `parts`."""

    start: int
    span: int
    parts: int

    @property
    def end(self) -> int:
        return self.start + self.span

    @property
    def ticks(self) -> list[int]:
        """The nearest tick to each of its places, and to its end."""
        return [self.start + round(self.span * index / self.parts) for index in range(self.parts + 1)]

    @property
    def normal(self) -> int:
        """How many plain notes it takes the time of: 4 for 5 or 7, or 3 and 6 in a dotted span."""
        least = 3 if self.span % 9 == 0 else 1
        return least << (self.parts // least).bit_length() - 1

    @property
    def value(self) -> Fraction:
        """What each part is drawn as, in quarter notes."""
        return Fraction(self.span, self.normal * QUARTER)

    def exact(self) -> dict[int, Fraction]:
        """Return the true place of each of `ticks`."""
        return {tick: self.start + Fraction(self.span * index, self.parts) for index, tick in enumerate(self.ticks)}

    def fits(self, ticks: list[int]) -> bool:
        """Whether those of a voice's ticks that lie within it are its own, and more than triplets."""
        inner = {tick for tick in ticks if self.start < tick < self.end}
        return inner <= set(self.ticks) and any(tick % 4 for tick in inner)


def find_divisions(start: np.ndarray, timeline: Timeline, shortest: int) -> tuple[list[Division], np.ndarray]:
    """Return the divisions in order, and for each note the whole tick that one of them gives it, or else -1."""
    ticks, inverse = np.unique(start, return_inverse=True)
    placed, found = np.full(len(ticks), -1), list[Division]()
    odd = np.minimum(*(_distance(ticks, unit) for unit in (SIXTY_FOURTH, 4))) > EXACT_TICKS
    bars = np.unique(timeline.bar_of(ticks[odd])).tolist()

    def claim(bar: int, span: int, parts: int, fewest: int) -> None:
        line, end = timeline.bars[bar : bar + 2].tolist()
        if span % parts == 0 or span < parts * SIXTY_FOURTH or Division(0, span, parts).value * QUARTER < shortest:
            return
        rows = np.arange(*np.searchsorted(ticks, [line, end]))
        within, place = np.divmod(np.rint((ticks[rows] - line) * parts / span).astype(int), parts)
        hit = (_distance(ticks[rows] - line, span / parts) <= EXACT_TICKS) & (place > 0) & (placed[rows] < 0)
        for index in np.unique(within[hit & odd[rows]]).tolist():
            if len(np.unique(place[own := hit & (within == index)])) >= fewest:
                found.append(division := Division(line + index * span, span, parts))
                placed[rows[own]] = np.array(division.ticks)[place[own]]

    # Short spans go first: five sixteenths hold two places of five eighths, which is too few for those to claim them.
    for bar in bars:
        for span in sorted(filter(_is_value, units(timeline.metres[bar]))):
            for parts in _COUNTS:
                claim(bar, span, parts, parts // 2 + 1)
    usual = {division.parts for division in found}
    for bar in bars:
        for parts in _SPARSE_COUNTS:
            claim(bar, beat_ticks(timeline.metres[bar]), parts, 1 if parts in usual else 2)
    return sorted(set(found)), placed[inverse]


def _distance(ticks: np.ndarray, unit: float) -> np.ndarray:
    return np.abs(ticks - np.rint(ticks / unit) * unit)


def _is_value(span: int) -> bool:
    """Whether one note, plain or dotted, is this long."""
    return span // (span & -span) in (3, 9)
