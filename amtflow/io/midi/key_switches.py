"""Leaving out the very low notes by which a sample library is told to change its articulation."""

import logging
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes

_ALWAYS_BELOW, _NEVER_FROM = 21, 36  # under a piano's lowest key; and from C2, where a bass line may lie
_GAP = 12  # semitones below the instrument's range, and below the part's own notes

log = logging.getLogger(__name__)


def without_key_switches(path: Path, notes: Notes) -> Notes:
    switch = np.zeros(len(notes), bool)
    for rows, own in notes.parts():
        limit = np.clip((own.instrument.lowest if own.instrument else 0) - _GAP + 1, _ALWAYS_BELOW, _NEVER_FROM)
        used = np.unique(own.pitch)
        apart = used[:-1][(np.diff(used) >= _GAP) & (used[:-1] < limit)]
        if (low := own.pitch <= apart.max(initial=-1)).any() and low.mean() <= 1 / 2:
            switch[rows[low]] = True
            log.warning(
                "%s: %d notes, at MIDI %d to %d, lie far below the %s part. They are left out as key switches.",
                *(path, low.sum(), used[0], apart.max(), own.instrument.name if own.instrument else "piano"),
            )
    return notes[~switch]
