"""How well each player's part, and the tune, agree with a reference's."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.dsp.matching import match_notes

TUNE_TOLERANCE_S = 0.1  # a sung note's label may start at its consonant or at its vowel
_MOST_OVERLAPPED = 0.1  # the share of a melody's notes that the next may enter early, as on a guitar


def is_melody(notes: Notes) -> bool:
    """Tell whether the notes come one at a time: each but a few is half over before the next begins."""
    overlapped = notes.onset[1:] < (notes.onset + notes.duration / 2)[:-1]
    return bool(len(notes) and overlapped.sum() <= _MOST_OVERLAPPED * len(notes))


def part_metrics(reference: Notes, estimate: Notes, *, onset_tolerance_s: float) -> dict[str, float]:
    """Return `part_f1` if the reference has several parts, and `tune_f1` if its first or only part is a melody."""
    figures = {}
    if reference.part.any():
        parts = ((reference[reference.part == n], estimate[estimate.part == n]) for n in np.unique(reference.part))
        right = sum(len(match_notes(*sides, onset_tolerance_s=onset_tolerance_s)) for sides in parts)
        figures["part_f1"] = 2 * right / (len(reference) + len(estimate))
    if is_melody(tune := reference[reference.part == 0]):
        sides = _in_one_octave(tune), _in_one_octave(estimate[estimate.part == 0])
        right = len(match_notes(*sides, onset_tolerance_s=max(onset_tolerance_s, TUNE_TOLERANCE_S)))
        figures["tune_f1"] = 2 * right / sum(map(len, sides))
    return figures


def _in_one_octave(notes: Notes) -> Notes:
    return Notes.of(notes.onset, notes.offset, 60 + notes.exact_pitch.round() % 12)
