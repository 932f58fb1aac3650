"""A rhythm cut into equal cells, and what each cell shows of the bars.

A cell is an eighth note of the rhythm as the search found it. Once time is even like this, what lies a bar away can be
compared directly: chords that change, figures that come round, accents that recur.
"""

from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.ticks import QUARTER
from amtflow.dsp.sequences import local_mean, shifted

CELL = QUARTER // 2

# All in cells. They cover the halves, wholes and pairs of every bar that `readings` knows.
_CHORD_SPANS = (1, 2, 3, 4, 6, 8, 12, 16)
_PERIODS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16)
_LAGS = (*_PERIODS, 18, 24, 32, 48, 64)
_PHRASE, _PASSAGE = 8, 64
_ECHOES = 6  # periods to either side over which an accent is averaged
_REACH = 16  # chords searched each way for one that is as low or as high


def _on_every_root(degrees: tuple[int, ...]) -> np.ndarray:
    return np.isin((np.arange(12)[:, None] - np.arange(12)) % 12, degrees).astype(np.float32)


_SCALES = _on_every_root((0, 2, 4, 5, 7, 9, 11)) + 0.3 * _on_every_root((0, 4, 7, 9))
_TRIADS = np.c_[_on_every_root((0, 4, 7)), _on_every_root((0, 3, 7))] / np.sqrt(3, dtype=np.float32)


class _Chords(NamedTuple):
    """Notes that share a tick."""

    ticks: np.ndarray
    low: np.ndarray
    high: np.ndarray
    accents: np.ndarray  # a row for each chord


def cell_features(notes: Notes, ticks: np.ndarray, edges_s: np.ndarray) -> np.ndarray:
    """Return a row for each cell. `ticks` has each note's whole tick, and `edges_s` the times that bound the cells.

    The numbers in this module only bring each column to about unit size; the network is trained on them as they are.
    """
    count, cell = len(edges_s) - 1, ticks // CELL
    cell_s = np.log(np.diff(edges_s).clip(0.03))
    pace = local_mean(cell_s, _PHRASE)
    held = notes.duration / np.exp(pace)[cell]
    chords = _chords(notes, ticks, held)
    chroma = _chroma(notes.pitch, cell, np.minimum(held, 4) ** 0.5, count)
    tonic = (_around(chroma, -_PASSAGE, _PASSAGE) @ _SCALES).argmax(axis=1)

    at, offset = np.divmod(chords.ticks, CELL)
    degrees = np.c_[tuple(np.eye(12)[(line - tonic[at]) % 12] for line in (chords.low, chords.high))]
    on, between = (np.zeros((count, size), np.float32) for size in (chords.accents.shape[1] + 24, 8))
    on[at[offset == 0]] = np.c_[chords.accents, degrees][offset == 0]
    between[at[offset > 0]] = chords.accents[offset > 0, :8]
    struck = np.zeros((count, 5), np.float32)
    struck[at, np.select([offset == tick for tick in (0, CELL // 2, CELL // 3, 2 * CELL // 3)], range(4), 4)] = 1

    harmony = _harmony(chroma)
    stress = np.c_[struck[:, 0] + on[:, 0], struck[:, 0] * (1 + on[:, 1] + on[:, 2]) / 2, on[:, 3], harmony[:, 3]]
    moves = np.zeros((count, 2))
    moves[at] = np.tanh(np.c_[chords.low - shifted(chords.low, -1), chords.high - shifted(chords.high, -1)] / 3)
    since_start = np.arange(count) - at[0]
    ends = np.sort(ticks + CELL * held)
    lines = CELL * np.arange(count)
    sounding = np.searchsorted(np.sort(ticks), lines) - np.searchsorted(ends, lines + CELL / 3)
    columns = [
        *(2 * (pace + 1.3), 4 * (cell_s - pace), 2 * local_mean(np.abs(cell_s - pace), _PHRASE)),
        *(np.log1p(sounding.clip(0)), 2 * _around(struck, -_PASSAGE, _PASSAGE, mean=True)),
        *(np.histogram(notes.pedal[:, side] + delay, edges_s)[0] for side, delay in ((0, 0), (1, 0.08))),
        *(struck, on, between, harmony),
        *_recurrences(stress - _around(stress, -2 * _PHRASE, 2 * _PHRASE, mean=True)),
        *_likenesses(np.c_[struck[:, :2], stress[:, 1:3]], np.c_[moves, _unit(chroma)]),
        *((since_start % period == 0) * np.exp(-since_start / _PASSAGE) for period in (3, 4, 6, 8, 12, 16)),
        *(3 * (since_start == 0), 3 * (np.arange(count) == at[-1])),
    ]
    return np.column_stack(columns).astype(np.float32).clip(-4, 4)


def _chords(notes: Notes, ticks: np.ndarray, held: np.ndarray) -> _Chords:
    order = np.lexsort((notes.pitch, ticks))
    times, first, size = np.unique(ticks[order], return_index=True, return_counts=True)
    pitch, held, last = notes.pitch[order], np.log2(held[order].clip(0.25, 16)), first + size - 1
    low, high = pitch[first], pitch[last]
    gaps = np.log2(np.r_[8, np.diff(times) / CELL, 8].clip(0.25, 16))
    longest, loudest = (np.maximum.reduceat(values, first) for values in (held, notes.velocity[order]))

    def reigns(line: np.ndarray, way: int) -> np.ndarray:
        """Return how long it is, in octaves of cells, until the line is again about as far out."""
        others = np.arange(len(line))[:, None] + way * np.arange(1, _REACH + 1)
        inside = others.clip(0, len(line) - 1)
        near = (line[inside] >= line[:, None] - 3) & (others == inside)
        return np.log2(np.where(near, np.abs(times[inside] - times[:, None]) / CELL, 16).min(axis=1).clip(0.25, 16))

    steps = high - shifted(high, -1)
    accents = [
        *(np.log(size), gaps[1:] / 1.5, longest / 1.5, (local_mean(low, 8) - low) / 8),
        *(reigns(-low, 1) / 2, reigns(high, 1) / 2, (loudest - local_mean(loudest, 8)) / 10, gaps[:-1] / 1.5),
        *(reigns(-low, -1) / 2, reigns(high, -1) / 2, held[first] / 1.5, held[last] / 1.5, (60 - low) / 14),
        *((high - local_mean(high, 8)) / 6, np.tanh(steps / 2), np.abs(steps).clip(max=12) / 4, steps == 0),
        *(np.tanh(shifted(steps, 1) / 2), np.abs(shifted(steps, 1)).clip(max=12) / 4, gaps[1:] > gaps[:-1]),
        np.exp2(gaps[:-1]) - np.exp2(shifted(longest, -1)) > 0.9,
    ]
    return _Chords(times, low, high, np.column_stack(accents))


def _chroma(pitch: np.ndarray, cell: np.ndarray, weight: np.ndarray, count: int) -> np.ndarray:
    """Low notes count for more, since they name the chord."""
    weight = weight * np.interp(pitch, (40, 64), (2, 1))
    return np.bincount(cell * 12 + pitch % 12, weight, count * 12).reshape(count, 12).astype(np.float32)


def _around(rows: np.ndarray, start: int, end: int, *, mean: bool = False) -> np.ndarray:
    """Sum or average, for each row, the rows from `start` up to `end` after it."""
    totals = np.concatenate([np.zeros((1, rows.shape[1])), np.cumsum(rows, axis=0, dtype=float)])
    low, high = ((np.arange(len(rows)) + by).clip(0, len(rows)) for by in (start, end))
    return (totals[high] - totals[low]) / (np.maximum(high - low, 1)[:, None] if mean else 1)


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.sqrt(np.einsum("ij,ij->i", rows, rows) + 1e-6)[:, None]


def _harmony(chroma: np.ndarray) -> np.ndarray:
    """Return, for each span, how much the harmony changes at a cell, and how like one triad the span from there is."""
    changes, purities = [], []
    for span in _CHORD_SPANS:
        after = _unit(_around(chroma, 0, span))
        alike = np.einsum("ij,ij->i", after, shifted(after, -span))
        purity = (after @ _TRIADS).max(axis=1)
        changes.append(4 * (local_mean(alike, 2 * _PHRASE) - alike))
        purities.append(8 * (purity - local_mean(purity, 2 * _PHRASE)) * min(span / 4, 1))
    return np.column_stack(changes + purities)


def _recurrences(stress: np.ndarray) -> list[np.ndarray]:
    """Return, for each period, the mean stress of the cells that lie whole periods away."""
    columns = []
    for period in _PERIODS:
        folded = np.zeros((-(-len(stress) // period) * period, stress.shape[1]))
        folded[: len(stress)] = stress
        echoes = _around(folded.reshape(-1, period * stress.shape[1]), -_ECHOES, _ECHOES + 1, mean=True)
        columns.append(2 * echoes.reshape(folded.shape)[: len(stress)])
    return columns


def _likenesses(*figures: np.ndarray) -> list[np.ndarray]:
    """Return how like itself the passage is at each lag, and whether a repeat starts or ends at a cell."""
    columns = []
    for figure in figures:
        figure = (figure - figure.mean(axis=0)).astype(np.float32)
        figure /= np.sqrt((figure**2).sum(axis=1).mean() + 1e-6)
        later, earlier = np.zeros((2, len(figure), len(_LAGS)), np.float32)
        for index, lag in enumerate(_LAGS):
            later[:-lag, index] = earlier[lag:, index] = np.einsum("ij,ij->i", figure[:-lag], figure[lag:])
        columns.append(2 * _around(later + earlier, -_PASSAGE, _PASSAGE, mean=True))
        for alike in (later, earlier):
            far = alike[:, _LAGS.index(_PHRASE) :]
            onset = _around(far, 0, _PHRASE, mean=True) - _around(far, -_PHRASE, 0, mean=True)
            columns += [onset.max(axis=1), onset.min(axis=1)]
    return columns
