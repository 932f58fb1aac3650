"""Giving each beat of each staff one consistent division, and each note a whole tick in it."""

import numpy as np

from amtflow.core.rhythm.ticks import SIXTEENTH
from amtflow.notate.grid.timeline import Timeline

# Costs are log probabilities, set against the notes' squared distances from their places.
_HALVING_COST, _TRIPLET_COST = 1.0, 2.5  # for cutting a span: triplets are some four times rarer
_MERGING_COST = 2.0  # for making one chord of notes that were played apart
_SURE_TICKS = 2  # a note with no more doubt than this keeps a whole tick that it already has

_Point = tuple[float, float]  # a tick, and how far it may be off


def quantise(
    start: np.ndarray, doubt: np.ndarray, timeline: Timeline, shortest: int, *, triplets: bool = True
) -> np.ndarray:
    """Return whole ticks for the notes of one staff. No value is less than `shortest` ticks.

    A coarser grid brings no new triplets: they are only for notes that lie off the plain places.
    """
    ticks, first, inverse = np.unique(start, return_index=True, return_inverse=True)
    beat, snapped = timeline.beat_of(ticks), ticks.astype(int)
    unsettled = (ticks % shortest > 0) | ((doubt[first] > _SURE_TICKS) & (ticks != timeline.beats[beat]))
    unsettled |= (ticks % 3 > 0) & (not triplets)
    for index in np.unique(beat[unsettled]).tolist():
        rows = slice(*np.searchsorted(beat, [index, index + 1]))
        low, high = timeline.beats[index : index + 2].tolist()
        points = list(zip(ticks[rows].tolist(), doubt[first[rows]].tolist(), strict=True))
        snapped[rows] = _divide(points, low, high - low, shortest, triplet=False if triplets else None)[1]
    return snapped[inverse]


def _divide(
    points: list[_Point], start: int, span: int, shortest: int, *, triplet: bool | None
) -> tuple[float, list[int]]:
    """Return the cost and ticks of the best way to treat a span: leave it whole, halve it, or cut it in three.

    `triplet` is whether the span is part of one, and None forbids them.
    """
    ticks = [start if tick - start <= span / 2 else start + span for tick, _ in points]
    cost = sum(((tick - to) / doubt) ** 2 / 2 for (tick, doubt), to in zip(points, ticks, strict=True))
    best = (cost + _MERGING_COST * (len(ticks) - len(set(ticks))), ticks)
    if span % 9 == 0:
        options = [(3, _HALVING_COST, triplet)] if span >= 3 * shortest else []
    else:
        written = span * 3 / 2 if triplet else span
        options = [(2, _HALVING_COST, triplet)] if span % 2 == 0 and written >= 2 * shortest else []
        if triplet is False and span >= max(2 * shortest, SIXTEENTH) and _off_plain(points, start, span, shortest):
            options.append((3, _TRIPLET_COST, True))
    for parts, cost, inside in options:
        if cost >= best[0]:
            continue
        ticks, part = [], span // parts
        for index in range(parts):
            if within := [p for p in points if min(max((p[0] - start) // part, 0), parts - 1) == index]:
                more, placed = _divide(within, start + index * part, part, shortest, triplet=inside)
                cost += more + _MERGING_COST * (ticks[-1:] == placed[:1])
                ticks += placed
        best = min(best, (cost, ticks))
    return best


def _off_plain(points: list[_Point], start: int, span: int, shortest: int) -> bool:
    """Whether the notes may be triplets. On a coarse grid, only those that already are may stay so."""
    if shortest < SIXTEENTH:
        return any(tick % 3 for tick, _ in points)
    return any(abs(tick - start - third * span / 3) < 1 for tick, _ in points for third in (1, 2))
