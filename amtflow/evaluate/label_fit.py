"""Telling labels that do not belong to their sound from a poor transcription."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.dsp.matching import candidate_pairs, match_notes

_SLACK_S = 1.0  # by which labels may outlast the sound
_SOUND_F1 = 0.7  # from which no shift is looked for
_LEAST_GAIN, _LEAST_NOTES = 0.25, 6  # that a shift must bring: in F1, and in notes that become right
_MOST_NOTES = 1000  # from the start of each side, that vote for a shift
_TRIED = 3  # of the shifts with the most votes, since repeated notes vote for several
_MOST_SEMITONES = 24
_MOST_OUTSIDE, _LEAST_OUTSIDE = 0.5, 20  # the share and the number of one side's notes, beyond the other's span


def misfit(reference: Notes, estimate: Notes, *, onset_tolerance_s: float, sound_s: float = 0) -> str:
    """Return a sentence on how the labels fail to fit, or nothing. `sound_s` is the recording's length, if known."""
    if sound_s and reference.onset.max(initial=0) > sound_s + _SLACK_S:
        return (
            f"its labels last {reference.end_s:.0f} s, but its sound only {sound_s:.1f} s. They may be another take's."
        )
    if not len(reference) or not len(estimate):
        return ""

    def f1(labels: Notes) -> float:
        return 2 * len(match_notes(labels, estimate, onset_tolerance_s=onset_tolerance_s)) / notes

    notes = len(reference) + len(estimate)
    if (now := f1(reference)) >= _SOUND_F1:
        return ""
    options = {
        f"{abs(shift):.2f} s {'later' if shift > 0 else 'earlier'}": reference.moved(shift)
        for shift in _time_shifts(reference[:_MOST_NOTES], estimate[:_MOST_NOTES], onset_tolerance_s)
    }
    if step := _pitch_shift(reference, estimate, onset_tolerance_s):
        name = f"{abs(step)} semitone{'s' * (abs(step) > 1)} {'higher' if step > 0 else 'lower'}"
        options[name] = reference.transposed(step)
    best, name = max(((f1(labels), name) for name, labels in options.items()), default=(0, ""))
    if best - now >= max(_LEAST_GAIN, 2 * _LEAST_NOTES / notes):
        return (
            f"its labels would fit {name}: onset F1 would be {best:.2f}, not {now:.2f}. Check them against the sound."
        )
    if _lies_outside(estimate, reference) or (not sound_s and _lies_outside(reference, estimate)):
        spans = (f"from {side.onset[0]:.0f} to {side.end_s:.0f} s" for side in (reference, estimate))
        return "its labels run {}, but the notes that were heard {}. Check that they belong together.".format(*spans)
    return ""


def _time_shifts(reference: Notes, estimate: Notes, tolerance_s: float) -> list[float]:
    """Return the commonest distances from a label to a heard note of its pitch."""
    true, heard = np.nonzero(reference.pitch[:, None] == estimate.pitch)
    lags = np.sort(estimate.onset[heard] - reference.onset[true])
    shifts: list[float] = []
    votes = np.searchsorted(lags, lags + tolerance_s, side="right") - np.arange(len(lags))
    while len(shifts) < _TRIED and votes.any():
        first = votes.argmax()
        shifts.append(float(np.median(lags[first : first + votes[first]])))
        votes[np.abs(lags - shifts[-1]) <= 2 * tolerance_s] = 0
    return shifts


def _pitch_shift(reference: Notes, estimate: Notes, tolerance_s: float) -> int:
    """Return the commonest interval from a label to a note that was heard at its time."""
    unpitched = (Notes.of(side.onset, side.offset, 60) for side in (reference, estimate))
    true, heard = candidate_pairs(*unpitched, onset_tolerance_s=tolerance_s, offsets=False).T
    steps = estimate.pitch[heard] - reference.pitch[true] + _MOST_SEMITONES
    votes = np.bincount(steps[(steps >= 0) & (steps <= 2 * _MOST_SEMITONES)])
    return int(votes.argmax()) - _MOST_SEMITONES if len(votes) else 0


def _lies_outside(notes: Notes, other: Notes) -> bool:
    outside = (notes.onset < other.onset[0] - _SLACK_S) | (notes.onset > other.end_s + _SLACK_S)
    return bool(outside.sum() >= _LEAST_OUTSIDE and outside.mean() > _MOST_OUTSIDE)
