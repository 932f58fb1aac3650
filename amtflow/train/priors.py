"""Count note and note-transition priors from MIDI performances."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.training.priors import FRAME_S, GenrePriors, Priors, chord_numbers, chord_roll

_PSEUDO_COUNT = 20  # observations' worth of the unconditional probability in each row


def count_priors(genres: dict[str, list[Notes]]) -> Priors:
    return Priors({genre: _count(pieces) for genre, pieces in genres.items() if any(map(len, pieces))})


def _count(pieces: list[Notes]) -> GenrePriors:
    frames = [_frame_roll(notes) for notes in pieces if len(notes)]
    chords = [_chord_roll(notes) for notes in pieces if len(notes)]
    return GenrePriors(
        sounding=_marginal(frames),
        next_frame=_conditional(frames, lag=1),
        struck=_marginal(chords),
        next_chord=_conditional(chords, lag=1),
        same_chord=_conditional(chords, lag=0),
    )


def _frame_roll(notes: Notes) -> np.ndarray:
    roll = np.zeros((int(notes.end_s / FRAME_S) + 1, 128), bool)
    for note in notes:
        roll[int(note.onset / FRAME_S) : int(note.offset / FRAME_S) + 1, note.pitch] = True
    return roll


def _chord_roll(notes: Notes) -> np.ndarray:
    return chord_roll(chord_numbers(notes.onset), notes.pitch) > 0


def _marginal(rolls: list[np.ndarray]) -> np.ndarray:
    return ((np.sum([roll.sum(axis=0) for roll in rolls], axis=0) + 0.5) / (sum(map(len, rolls)) + 1)).astype(
        np.float32
    )


def _conditional(rolls: list[np.ndarray], *, lag: int) -> np.ndarray:
    joint, given = np.zeros((128, 128)), np.zeros((128, 1))
    for roll in rolls:
        before = roll[: len(roll) - lag].T.astype(np.float32)
        joint += before @ roll[lag:].astype(np.float32)
        given += before.sum(axis=1, keepdims=True)
    return ((joint + _PSEUDO_COUNT * _marginal(rolls)) / (given + _PSEUDO_COUNT)).astype(np.float32)
