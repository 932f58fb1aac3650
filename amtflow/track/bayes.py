"""Update each candidate's odds with the note-transition priors, by Bayes' rule, and keep the likely ones."""

from typing import Annotated

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import Range, Share
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.training.priors import CHORD_S, GenrePriors, Priors, chord_numbers, chord_roll
from amtflow.dsp.logistic import sigmoid
from amtflow.track.piece_priors import piece_lift

Weight = Annotated[float, Range(0, 2)]
Penalty = Annotated[float, Range(0, 10)]

_SURE = 0.5
_OVERTONES = (12, 19)  # the semitones from a note to its second and third partials
_JOINED_S = 0.05  # a shorter gap is no rest
_HASTY_S = 0.16  # a repeat that comes sooner is mostly the same attack, heard twice


def bayes(
    evidence: NoteCandidates,
    priors: Priors,
    *,
    threshold: Share,
    prior_weight: Weight,
    genre: str,
    figure_weight: Weight = 0,
    overtone_penalty: Penalty = 0,
    repeat_penalty: Penalty = 0,
) -> Notes:
    """Keep the notes whose posterior probability passes `threshold`. Each ends by its key's next stroke."""
    notes = evidence.notes
    belief = np.clip(notes.confidence, 1e-6, 1 - 1e-6)
    roll, chord, in_chord = _sure_chords(notes)
    lift = prior_weight * _genre_lift(roll, chord, in_chord, notes.pitch, priors.of(genre))
    if figure_weight:
        lift += figure_weight * piece_lift(roll, chord, in_chord, notes.pitch)
    overtone = np.zeros(len(notes), bool)
    for interval in _OVERTONES:
        overtone[in_chord] |= roll[chord[in_chord], np.maximum(notes.pitch[in_chord] - interval, 0)] > 0
    lift -= overtone_penalty * overtone
    log_odds = np.log(belief / (1 - belief)) + lift
    kept = sigmoid(log_odds) > threshold
    notes = notes.changed(confidence=sigmoid(log_odds))[kept]
    if repeat_penalty:
        notes = _without_doubtful_repeats(notes, log_odds[kept], repeat_penalty, threshold)
    return notes.changed(offset=np.minimum(notes.offset, notes.next_onset()))


def _without_doubtful_repeats(notes: Notes, log_odds: np.ndarray, penalty: float, threshold: float) -> Notes:
    """Lower the odds of each note that begins while its pitch sounds. One that fails goes on the note before."""
    offset, confidence, kept = notes.offset.copy(), notes.confidence.copy(), np.ones(len(notes), bool)
    sounding: dict[int, int] = {}
    for index, note in enumerate(notes):
        before = sounding.get(note.pitch)
        if before is not None and offset[before] > note.onset - _JOINED_S:
            hasty = note.onset - notes.onset[before] < _HASTY_S
            confidence[index] = sigmoid(log_odds[index] - penalty * (1 + hasty))
            if confidence[index] <= threshold:
                kept[index], offset[before] = False, max(offset[before], note.offset)
                continue
        sounding[note.pitch] = index
    return notes.changed(offset=offset, confidence=confidence)[kept]


def _sure_chords(notes: Notes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a row for each chord of sure notes; for each note the first chord not before it; and if it is in it."""
    sure = notes[notes.confidence > _SURE]
    number = chord_numbers(sure.onset)
    roll = chord_roll(number, sure.pitch)
    starts = sure.onset[np.diff(number, prepend=-1) > 0]
    ends = sure.onset[np.diff(number, append=len(roll)) > 0]
    chord = np.searchsorted(ends, notes.onset - CHORD_S)
    return roll, chord, np.r_[starts, np.inf][chord] <= notes.onset + CHORD_S


def _genre_lift(
    roll: np.ndarray, chord: np.ndarray, in_chord: np.ndarray, pitch: np.ndarray, priors: GenrePriors
) -> np.ndarray:
    """Return log P(note | chord before) / P(note) + log P(note | rest of its chord) / P(note)."""
    # Row 0 is the empty chord, for notes that have nothing before or with them.
    roll, own = np.pad(roll, ((1, 0), (0, 0))), np.where(in_chord, chord + 1, 0)
    plain, size = priors.struck[pitch], roll.sum(axis=1)
    lift = np.zeros(len(pitch))
    for table, row, itself in (
        (priors.next_chord, chord, 0),
        (priors.same_chord * (1 - np.eye(128, dtype=np.float32)), own, roll[own, pitch]),
    ):
        others = size[row] - itself
        expected = (roll @ table)[row, pitch] / np.maximum(others, 1)
        lift += np.log(np.where(others > 0, expected / plain, 1))
    return lift
