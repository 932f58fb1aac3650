"""A song's accompaniment: the notes that were heard in the whole sound, less those that the voice explains."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.models.song.cues import SongCues

_PARTIALS = np.array([0, 12, 19, 24, 28])  # in semitones above the voice
_NEAR_SEMITONES = 0.8
_OPENING = np.arange(1, 6)  # the steps of a note that are compared with the voice
_AROUND = np.arange(-2, 3)
_LEAST_HELD, _LEAST_ONSET = 0.3, 0.2
_TOGETHER_S = 0.04


def without_voice(notes: Notes, cues: SongCues) -> Notes:
    """Drop the notes on the voice's partials. One that is struck in a chord stays, unless it is a new sung note."""
    step = np.rint(notes.onset / cues.hop_s).astype(int)[:, None]
    pitch, held = (curve.take(step + _OPENING, mode="clip")[..., None] for curve in (cues.pitch, cues.held))
    near = (np.abs(notes.pitch[:, None, None] - pitch - _PARTIALS) < _NEAR_SEMITONES) & (held > _LEAST_HELD)
    on_partial = near.sum(axis=1) >= 2
    doubted = on_partial.any(axis=1)
    sung = on_partial[:, 0] & (cues.onset.take(step + _AROUND, mode="clip").max(axis=1) > _LEAST_ONSET)
    others = notes.onset[~doubted]
    in_chord = np.searchsorted(others, notes.onset + _TOGETHER_S) > np.searchsorted(others, notes.onset - _TOGETHER_S)
    return notes[~doubted | (in_chord & ~sung)]
