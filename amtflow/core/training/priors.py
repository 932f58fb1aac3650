"""How likely each note is, alone and given its neighbours, for each genre."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.errors import ConfigError
from amtflow.core.model import ModelPart
from amtflow.core.value import Value

POOLED = "all"
FRAME_S = 0.1
CHORD_S = 0.04


def chord_numbers(onset: np.ndarray) -> np.ndarray:
    """Number sorted onsets by chord, from 0. A gap of over CHORD_S starts a new chord."""
    return np.cumsum(np.diff(onset, prepend=-np.inf) > CHORD_S) - 1


def chord_roll(chord: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return a row for each of the `chord_numbers`, with 1 at each of its pitches."""
    roll = np.zeros((chord.max(initial=-1) + 1, 128), np.float32)
    roll[chord, pitch] = 1
    return roll


@dataclass(frozen=True, eq=False)
class GenrePriors(Value):
    """Probabilities indexed by MIDI number; in a matrix the row is the condition."""

    sounding: np.ndarray  # (128,): the note sounds in a frame of FRAME_S
    next_frame: np.ndarray  # (128, 128): y sounds in the next frame, given that x sounds in this one
    struck: np.ndarray  # (128,): a chord, or a lone note, includes this note
    next_chord: np.ndarray  # (128, 128): the next chord includes y, given that this one includes x
    same_chord: np.ndarray  # (128, 128): a chord includes y, given that it includes x


@dataclass(frozen=True, eq=False)
class Priors(ModelPart):
    """One set for each genre, and one named `all` that pools them."""

    genres: dict[str, GenrePriors]

    def of(self, genre: str) -> GenrePriors:
        if genre not in self.genres:
            raise ConfigError(f"the model has no priors for the genre {genre!r}. It has: {', '.join(self.genres)}.")
        return self.genres[genre]
