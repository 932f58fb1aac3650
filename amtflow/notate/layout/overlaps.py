"""The slight overlaps of legato playing (Cogliati 2018, 6.2.1)."""

from dataclasses import replace

import numpy as np

from amtflow.core.notes import Notes

_SPURIOUS = 0.3  # the overlap's shares of the two notes, summed
_NEIGHBOURS = 6


def without_spurious_overlaps(notes: Notes) -> Notes:
    """End each note where a later one starts, if they overlap by only a small part of both."""
    later = np.maximum(np.searchsorted(notes.onset, notes.offset)[:, None] - np.arange(1, _NEIGHBOURS + 1), 0)
    overlap = notes.offset[:, None] - notes.onset[later]
    spurious = (overlap > 0) & (overlap / notes.duration[:, None] + overlap / notes.duration[later] < _SPURIOUS)
    return replace(notes, offset=np.where(spurious, notes.onset[later], notes.offset[:, None]).min(axis=1))
