"""Counting the notes that are right in onset, offset and velocity, as `mir_eval.transcription_velocity` does."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.dsp.matching import OffsetTolerance, candidate_pairs

VELOCITY_TOLERANCE = 0.1  # of the reference's range
_PAUSES_AT_ONCE = 100


def right_in_velocity(reference: Notes, estimate: Notes, *, onset_tolerance_s: float, offsets: OffsetTolerance) -> int:
    """Count the pairs whose velocities agree once the estimate's are fitted to the reference's by a straight line."""
    true, heard = _pairs(reference, estimate, onset_tolerance_s, offsets).T
    if not len(true):
        return 0
    wanted = ((reference.velocity - reference.velocity.min()) / max(1, np.ptp(reference.velocity)))[true]
    given = estimate.velocity[heard]
    slope, intercept = np.linalg.lstsq(np.column_stack([given, np.ones(len(given))]), wanted)[0]
    return int((np.abs(slope * given + intercept - wanted) < VELOCITY_TOLERANCE).sum())


def _pairs(reference: Notes, estimate: Notes, onset_tolerance_s: float, offsets: OffsetTolerance) -> np.ndarray:
    """Return mir_eval's very pairs: where notes have a choice of partners, the choice changes the count.

    Only those notes go to mir_eval, which is slow to load and compares every note with every other.
    """
    pairs = candidate_pairs(reference, estimate, onset_tolerance_s=onset_tolerance_s, offsets=offsets)
    free = np.all([np.bincount(side)[side] == 1 for side in pairs.T], axis=0)
    if free.all():
        return pairs
    from mir_eval.transcription import match_notes

    contested = pairs[~free]
    # No pair reaches across a longer pause, so stretches of the music can be matched apart.
    pauses = np.flatnonzero(np.diff(reference.onset[contested[:, 0]]) > 2 * onset_tolerance_s + 0.001) + 1
    chosen = [pairs[free]]
    for stretch in np.split(contested, pauses[_PAUSES_AT_ONCE::_PAUSES_AT_ONCE]):
        true, heard = map(np.unique, stretch.T)
        sides = (*_as_arrays(reference[true]), *_as_arrays(estimate[heard]))
        found = match_notes(*sides, onset_tolerance_s, offset_ratio=offsets.ratio, offset_min_tolerance=offsets.seconds)
        rows, columns = np.array(found, int).reshape(-1, 2).T
        chosen.append(np.column_stack([true[rows], heard[columns]]))
    pairs = np.concatenate(chosen)
    return pairs[np.argsort(pairs[:, 0])]


def _as_arrays(notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    return np.column_stack([notes.onset, notes.offset]), midi_to_hz(notes.exact_pitch)
