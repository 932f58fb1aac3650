"""What a piece says about itself: the chords and figures that it repeats."""

import numpy as np

_NEIGHBOURS = 400  # chords to either side in which a figure's like is sought
_CONTEXT = ((-2, 0.5), (-1, 0.8), (1, 0.8), (2, 0.5))  # the chords around a note, and their weights
_DOUBT = 0.1  # the votes' worth of the note's plain frequency
_BLOCK = 512


def piece_lift(roll: np.ndarray, chord: np.ndarray, in_chord: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return log P(note | like places in this piece) / P(note) for each candidate.

    `roll` has a row for each chord of sure notes. A candidate lies in the row `chord` if `in_chord`, or else before it.
    """
    lift = np.zeros(len(pitch))
    for start in range(0, len(pitch), _BLOCK):
        rows = slice(start, start + _BLOCK)
        first = max(0, chord[rows].min() - _NEIGHBOURS)
        near = np.pad(roll[first : chord[rows].max() + _NEIGHBOURS], ((2, 3), (0, 0)))
        lift[rows] = _lift(near, chord[rows] - first + 2, in_chord[rows], pitch[rows])
    return lift


def _lift(roll: np.ndarray, chord: np.ndarray, in_chord: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    place = np.arange(len(roll), dtype=np.int32)
    distance = np.abs(place - place[chord, None])
    others = (distance > 0) | ~in_chord[:, None]
    has = roll.T[pitch]
    own = roll[chord] * in_chord[:, None]
    own[np.arange(len(pitch)), pitch] = 0
    asked = np.hstack([own, *(weight * roll[chord + step - (step > 0) * ~in_chord] for step, weight in _CONTEXT)])
    known = np.hstack([roll, *(weight * np.roll(roll, -step, axis=0) for step, weight in _CONTEXT)])
    sizes = np.square(asked).sum(axis=1, keepdims=True) * (np.square(known).sum(axis=1) - has)
    within = (distance <= _NEIGHBOURS) & others
    likeness = asked @ known.T / np.sqrt(sizes + 1e-6)
    votes = np.square(likeness * likeness * likeness) * within  # its sixth power, in a fifth of the time of `**`
    plain = ((has * within).sum(axis=1) + 0.5) / (within.sum(axis=1) + 10)
    figure = ((votes * has).sum(axis=1) + _DOUBT * plain) / (votes.sum(axis=1) + _DOUBT)
    return np.log(figure / plain)
