"""Update each candidate's odds with the note-transition priors, by Bayes' rule, and keep the likely ones."""

from typing import Annotated

import numpy as np

from amtflow.core.logistic import sigmoid
from amtflow.core.notes import Notes
from amtflow.core.priors import CHORD_S, GenrePriors, Priors, chord_numbers
from amtflow.core.scorer import NoteCandidates
from amtflow.core.settings import Range, Share

_SURE = 0.5


def bayes(
    evidence: NoteCandidates,
    priors: Priors,
    *,
    threshold: Share,
    prior_weight: Annotated[float, Range(0, 2)],
    genre: str,
) -> Notes:
    """Keep the notes whose posterior probability passes `threshold`. Each ends by its key's next stroke."""
    notes = evidence.notes
    belief = np.clip(notes.confidence, 1e-6, 1 - 1e-6)
    posterior = sigmoid(np.log(belief / (1 - belief)) + prior_weight * _log_lift(notes, priors.of(genre)))
    notes = notes.changed(confidence=posterior)[posterior > threshold]
    return notes.changed(offset=np.minimum(notes.offset, notes.next_onset()))


def _log_lift(notes: Notes, priors: GenrePriors) -> np.ndarray:
    """Return log P(note | chord before) / P(note) + log P(note | rest of its chord) / P(note)."""
    sure = notes[notes.confidence > _SURE]
    chord = chord_numbers(sure.onset)
    # Row 0 is the empty chord, for notes that have nothing before or with them.
    roll = np.zeros((chord.max(initial=-1) + 2, 128), np.float32)
    roll[chord + 1, sure.pitch] = 1
    starts = sure.onset[np.diff(chord, prepend=-1) > 0]
    ends = sure.onset[np.diff(chord, append=len(roll)) > 0]
    before = np.searchsorted(ends, notes.onset - CHORD_S)
    own = np.where(np.r_[starts, np.inf][before] <= notes.onset + CHORD_S, before + 1, 0)
    plain, size = priors.struck[notes.pitch], roll.sum(axis=1)
    lift = np.zeros(len(notes))
    for table, row, itself in (
        (priors.next_chord, before, 0),
        (priors.same_chord * (1 - np.eye(128, dtype=np.float32)), own, roll[own, notes.pitch]),
    ):
        others = size[row] - itself
        expected = (roll @ table)[row, notes.pitch] / np.maximum(others, 1)
        lift += np.log(np.where(others > 0, expected / plain, 1))
    return lift
