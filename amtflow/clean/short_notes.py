"""Drop notes that are too short to have been played."""

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative


def short_notes(notes: Notes, *, min_duration_s: NonNegative) -> Notes:
    return notes[notes.duration >= min_duration_s]
