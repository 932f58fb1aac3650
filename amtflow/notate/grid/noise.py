"""Keeping the noise of a transcription out of its rhythms.

A missed attack or a false note lands anywhere, and would be written as a lone triplet or 32nd. True ones come in
runs, or recur. So a fine place needs support from notes that were heard surely, and without it a note moves to a
plain place.
"""

from dataclasses import replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import SIXTEENTH
from amtflow.dsp.sequences import window_sum
from amtflow.notate.grid.timeline import Timing

SURE = 0.7  # the confidence from which a note is taken at its word

_REACH = 12  # beats each way, in which a rhythm may recur
_SUPPORT = 4  # the onsets at such places that are needed there: two full triplets, or eight 32nds in a row
_JOINING_S = 0.12  # a note without a place of its own joins an onset this near


def is_transcription(notes: Notes) -> bool:
    """Notes that were played into a file, or typed, have no confidences to tell apart."""
    return bool(len(notes) and np.ptp(notes.confidence))


def without_noise(notes: Notes, timing: Timing) -> Timing:
    """Move the notes of a transcription that are stray, unsure or unsupported."""
    if timing.stated or not is_transcription(notes):
        return timing
    timeline, start = timing.timeline, timing.start
    sure = (notes.confidence >= SURE) & ~timing.loose
    beat = timeline.beat_of(start)
    step = np.gcd(np.diff(timeline.beats)[beat], SIXTEENTH)
    plain = (start - timeline.beats[beat]) % step == 0
    supported = plain.copy()
    for kind in (~plain & (start % 3 == 0), ~plain & (start % 3 > 0)):
        places = np.unique(start[kind & sure])
        count = np.bincount(timeline.beat_of(places), minlength=len(timeline.beats))
        supported |= kind & (window_sum(count, np.arange(len(count)), -_REACH, _REACH + 1)[beat] >= _SUPPORT)

    played = timeline.ticks_at(notes.onset)
    moved = np.where(supported, start, timeline.beats[beat] + np.rint((played - timeline.beats[beat]) / step) * step)
    moved = np.maximum(moved, 0)
    if (firm := sure & supported).any():
        onset_s, places = notes.onset[firm], start[firm]
        nearest = np.searchsorted((onset_s[1:] + onset_s[:-1]) / 2, notes.onset)
        joins = ~firm & ~np.isin(start, places) & (np.abs(onset_s[nearest] - notes.onset) < _JOINING_S)
        moved = np.where(joins, places[nearest], moved)
    return replace(timing, start=moved, doubt=np.where(moved == start, timing.doubt, timing.doubt.min()))
