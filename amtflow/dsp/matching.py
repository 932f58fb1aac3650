"""Pairing estimated notes with reference notes by mir_eval's rules, in memory that grows linearly with the notes."""

from typing import NamedTuple

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz

USUAL_ONSET_TOLERANCE_S = 0.05
PITCH_TOLERANCE_CENTS = 50
MOST_NEAR_PAIRS = 10_000_000  # of notes that begin within the tolerance of each other, whatever their pitches
_DECIMALS = 4  # distances are rounded, so that one exactly on the tolerance counts whatever its binary form


class OffsetTolerance(NamedTuple):
    """A note's end may be off by `seconds`, or by this `ratio` of the reference note's length if that is more."""

    seconds: float = 0.05
    ratio: float = 0.2

    def allows(self, error_s: np.ndarray, length_s: np.ndarray) -> np.ndarray:
        return np.abs(error_s).round(_DECIMALS) <= np.maximum(self.seconds, self.ratio * length_s)


Offsets = OffsetTolerance | bool  # whether ends count, and True for the usual tolerance


def match_notes(reference: Notes, estimate: Notes, *, onset_tolerance_s: float, offsets: Offsets = False) -> np.ndarray:
    """Return as many (reference index, estimate index) rows as can be paired, using each note once."""
    pairs = candidate_pairs(reference, estimate, onset_tolerance_s=onset_tolerance_s, offsets=offsets)
    if all(np.bincount(side).max(initial=0) <= 1 for side in pairs.T):  # no note has a choice
        return pairs
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    graph = csr_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(reference), len(estimate)))
    partner = maximum_bipartite_matching(graph, perm_type="column")
    return np.column_stack([np.flatnonzero(partner >= 0), partner[partner >= 0]])


def candidate_pairs(reference: Notes, estimate: Notes, *, onset_tolerance_s: float, offsets: Offsets) -> np.ndarray:
    """Return a (reference index, estimate index) row for every two notes that are within the tolerances, in order."""
    reach = onset_tolerance_s + 10**-_DECIMALS
    first = np.searchsorted(estimate.onset, reference.onset - reach)
    count = np.searchsorted(estimate.onset, reference.onset + reach) - first
    if count.sum() > MOST_NEAR_PAIRS:
        raise InputError(
            f"up to {count.max():,} notes begin within {onset_tolerance_s:g} s of each other, which makes over "
            f"{MOST_NEAR_PAIRS:,} pairs to compare. Check that the times are in seconds, and that the notes are music."
        )
    true = np.repeat(np.arange(len(reference)), count)
    heard = np.arange(count.sum()) + np.repeat(first - np.cumsum(count) + count, count)
    close = np.abs(reference.onset[true] - estimate.onset[heard]).round(_DECIMALS) <= onset_tolerance_s
    # By way of hertz, so that a pitch exactly on the tolerance rounds to the same side as it does in mir_eval.
    true_octaves, octaves = (np.log2(midi_to_hz(notes.exact_pitch)) for notes in (reference, estimate))
    close &= 1200 * np.abs(true_octaves[true] - octaves[heard]) <= PITCH_TOLERANCE_CENTS
    if offsets:
        tolerance = OffsetTolerance() if offsets is True else offsets
        close &= tolerance.allows(reference.offset[true] - estimate.offset[heard], reference.duration[true])
    return np.column_stack([true[close], heard[close]])


def paired(reference: Notes, estimate: Notes, *, onset_tolerance_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the reference's notes that were found, and a mask of the estimate's notes that are right."""
    pairs = match_notes(reference, estimate, onset_tolerance_s=onset_tolerance_s)
    return np.isin(np.arange(len(reference)), pairs[:, 0]), np.isin(np.arange(len(estimate)), pairs[:, 1])
