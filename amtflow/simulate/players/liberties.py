"""What players do to the count: they hold notes, cut long ones short, hesitate, and fail to be together.

All of it changes only the times, so it serves real performances as well as simulated ones.
"""

import numpy as np

from amtflow.dsp.sequences import shifted
from amtflow.simulate.music.labelled import Labelled, metrical

_FEWEST_STEPS = 4


def take_liberties(
    piece: Labelled, rng: np.random.Generator, *, amateur: float = 0.25, ensemble: float = 0.1
) -> Labelled:
    """`amateur` is the chance of uneven playing, and about that of hesitations. `ensemble` is that of ragged chords."""
    rows = np.flatnonzero(piece.labels["written"])
    rows = rows[np.unique(piece.labels["start"][rows], return_index=True)[1]]
    rows = rows[np.diff(np.maximum.accumulate(piece.notes.onset[rows]), prepend=-1) > 0.06]
    if len(rows) <= _FEWEST_STEPS:
        return piece
    labels, seconds = piece.labels[rows], piece.notes.onset[rows]
    level, beat, bar, _ = metrical(labels)
    step_s, beat_s = np.diff(seconds), (beat * labels["tick_s"])[:-1]
    beats = np.diff(labels["start"]) / beat[:-1]

    held = piece.labels[piece.labels["fermata"]]
    ends = np.isin(np.arange(len(beats)), np.searchsorted(labels["start"], held["start"] + held["length"] - 0.1) - 1)
    if not ends.any() and rng.random() < 0.1 + amateur / 2:
        ends = _phrase_ends(labels["start"], beats, bar[0], rng)
    wait_s = _holds(ends, beats, rng) * beat_s if rng.random() < 0.8 else 0 * step_s
    if rng.random() < 0.7 * amateur:
        odds = np.select([level >= bar, level >= beat], [3, 1.3], 0.5)[1:]
        hesitates = rng.random(len(beats)) < rng.uniform(0.01, 0.06) * odds
        wait_s += hesitates * rng.uniform(0.25, 0.9) * np.exp(rng.normal(0, 0.5, len(beats)))
    factor = np.ones(len(beats))
    if rng.random() < amateur:
        factor *= np.exp(rng.normal(0, rng.uniform(0.02, 0.11), len(beats)))
        factor *= (beats / np.median(beats)).clip(0.25, 6) ** rng.uniform(-0.14, 0.04)  # contrasts are evened out
        factor *= np.where((beats >= 2) & (rng.random(len(beats)) < rng.uniform(0, 0.4)), rng.uniform(0.6, 0.9), 1)

    piece = _retimed(piece, seconds, step_s * factor, wait_s, sounding=rng.uniform(-0.2, 1.1))
    if rng.random() < ensemble:
        error_s = rng.standard_t(5, len(piece.notes)).clip(-4, 4) * min(rng.uniform(0.01, 0.04), np.median(step_s) / 8)
        piece = piece.changed(onset=piece.notes.onset + error_s)
    return piece


def _phrase_ends(start: np.ndarray, beats: np.ndarray, bar: int, rng: np.random.Generator) -> np.ndarray:
    """Guess at the steps that close a phrase: the longest around, or those that complete a group of bars."""
    longest = np.max([shifted(beats, lag) for lag in (-4, -3, -2, -1, 1, 2, 3, 4)], axis=0)
    by_length = (beats >= 1) & (beats > longest)
    by_count = (beats >= 1) & ((start[1:] - start[0]) % (bar * rng.choice([2, 4])) == 0)
    return (by_length | by_count & (rng.random() < 0.5)) & (rng.random(len(beats)) < rng.uniform(0.3, 1.2))


def _holds(ends: np.ndarray, beats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the beats that are added to each step: on the phrases' last notes, and a little on the way to them."""
    ends = ends & (rng.random(len(ends)) < rng.choice([0.7, 1, 1]))
    added = ends * rng.uniform(0.2, 2.3) * np.exp(rng.normal(0, rng.uniform(0.05, 0.35), len(ends)))
    leading = sum(np.r_[ends[lag:], np.zeros(lag)] / lag for lag in (1, 2, 3))
    return added + rng.uniform(0, 0.25) * leading * beats


def _retimed(piece: Labelled, seconds: np.ndarray, step_s: np.ndarray, wait_s: np.ndarray, sounding: float) -> Labelled:
    """Give the steps between `seconds` new lengths and add the waits, of which the notes fill the share `sounding`."""
    notes, gap_s = piece.notes, np.diff(seconds)
    moved = seconds[0] + np.r_[0, np.cumsum(step_s + wait_s)]
    # Chords keep their spread, so only the middle of each step is stretched.
    margin = np.minimum(gap_s, step_s).clip(max=0.15) / 3
    known = np.c_[seconds[:-1] + margin, seconds[1:] - margin].ravel()
    shift = np.c_[moved[:-1] - seconds[:-1], moved[1:] - seconds[1:]].ravel()
    onset, offset, pedal = (
        times + np.interp(times, known, shift) for times in (notes.onset, notes.offset, notes.pedal)
    )
    step = (np.searchsorted(seconds, notes.offset - 0.1) - 1).clip(0, len(gap_s) - 1)
    released = offset - (1 - np.clip(sounding, 0, 1)) * wait_s[step] * (notes.offset < seconds[step + 1] + 0.1)
    return piece.changed(onset=onset, offset=np.maximum(released, onset + notes.duration / 2), pedal=pedal)
