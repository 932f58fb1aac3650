"""Aligning two scores on their pitches alone, by dynamic time warping (Cogliati 2018, 7.2)."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from amtflow.core.written.symbols import Symbol

# Past this many pairs of onsets, some 14,000 a side, the path keeps to a band round the diagonal. A pair takes a byte.
MOST_CELLS = 200_000_000

_BOTH, _REFERENCE, _ESTIMATE = range(3)  # which score a step of the path moves on in
_FAR = 1 << 40


def aligned_sets(reference: Sequence[Symbol], estimate: Sequence[Symbol]) -> list[tuple[list[Symbol], list[Symbol]]]:
    """Cut both scores wherever the path moves on in both at once, and return the stretches that correspond."""
    (true_times, true_pitches), (times, pitches) = _onsets(reference), _onsets(estimate)
    cuts = _diagonal_steps(true_pitches, pitches) if true_times and times else []
    true_sets, sets = _cut(reference, [true_times[i] for i, _ in cuts]), _cut(estimate, [times[j] for _, j in cuts])
    return list(zip(true_sets, sets, strict=True))


def _onsets(symbols: Sequence[Symbol]) -> tuple[list[Fraction], np.ndarray]:
    """Return the times at which chords begin, and which pitches do, shaped (128, times)."""
    times = sorted({symbol.time for symbol in symbols if symbol.heads})
    column = {time: index for index, time in enumerate(times)}
    pitches = np.zeros((128, len(times)), bool)
    for symbol in symbols:
        for head in symbol.heads:
            pitches[head.pitch % 128, column[symbol.time]] = True
    return times, pitches


def _diagonal_steps(reference: np.ndarray, estimate: np.ndarray) -> list[tuple[int, int]]:
    """Find the path with the fewest mismatched pitches. Ties go to the diagonal, which keeps repeated notes apart."""
    rows, columns = reference.shape[1], estimate.shape[1]
    width = min(columns, max(MOST_CELLS // rows, 2 * (columns // rows + 2)))
    starts = np.rint(np.linspace(0, columns, rows) - width / 2).astype(int).clip(0, columns - width)
    sizes = estimate.sum(axis=0)
    moves = np.empty((rows, width), np.uint8)
    total = np.r_[0, np.full(columns, _FAR)]  # total[j + 1] is the cost of reaching column j in the row above
    for row, start in enumerate(starts):
        band = slice(start, start + width)
        sounding = np.flatnonzero(reference[:, row])
        cost = len(sounding) + sizes[band] - 2 * estimate[sounding, band].sum(axis=0)
        diagonal, above = total[band], total[1:][band]
        entered = np.minimum(diagonal, above) + cost
        # Moving along a row adds its costs, so the whole row is a running minimum.
        running = np.cumsum(cost)
        best = running + np.minimum.accumulate(entered - running)
        moves[row] = np.where(best < entered, _ESTIMATE, np.where(above < diagonal, _REFERENCE, _BOTH))
        total[start], total[1:][band] = _FAR, best
    steps, row, column = [], rows - 1, columns - 1
    while row and column:
        move = int(moves[row, column - starts[row]])
        if move == _BOTH:
            steps.append((row, column))
        row, column = row - (move != _ESTIMATE), column - (move != _REFERENCE)
    return steps[::-1]


def _cut(symbols: Sequence[Symbol], times: list[Fraction]) -> list[list[Symbol]]:
    sets: list[list[Symbol]] = [[] for _ in range(len(times) + 1)]
    for symbol in symbols:
        sets[bisect_right(times, symbol.time)].append(symbol)
    return sets
