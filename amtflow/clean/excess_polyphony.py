"""Find how many voices a piece has, and drop the softest notes wherever more sound (Matthaei 2004, 6.2.2)."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import Count, Share


def excess_polyphony(notes: Notes, *, voices: Count | None, coverage: Share, overlap_share: Share) -> Notes:
    """Admit the notes loudest first. One is dropped if every voice is taken for over `overlap_share` of its length."""
    voices = voices or degree_of_polyphony(notes, coverage)
    times, start, stop = _segments(notes)
    length = np.diff(times)
    sounding = np.zeros(len(length), int)
    keep = np.zeros(len(notes), bool)
    for index in np.lexsort((-notes.duration, -notes.velocity)):
        span = slice(start[index], stop[index])
        if length[span][sounding[span] >= voices].sum() <= overlap_share * length[span].sum():
            keep[index] = True
            sounding[span] += 1
    return notes[keep]


def degree_of_polyphony(notes: Notes, coverage: float) -> int:
    """Return the least number of voices that is enough for `coverage` of the time in which anything sounds."""
    if not len(notes):
        return 0
    times, start, stop = _segments(notes)
    sounding = np.cumsum(np.bincount(start, minlength=len(times)) - np.bincount(stop, minlength=len(times)))
    seconds = np.cumsum(np.bincount(sounding[:-1], weights=np.diff(times))[1:])
    return 1 + int(np.searchsorted(seconds, coverage * seconds[-1]))


def _segments(notes: Notes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the times at which any note starts or stops, and each note's two places among them."""
    times, place = np.unique(np.r_[notes.onset, notes.offset], return_inverse=True)
    return times, place[: len(notes)], place[len(notes) :]
