"""A MIDI guitar sends each string on a channel of its own."""

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes

_FRETS = 24
_LEAST_SHARE = 0.95  # of the notes that must be playable on their strings; a pickup tracks a few wrongly
_RINGING_S = 0.1  # by which a note may outlast the next on its string


def stated_strings(notes: Notes, channel: np.ndarray, instrument: Instrument) -> np.ndarray | None:
    """Return each note's string, from 1 for the highest, or None if the channels cannot be this instrument's strings.

    The highest string is on the first channel of a run, which is usually channel 1. Some devices count the other way.
    """
    tuning = np.array(instrument.sized(notes.pitch, notes.confidence).strings[::-1])
    alone = np.ones(len(notes), bool)
    for each in np.unique(channel):
        rows = np.flatnonzero(channel == each)
        alone[rows[:-1]] = notes.onset[rows[1:]] >= np.maximum(
            notes.offset[rows[:-1]] - _RINGING_S, notes.onset[rows[:-1]] + _RINGING_S / 10
        )
    firsts = range(max(channel.max() + 1 - len(tuning), 0), channel.min() + 1)
    for index in [*(channel - first for first in firsts), *(len(tuning) - 1 - channel + first for first in firsts)]:
        fret = notes.pitch - tuning[index]
        playable = (fret >= 0) & (fret <= _FRETS)
        if (playable & alone).mean() >= _LEAST_SHARE:
            return (index + 1) * playable
    return None
