"""The limit on simultaneous notes, which matching and notating compare each with each."""

from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_SIMULTANEOUS_NOTES
from amtflow.core.notes import Notes

_LEAST_S = 0.1  # a shorter note counts for this long, since it can be matched with any that starts so near


def check_crowding(path: Path, notes: Notes) -> None:
    ends = np.sort(np.maximum(notes.offset, notes.onset + _LEAST_S))
    sounding = np.arange(1, len(notes) + 1) - np.searchsorted(ends, notes.onset, side="right")
    if sounding.max(initial=0) > MAX_SIMULTANEOUS_NOTES:
        raise InputError(
            f"{path}: has {sounding.max():,} notes at once at {notes.onset[sounding.argmax()]:.1f} s, and the limit is "
            f"{MAX_SIMULTANEOUS_NOTES:,}. Check the times of its notes."
        )
