"""Other pieces made from a labelled performance: in another metre, steadier, simpler, or as its tune alone."""

from dataclasses import replace

import numpy as np

from amtflow.core.rhythm.ticks import bar_ticks
from amtflow.dsp.sequences import local_mean
from amtflow.models.rhythm.shapes import pulse_ticks
from amtflow.simulate.music.labelled import Labelled, main_shape, metrical


def rearrange(piece: Labelled, rng: np.random.Generator, *, remetred: float = 0.3, tune: float = 0.2) -> Labelled:
    """Change the piece at random. `remetred` and `tune` are the chances of another metre, and of the tune alone."""
    if rng.random() < remetred:
        piece = _remetred(piece, rng)
    if rng.random() < 0.15:
        piece = _steadied(piece, rng)
    if rng.random() < 0.15:
        piece = _thinned(piece, rng)
    if rng.random() < 0.35:
        piece = _in_another_mode(piece, rng)
    return _top_line(piece) if rng.random() < tune else piece


def _keep(piece: Labelled, rows: np.ndarray) -> Labelled:
    return piece[rows] if rows.sum() > 30 else piece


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


def _in_another_mode(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Bend some degrees of the scale, and perhaps move one hand, so that the piece cannot be known by its intervals."""
    bent = rng.choice([-1, 0, 1], 12, p=[0.25, 0.5, 0.25])[piece.notes.pitch % 12]
    moved = rng.choice([0, 0, -12, -5, 7]) * (piece.labels["staff"] == 1)
    return piece.changed(pitch=piece.notes.pitch + bent + moved)


def _steadied(piece: Labelled, rng: np.random.Generator) -> Labelled:
    """Play the score itself, with a tempo that hardly moves and even lengths."""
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
    rows = np.lexsort((-notes.pitch, labels["start"]))
    rows = rows[(labels["written"] & (labels["staff"] == 0))[rows]]
    for row, (start, length) in zip(rows.tolist(), labels[["start", "length"]][rows].tolist(), strict=True):
        if start >= until or notes.pitch[row] > pitch:
            kept[row], until, pitch = True, start + length, notes.pitch[row]
    piece = _keep(piece, kept)
    following = np.r_[piece.notes.onset[1:], np.inf]
    return piece.changed(offset=np.minimum(piece.notes.sustained().offset, following), pedal=np.empty((0, 2)))
