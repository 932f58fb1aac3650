"""Round each duration to a note value at a given tempo (McNab and Smith 1996, I.B and I.C)."""

from dataclasses import replace
from typing import Literal

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.grid import Grid
from amtflow.core.settings import Count, Positive, Share


def note_values(
    notes: Notes,
    *,
    tempo: Positive,
    shortest_note: Count,
    shortest_rest: Count,
    min_share: Share,
    onsets: Literal["sung", "written"],
) -> Notes:
    """Drop what is under `min_share` of the shortest note, and give a note the gap after it if that is no rest."""
    note_s, rest_s = 240 / tempo / shortest_note, 240 / tempo / shortest_rest
    notes = notes[notes.duration >= min_share * note_s]
    if not len(notes):
        return notes
    following = np.r_[notes.onset[1:], notes.offset[-1]]
    rest = np.rint(np.maximum(following - notes.offset, 0) / rest_s) * rest_s
    length = np.maximum(np.rint((following - notes.onset - rest) / note_s), 1) * note_s
    if onsets == "sung":
        return notes.changed(offset=np.minimum(notes.onset + length, np.r_[notes.onset[1:], np.inf]))
    onset = np.cumsum(length + rest) - length - rest
    seconds = np.array([0, onset[-1] + length[-1]])
    return replace(notes.changed(onset=onset, offset=onset + length), grid=Grid(seconds * tempo / 60, seconds))
