"""Choosing the metre, the note values and the bar lines for one rhythm, by what shows only over many bars."""

from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.core.ticks import QUARTER, bar_ticks, beat_ticks
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.network import DilatedNetwork
from amtflow.notate.beats.bar_pointer import Path
from amtflow.notate.beats.cells import CELL, cell_features
from amtflow.notate.beats.readings import BLOCK, CELLS, KIND, READINGS, Reading, block_logits
from amtflow.notate.beats.shapes import DOTTED_QUARTER, shape_of, written_scale
from amtflow.notate.grid.timeline import extended
from amtflow.notate.hints import Hints

# In log probability summed over blocks; tuned on the benchmarks.
_SLIP_COST = 7.0  # for a bar of another length where the count is unsure, after which the metre goes on
_CHANGE_COST = 40.0  # for any other change: of metre, of values, or of the bar lines in spite of a sure count
_TEMPO_COST = 60.0  # a block, times the square of the octaves from a given tempo
_EMPTY_COST, _FULL_BAR = 6.0, 1.6  # a block, for each halving of a bar's onsets below so many
_FEW_DIVIDED = 0.15  # of the steps; a plain tune with a dotted figure or two has fewer, and any jig far more
_DISBELIEF = -4.0  # given the pickup, all below this is alike: bar lines leave it only for ones that are believed
_LAST_RESORT = -1e6  # the belief in the search's own bars, which stand only if the network can bar no rhythm
_VALUES = np.array([reading.value for reading in READINGS])
_COMPOUND = np.array([reading.shape.compound for reading in READINGS])


class Barring(NamedTuple):
    spans: list[tuple[int, Reading]]  # each with the cell from which it holds, which is a bar line but for the first
    belief: float  # the mean log probability of a block
    rival: Reading | None  # the next best for the first span
    lead: float  # over that, in log probability


def as_searched(shape: Metre) -> Barring:
    return Barring([(0, Reading(shape, CELL, 0))], _LAST_RESORT, None, 0.0)


def weigh_cells(
    path: Path, seconds: np.ndarray, notes: Notes, ticks: np.ndarray, network: DilatedNetwork
) -> np.ndarray:
    """Return logits by [cell, place], from the first onset's cell on.

    `seconds` are those of the path's onsets, and `ticks` those of `notes`.
    """
    first = path.ticks[0] // CELL * CELL
    edges = np.arange(first, path.ticks[-1] + CELL + 1, CELL)
    edges_s = extended(edges, path.ticks, seconds, (path.tick_s[0], path.tick_s[-1]))
    return network.logits(cell_features(notes, ticks - first, edges_s))


def best_barring(path: Path, logits: np.ndarray, unsure: np.ndarray, hints: Hints, *, lean: float) -> Barring | None:
    """Return None if no reading fits the hints. `unsure` are the ticks near which the path may have lost count.

    A block gains `lean` for each doubling of its note values.
    """
    allowed, opens = _hint_scores(path, hints)
    if allowed[opens].max(initial=-np.inf) == -np.inf:
        return None
    first = int(path.ticks[0] // CELL)
    means, fill = block_logits(logits, first)
    length = np.log2(_VALUES / CELL / np.median(path.tick_s))
    floor = -np.inf if hints.pickup is None else _DISBELIEF
    beliefs = fill * (log_softmax(means).clip(floor) + allowed + lean * length - _emptiness(path, hints))
    beliefs[0, ~opens] = -np.inf
    shaky = np.isin(np.arange(len(beliefs)), (unsure // CELL - first) // BLOCK)
    change = _CHANGE_COST if hints.pickup is None else np.inf
    chosen, total = _best_sequence(beliefs, np.where(shaky[:-1] | shaky[1:], _SLIP_COST, change), change)
    spans = _spans(chosen, first, first + len(logits))
    alike = np.argmax(np.r_[chosen, -1] != chosen[0])
    opening = beliefs[:alike].sum(axis=0) / fill[:alike].sum()
    best, opening[chosen[0]] = opening[chosen[0]], -np.inf
    rival = READINGS[opening.argmax()] if opening.max() > -np.inf else None
    return Barring(spans, total / fill.sum(), rival, best - opening.max())


def _emptiness(path: Path, hints: Hints) -> np.ndarray:
    """Return each reading's cost for bars with hardly more than one onset, and for dotted beats that are never divided.

    The network finds such bar lines easy to place, and so believes in them: a hymn would get a bar for each chord.
    """
    steps = np.diff(path.ticks)
    if hints.tempo or not len(steps):
        return np.zeros(len(READINGS))
    in_a_bar = CELL * CELLS / np.minimum(steps, CELL * CELLS[:, None]).mean(axis=1)
    divided = (steps * _VALUES[:, None] < CELL * DOTTED_QUARTER).mean(axis=1)
    undivided = _COMPOUND & (divided < _FEW_DIVIDED) & (hints.metre is None)
    return _EMPTY_COST * (np.log2(_FULL_BAR / in_a_bar).clip(0) + undivided)


def _hint_scores(path: Path, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    """Return what the hints add to each reading in each block, and whether the piece may open with it."""
    scores, opens, tick_s = np.zeros(len(READINGS)), np.ones(len(READINGS), bool), np.median(path.tick_s)
    if hints.metre is hints.tempo is hints.pickup is None and not hints.swing:
        return scores, opens
    for index, reading in enumerate(READINGS):
        metre = hints.metre or reading.shape
        ticks, bar = written_scale(metre) * reading.value / CELL, bar_ticks(metre)
        if hints.tempo:
            scores[index] -= _TEMPO_COST * np.log2(tick_s / ticks * beat_ticks(metre) * hints.tempo / 60) ** 2
        wrong = shape_of(metre) != reading.shape or (hints.swing and not hints.metre and reading.shape.unit != 4)
        if hints.pickup is not None:
            early = (path.ticks[0] + CELL * reading.phase) * ticks + QUARTER * hints.pickup
            off = abs((early + bar / 2) % bar - bar / 2)
            wrong = wrong or off > CELL * ticks + 1  # a lost count may be mended by one cell, and no more
            opens[index] = off <= 1 and hints.pickup < metre.length
        scores[index] = -np.inf if wrong else scores[index]
    return scores, opens


def _best_sequence(beliefs: np.ndarray, slips: np.ndarray, change: float) -> tuple[np.ndarray, float]:
    """Return the reading for each block that gives the greatest total, and that total.

    Into each block after the first, `slips` has the cost of another phase, and `change` is that of any other reading.
    """
    firsts, kind = np.unique(KIND, return_inverse=True)
    totals = [beliefs[0]]
    for row, slip in zip(beliefs[1:], slips, strict=True):
        of_kind = np.maximum.reduceat(totals[-1], firsts)
        totals.append(np.maximum(totals[-1], np.maximum(of_kind - slip, of_kind.max() - change)[kind]) + row)
    chosen = [totals[-1].argmax()]
    for total, slip in zip(totals[-2::-1], slips[::-1], strict=True):
        reached = total - np.where(kind == kind[chosen[-1]], slip, change)
        chosen.append(reached.argmax() if reached.max() > total[chosen[-1]] else chosen[-1])
    return np.array(chosen[::-1]), float(totals[-1].max())


def _spans(chosen: np.ndarray, first: int, end: int) -> list[tuple[int, Reading]]:
    """Let each new reading take over at its bar line that is nearest to the start of its first block."""
    spans = [(0, READINGS[chosen[0]])]
    for block in (np.flatnonzero(np.diff(chosen)) + 1).tolist():
        reading = READINGS[chosen[block]]
        cell = round((first + BLOCK * block + reading.phase) / reading.cells) * reading.cells - reading.phase
        while cell < spans[-1][0] + spans[-1][1].cells:
            cell += reading.cells
        if cell < end:
            spans.append((cell, reading))
    return spans
