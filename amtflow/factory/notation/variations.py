"""Other ways in which a labelled performance might have reached us: as a tune, from a sequencer, or by ear."""

from dataclasses import replace

import numpy as np

from amtflow.core.ticks import bar_ticks
from amtflow.dsp.sequences import local_mean
from amtflow.factory.notation.labels import Labelled, main_shape, metrical
from amtflow.notate.beats.shapes import pulse_ticks


def rearrange(piece: Labelled, rng: np.random.Generator, *, tunes: bool) -> Labelled:
    """Return the piece at random in another metre, steadier, simpler or, if `tunes`, as its melody alone."""
    if rng.random() < 0.35:
        piece = _remetred(piece, rng)
    if rng.random() < 0.2:
        piece = _steadied(piece, rng)
    if rng.random() < 0.2:
        piece = _thinned(piece, rng)
    return _top_line(piece) if tunes and rng.random() < 0.2 else piece


def vary(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Return the piece at another tempo and pitch, and at random less well heard."""
    if rng.random() < 0.35:
        piece = _misheard(piece, rng)
    notes, stretch, labels = piece.notes, np.exp(rng.uniform(-0.2, 0.25)), piece.labels.copy()
    labels["tick_s"] *= stretch
    return replace(piece, labels=labels).changed(
        onset=notes.onset * stretch,
        offset=notes.offset * stretch,
        pitch=notes.pitch + rng.integers(-3, 4),
        velocity=notes.velocity if rng.random() < 0.8 else np.full(len(notes), 80),
        pedal=notes.pedal[: None if rng.random() < 0.55 else 0] * stretch,
    )


def _keep(piece: Labelled, rows: np.ndarray) -> Labelled:
    return piece[rows] if rows.sum() > 50 else piece


def _remetred(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Cut the same weak part out of every bar or beat, so that the metre cannot be told by recognising the piece."""
    shape = main_shape(piece.labels)
    count, compound, beat, bar = shape.count, shape.compound, pulse_ticks(shape), bar_ticks(shape)
    # Each cut: ticks of the unit and of its part, the new metre, and the scale that makes its ticks plain again.
    cuts = [(bar, beat, count - count * beat // bar, compound, 1)] if bar > 2 * beat else []
    if compound:
        cuts += [(beat, 24, count // 3, False, 1) if count > 3 else (beat, 24, 2, False, 2)]
    elif np.mean(piece.labels["in_bar"] % 3 > 0) < 0.05:
        cuts += [(beat, 12, 3 * count, True, 2)] * bool(np.mean(piece.labels["in_bar"] % 24 > 0) > 0.15)
        cuts += [(2 * beat, 24, 3 * count // 2, True, 1)] * (count % 2 == 0) + [(bar, 24, 3, False, 2)] * (count == 2)
    if not cuts:
        return piece
    unit, part, new_count, new_compound, scale = cuts[rng.integers(len(cuts))]
    cut = unit - part * rng.integers(1, 3)
    notes, labels = piece.notes, piece.labels.copy()
    in_shape = (labels["count"] == count) & (labels["unit"] == shape.unit)
    known = labels["written"] & in_shape
    lines = np.unique(np.rint(labels["start"] - labels["in_bar"] % unit)[known])
    lines = lines[np.diff(lines, prepend=-np.inf) >= unit]
    if len(lines) < 8:
        return piece
    edges = (lines[:, None] + [cut, cut + part]).ravel()
    ticks, first = np.unique(labels["start"][known], return_index=True)
    edges_s = np.interp(edges, ticks, np.maximum.accumulate(notes.onset[known][first])) - 0.02

    def closed_up(times: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        return times - np.interp(times, gaps, np.cumsum(np.diff(gaps, prepend=0) * (np.arange(len(gaps)) % 2)))

    inside = (
        np.where(
            labels["written"], np.searchsorted(edges, labels["start"], "right"), np.searchsorted(edges_s, notes.onset)
        )
        % 2
    )
    start, end = (scale * closed_up(labels["start"] + more, edges) for more in (0, labels["length"]))
    labels["trusted"] &= in_shape
    labels["in_bar"] = scale * (labels["in_bar"] - part * ((labels["in_bar"] + unit - cut - part) // unit))
    labels["start"], labels["length"] = start, end - start
    labels["count"], labels["unit"] = new_count, 8 if new_compound else 4
    labels["tick_s"] /= scale
    onset, offset, pedal = (closed_up(times, edges_s) for times in (notes.onset, notes.offset, notes.pedal))
    return replace(piece, labels=labels)[inside == 0].changed(
        onset=onset[inside == 0], offset=offset[inside == 0], pedal=pedal
    )


def _steadied(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Play the score itself, with a tempo that hardly moves and an even touch."""
    piece = _keep(piece, piece.labels["written"] & piece.labels["trusted"])
    piece = piece[piece.labels["written"]]
    labels = piece.labels.copy()
    starts, first, chord = np.unique(labels["start"], return_index=True, return_inverse=True)
    tick_s = np.exp(local_mean(np.log(labels["tick_s"][first]), 100))
    labels["tick_s"] = tick_s[chord]
    onset = 1 + np.cumsum(np.diff(starts, prepend=starts[0]) * tick_s)[chord]
    onset += rng.normal(0, rng.choice([0, 0.008, 0.018]), len(starts))[chord]
    held = labels["length"] * labels["tick_s"] * rng.uniform(0.75, 1)
    return replace(piece, labels=labels).changed(onset=onset, offset=onset + held, pedal=np.empty((0, 2)))


def _thinned(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Leave out the notes between the longer units, which turns a study into something like a hymn."""
    level, beat, _, _ = metrical(piece.labels)
    piece = _keep(
        piece, piece.labels["written"] & (level >= np.minimum(beat, rng.uniform(0.15, 0.4) / piece.labels["tick_s"]))
    )
    labels, notes = piece.labels.copy(), piece.notes
    starts = np.unique(labels["start"])
    gap = np.r_[starts, starts[-1] + 48][np.searchsorted(starts, labels["start"]) + 1] - labels["start"]
    growth = np.clip(np.minimum(gap, 96) / np.maximum(labels["length"], 1), 1, None)
    labels["length"] = np.round(labels["length"] * growth)
    return replace(piece, labels=labels).changed(offset=notes.onset + notes.duration * growth)


def _top_line(piece: Labelled) -> Labelled:
    notes, labels = piece.notes, piece.labels
    kept, until, pitch = np.zeros(len(notes), bool), -np.inf, 0
    for index in np.lexsort((-notes.pitch, labels["start"])):
        start = labels["start"][index]
        if labels["written"][index] and labels["staff"][index] == 0 and (start >= until or notes.pitch[index] > pitch):
            kept[index], until, pitch = True, start + labels["length"][index], notes.pitch[index]
    piece = _keep(piece, kept)
    following = np.r_[piece.notes.onset[1:], np.inf]
    return piece.changed(offset=np.minimum(piece.notes.sustained().offset, following), pedal=np.empty((0, 2)))


def _misheard(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Miss some notes, add ghosts at overtones, and blur times and levels, as a transcription does."""
    copies = rng.choice(3, len(piece.notes), p=[0.08, 0.87, 0.05])
    rows = np.repeat(np.arange(len(copies)), copies)
    piece, ghost = piece[rows], np.r_[False, np.diff(rows) == 0]
    notes, count = piece.notes, len(rows)
    piece.labels["written"][ghost] = False
    onset = notes.onset + rng.normal(0, 0.006, count) + ghost * (rng.random(count) < 0.3) * rng.uniform(0, 0.4, count)
    ringing = np.minimum(notes.sustained().duration, notes.duration + rng.uniform(0, 1))
    held = np.where(rng.random(count) < rng.random(), ringing, notes.duration) * np.exp(rng.normal(0, 0.3, count))
    return piece.changed(
        onset=onset,
        offset=onset + np.where(ghost, rng.uniform(0.05, 0.2, count), held + 0.02),
        pitch=notes.pitch + ghost * rng.choice([-12, 12, 12, 19, 24], count),
        velocity=notes.velocity + rng.normal(0, 7, count) - 15 * ghost,
    )
