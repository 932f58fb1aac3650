"""A note for each run of pitch points on one semitone (Matthaei 2004, 5.3)."""

from typing import Annotated

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Range, Share
from amtflow.core.signals.peaks import PitchPoints


def semitone_runs(
    evidence: PitchPoints,
    *,
    threshold: Share,
    min_duration_s: NonNegative,
    max_skip_s: NonNegative,
    power_jump: Annotated[float, Range(1)],
) -> Notes:
    """A run ends where it skips more than `max_skip_s`, or where its power grows by more than `power_jump` times."""
    semitone = np.rint(evidence.pitch).astype(int)
    # This sorts by semitone and then frame, and keeps the strongest of points that share both.
    _, rows = np.unique(semitone * len(evidence.treble) + evidence.frame, return_index=True)
    if not len(rows):
        return Notes.of()
    frame, power = evidence.frame[rows], evidence.power[rows]
    skipped_s = (np.diff(frame) - 1) * evidence.hop_s
    breaks = (np.diff(semitone[rows]) != 0) | (skipped_s > max_skip_s) | (power[1:] > power_jump * power[:-1])
    start = np.flatnonzero(np.r_[True, breaks])
    stop = np.r_[start[1:], len(rows)]
    long = (frame[stop - 1] - frame[start] + 1) * evidence.hop_s > min_duration_s
    notes = evidence.notes([rows[first:last] for first, last in zip(start[long], stop[long], strict=True)])
    return notes[notes.confidence >= threshold]
