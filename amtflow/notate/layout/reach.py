"""Keeping each hand's chords within a tenth."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets

TENTH = 16  # semitones


def within_reach(notes: Notes, lower: np.ndarray) -> np.ndarray:
    """Return which notes the left hand has, after passing the fewest to the other hand where a chord is too wide."""
    onsets, lower = Onsets.of(notes), lower.copy()
    spans = [
        onsets.greatest(np.where(hand, notes.pitch, 0)) - onsets.least(np.where(hand, notes.pitch, 127))
        for hand in (lower, ~lower)
    ]
    for onset in np.flatnonzero(np.maximum(*spans) > TENTH):
        rows = np.arange(*np.searchsorted(onsets.of_note, [onset, onset + 1]))
        rows = rows[np.argsort(notes.pitch[rows])]
        pitch = notes.pitch[rows]
        fewest, most = (pitch < pitch[-1] - TENTH).sum(), (pitch <= pitch[0] + TENTH).sum()
        if fewest <= most:
            lower[rows] = np.arange(len(rows)) < np.clip(lower[rows].sum(), fewest, most)
    return lower


def too_wide(pitch: np.ndarray, start: np.ndarray, staff: np.ndarray) -> np.ndarray:
    """Return whether each note is in a chord that its hand can only roll."""
    chord = np.unique(2 * start + staff, return_inverse=True)[1]
    low, high = np.full(len(pitch), 127), np.zeros(len(pitch), int)
    np.minimum.at(low, chord, pitch)
    np.maximum.at(high, chord, pitch)
    return (high - low)[chord] > TENTH
