"""Dropping the notes that lie far below the loudest, and saying so where that takes a whole passage."""

import numpy as np

from amtflow.core.notes import Notes

_PASSAGE_NOTES = 3  # in a row; fewer are a breath, or a sound of the room


def without_soft_notes(notes: Notes, range_db: float) -> Notes:
    soft = notes.level_db < notes.level_db.max(initial=-np.inf) - range_db
    run = np.cumsum(~soft)
    passage = soft & (np.bincount(run, soft)[run] >= _PASSAGE_NOTES)
    reason = f"a passage over {range_db:g} dB below the loudest note. A higher track.range_db keeps it."
    return notes.without(passage, reason)[~soft[~passage]]
