"""A labelled performance as a transcription gives it: with notes missed, split and invented, and blurred in time."""

from dataclasses import replace

import numpy as np

from amtflow.simulate.music.labelled import Labelled

_OVERTONE, _SPLIT, _GRACE, _SCOOP = range(4)  # the kinds of extra note


def vary(piece: Labelled, rng: np.random.Generator, *, misheard: float = 0.45) -> Labelled:
    """Return the piece at another tempo and pitch, and by the chance `misheard` with a transcription's errors."""
    if rng.random() < misheard:
        piece = _misheard(piece, rng)
    notes, stretch, labels = piece.notes, np.exp(rng.uniform(-0.17, 0.2)), piece.labels.copy()
    labels["tick_s"] *= stretch
    return replace(piece, labels=labels).changed(
        onset=notes.onset * stretch,
        offset=notes.offset * stretch,
        pitch=notes.pitch + rng.integers(-5, 6),
        velocity=notes.velocity if rng.random() < 0.85 else np.full(len(notes), 80),
        confidence=notes.confidence if rng.random() < 0.7 else np.ones(len(notes)),
        pedal=notes.pedal[: None if rng.random() < 0.65 else 0] * stretch,
    )


def _misheard(piece: Labelled, rng: np.random.Generator) -> Labelled:
    one_line = np.mean(np.diff(piece.notes.onset) < 0.05) < 0.03
    missed, extra = rng.uniform(0, 0.04 if one_line else 0.1), rng.uniform(0, 0.12)
    copies = rng.choice(3, len(piece.notes), p=[missed, 1 - missed - extra, extra])
    rows = np.repeat(np.arange(len(copies)), copies)
    piece, count = piece[rows], len(rows)
    notes, labels = piece.notes, piece.labels
    kind = rng.choice(4, count, p=rng.dirichlet([0.3, 2, 0.5, 2] if one_line else [3, 1.5, 0.5, 1e-3]))
    kind[np.diff(rows, prepend=-1) > 0] = -1
    overtone, split, grace, scoop = (kind == each for each in (_OVERTONE, _SPLIT, _GRACE, _SCOOP))
    labels["written"][overtone | split | grace] = False

    onset = notes.onset + rng.normal(0, rng.uniform(0.003, 0.03 if one_line else 0.012), count)
    onset += overtone * (rng.random(count) < 0.3) * rng.uniform(0, 0.4, count) - grace * rng.uniform(0.04, 0.13, count)
    onset += split * rng.uniform(0.15, 0.9, count) * notes.duration
    onset += scoop * np.minimum(rng.uniform(0.06, 0.25, count), notes.duration / 2)
    ringing = np.minimum(notes.sustained().duration, notes.duration + rng.uniform(0, 1))
    held = np.where(rng.random(count) < rng.random(), ringing, notes.duration)
    offset = notes.onset + held * np.exp(rng.normal(0, rng.uniform(0.03, 0.3), count)) + 0.02
    offset = np.where(overtone | grace, onset + rng.uniform(0.04, 0.2, count), np.maximum(offset, onset + 0.04))
    cut = np.flatnonzero(split | scoop)
    offset[cut - 1] = onset[cut]

    pitch = (
        notes.pitch + overtone * rng.choice([-12, 12, 12, 19, 24], count) + grace * rng.choice([-2, -1, 1, 2], count)
    )
    pitch -= np.r_[scoop[1:], False] * rng.integers(1, 4, count)
    if one_line:  # a singer who strays
        pitch += np.rint(rng.normal(0, rng.choice([0, 0, 0.25, 0.35]), count)).astype(int)
        offset = np.minimum(offset, np.r_[np.sort(onset), np.inf][np.searchsorted(np.sort(onset), onset + 0.03)])
    doubt = np.where(overtone | split, rng.beta(3, 2, count), rng.beta(rng.uniform(0.2, 0.9), 2, count))
    return piece.changed(
        onset=onset,
        offset=offset,
        pitch=pitch,
        velocity=notes.velocity + rng.normal(0, rng.uniform(2, 10), count) - 15 * overtone,
        confidence=1 - 0.65 * doubt,
    )
