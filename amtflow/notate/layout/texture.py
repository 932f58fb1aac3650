"""Whether a player's notes are one line, and how many staves they need."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets

_COMPASS_PERCENTILES = 3, 97  # which leave out a few stray notes
_MELODY_SHARE, _MELODY_SEMITONES = 0.2, 28  # of its notes that may sound with another, and its widest compass
_LOWEST_TREBLE = 53  # F3, on the third ledger line
_DOUBLE_STOP_SHARE = 0.6  # of a fiddle's notes; in a piece for two hands, more sound together
_IN_STEP_SHARE = 0.95  # of the notes of a row of chords, that end before the next chord is half over
_ONE_HAND = 12  # semitones


def is_melody(notes: Notes) -> bool:
    """Whether the notes come one at a time, or nearly so and within the compass of a wide voice."""
    share, compass = _accompanied(notes), np.ptp(np.percentile(notes.pitch, _COMPASS_PERCENTILES))
    return bool(share == 0 or (share < _MELODY_SHARE and compass <= _MELODY_SEMITONES))


def fits_one_staff(notes: Notes) -> bool:
    """A melody does. In the treble, so does a line with double stops, or a row of chords that one hand can play."""
    if is_melody(notes):
        return True
    if np.percentile(notes.pitch, _COMPASS_PERCENTILES[0]) < _LOWEST_TREBLE:
        return False
    onsets = Onsets.of(notes)
    following = np.r_[onsets.seconds[1:] + onsets.least(notes.duration)[1:] / 2, np.inf][onsets.of_note]
    in_step = np.mean(notes.offset < following) >= _IN_STEP_SHARE
    one_hand = (onsets.greatest(notes.pitch) - onsets.least(notes.pitch)).max() <= _ONE_HAND
    return bool(_accompanied(notes) < _DOUBLE_STOP_SHARE or (in_step and one_hand))


def _accompanied(notes: Notes) -> float:
    """Return the share of the notes in whose middle another one sounds, which is more than legato."""
    middle = (notes.onset + notes.offset) / 2
    return float(np.mean(np.searchsorted(notes.onset, middle) - np.searchsorted(np.sort(notes.offset), middle) > 1))
