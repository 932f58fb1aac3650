"""A labelled performance as features and right answers for each network. An answer of -1 is unknown."""

import numpy as np

from amtflow.core.score import Metre
from amtflow.dsp.sequences import local_mean
from amtflow.factory.notation.labels import Labelled, main_shape, metrical
from amtflow.notate.beats.cells import CELL, cell_features
from amtflow.notate.beats.onsets import (
    JOINED,
    NEW,
    ORNAMENT,
    OUTPUTS,
    STRETCHES,
    Onsets,
    duration_class,
    onset_features,
    ratio_class,
)
from amtflow.notate.beats.readings import CELL_VALUES, READINGS, Reading
from amtflow.notate.beats.shapes import DOTTED_QUARTER
from amtflow.notate.beats.strict_time import timing_errors_s
from amtflow.notate.grid.timeline import extended
from amtflow.notate.layout.hands import hand_features
from amtflow.notate.values.lengths import Placed, candidate_lengths
from amtflow.notate.values.overlaps import without_spurious_overlaps

Example = tuple[np.ndarray, np.ndarray]

STEP_TABLE = 2, DOTTED_QUARTER, 6 * DOTTED_QUARTER

_STEADY_S, _UNSTEADY_S = 0.03, 0.06  # how far onsets lie from where those a second to either side would put them
_USUAL_CELL_S, _CELL_OCTAVES, _RIGHT_CELL_ODDS = 0.27, 0.9, 3.0  # what the search takes for an eighth
_SLIPS_A_BAR = 0.06
_INDEX = {reading: index for index, reading in enumerate(READINGS)}


def onset_example(piece: Labelled) -> Example:
    """The answers are a class for each of `OUTPUTS`, which is fractional for durations."""
    onsets, written = Onsets.of(piece.notes), piece.labels["written"]
    labels = piece.labels[onsets.greatest(np.where(written, np.arange(len(written)), onsets.first[onsets.of_note]))]
    rows = np.flatnonzero(labels["written"])
    kind = np.full(len(labels), ORNAMENT)
    start = labels["start"][rows]
    kind[rows] = np.where(np.r_[True, (start[1:] > start[:-1]) & (start[1:] != np.roll(start, 1)[:-1])], NEW, JOINED)
    new = np.flatnonzero(kind == NEW)
    steps, ratio = np.diff(labels["start"][new]), np.full(len(labels), -1)
    ratio[new[1:-1]] = ratio_class(steps[1:] / np.maximum(steps[:-1], 1e-3))
    stretch = np.full(len(labels), -1.0)
    octaves = np.log2(np.diff(onsets.seconds[new]) / np.maximum(steps, 1) / labels["tick_s"][new[1:]])
    stretch[new[1:]] = np.interp(octaves, STRETCHES, np.arange(len(STRETCHES)))
    level, beat, bar, role = metrical(labels)
    seconds = {"level": level, "beat": beat, "bar": bar}
    answers = {name: duration_class(ticks * labels["tick_s"]) for name, ticks in seconds.items()}
    answers |= {"kind": kind, "ratio": ratio, "stretch": stretch, "role": np.where(kind == NEW, role, -1)}
    answers["level"][kind != NEW] = -1
    answers["steady"] = np.full(len(labels), -1.0)
    answers["steady"][new] = _steadiness(labels["start"][new], onsets.seconds[new])
    table = np.where(labels["trusted"], [answers[name] for name in OUTPUTS], -1).T
    return onset_features(piece.notes, onsets).astype(np.float16), table.astype(np.float32)


def _steadiness(ticks: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    error_s = timing_errors_s(ticks, seconds)
    return np.interp(np.sqrt(local_mean(error_s**2, 12)), (_STEADY_S, _UNSTEADY_S), (1, 0))


def bar_example(piece: Labelled, rng: np.random.Generator, *, slips: bool) -> Example | None:
    """Cut the piece into cells as the search might. The answer for each cell is its place among `READINGS`.

    With `slips`, a few steps come out a cell or two long, as when the search takes a ritardando for longer notes.
    """
    piece = piece[piece.labels["written"]]
    labels, shape = piece.labels, main_shape(piece.labels)
    if shape not in CELL_VALUES:
        return None
    value = _cell_value(labels, shape, rng)
    starts, first, chord = np.unique(labels["start"], return_index=True, return_inverse=True)
    ticks = (starts - starts[0] + labels["in_bar"][first[0]] % (6 * value)) * CELL / value
    slipped = slips & (
        rng.random(len(ticks)) < _SLIPS_A_BAR * np.diff(starts, prepend=starts[0]) / metrical(labels[:1])[2]
    )
    ticks = np.rint(ticks + CELL * np.cumsum(slipped * rng.integers(1, 3, len(ticks)))).astype(int)
    ticks -= ticks[0] // CELL * CELL
    seconds = np.maximum.accumulate(np.bincount(chord, piece.notes.onset) / np.bincount(chord))
    tick_s = np.median(labels["tick_s"]) * value / CELL
    cells = np.arange(ticks[-1] // CELL + 1)
    edges_s = extended(CELL * np.r_[cells, len(cells)], ticks, seconds, (tick_s, tick_s))

    near = np.minimum(np.searchsorted(ticks, CELL * cells), len(ticks) - 1)
    known = labels[first[near]]
    place = known["in_bar"] / value + cells - ticks[near] / CELL
    answers = np.full(len(cells), -1)
    for count, unit in set(known[["count", "unit"]].tolist()):
        if (reading := Reading(Metre(count, unit), value, 0)) in _INDEX:
            rows = (known["count"] == count) & (known["unit"] == unit) & known["trusted"]
            rows &= np.abs(place - np.rint(place)) < 0.1
            answers[rows] = _INDEX[reading] + np.rint(place[rows]) % reading.cells
    return cell_features(piece.notes, ticks[chord], edges_s).astype(np.float16), answers


def _cell_value(labels: np.ndarray, shape: Metre, rng: np.random.Generator) -> int:
    values = np.array(CELL_VALUES[shape])
    odds = np.exp(-((np.log2(values * np.median(labels["tick_s"]) / _USUAL_CELL_S) / _CELL_OCTAVES) ** 2) / 2) + 1e-9
    odds[values == CELL] *= _RIGHT_CELL_ODDS
    in_threes = np.mean(np.isin(labels["in_bar"] % 48, (16, 32))) > 0.15
    odds[values == 16] *= _RIGHT_CELL_ODDS * in_threes
    odds[values == 36] *= np.mean(labels["in_bar"] % CELL > 0) < 0.2
    return int(rng.choice(values, p=odds / odds.sum()))


def hand_example(piece: Labelled) -> Example:
    """The answers are the staff, and 1 for a note that the score does not have."""
    order, features = hand_features(piece.notes, Onsets.of(piece.notes))
    labels = piece.labels[order]
    answers = np.c_[
        np.where(labels["written"], labels["staff"], -1), np.where(labels["trusted"], ~labels["written"], -1)
    ]
    return features.astype(np.float16), answers.astype(np.float32)


def length_example(piece: Labelled) -> Example:
    """The answers are 1 for the right candidate, 0 for wrong ones and -1 where there is none."""
    piece = piece[piece.labels["written"]]
    notes, labels = without_spurious_overlaps(piece.notes), piece.labels
    _, beat, bar, _ = metrical(labels)
    start, in_bar, length = (np.rint(labels[name]).astype(int) for name in ("start", "in_bar", "length"))
    played, pedalled = (each.duration / labels["tick_s"] for each in (notes, notes.sustained()))
    lengths, features = candidate_lengths(
        Placed(
            start,
            notes.pitch,
            labels["staff"],
            played,
            pedalled,
            in_bar,
            bar,
            beat,
            beat == DOTTED_QUARTER,
            labels["tick_s"],
        )
    )
    answers = np.where(lengths > 0, lengths == length[:, None], -1)
    known = labels["trusted"] & (answers.max(axis=1) == 1)
    return features[known].astype(np.float16), answers[known].astype(np.float32)


def step_counts(piece: Labelled) -> np.ndarray:
    """Count the written steps by [compound, tick in the beat, ticks to the next onset]."""
    labels = piece.labels[piece.labels["written"] & piece.labels["trusted"]]
    starts, first = np.unique(np.rint(labels["start"]).astype(int), return_index=True)
    labels, counts = labels[first[:-1]], np.zeros(STEP_TABLE)
    beat = metrical(labels)[1]
    steps, phase = np.diff(starts), np.rint(labels["in_bar"]).astype(int) % beat
    short = steps < counts.shape[2]
    np.add.at(counts, ((beat[short] == DOTTED_QUARTER).astype(int), phase[short], steps[short]), 1)
    return counts
