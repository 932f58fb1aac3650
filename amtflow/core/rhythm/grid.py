"""The tempo map, metres and keys that a MIDI file states."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.score import Key, Metre
from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class Grid(Value):
    """Quarter note `positions[i]` falls at `seconds[i]`, up to the file's end. The notes may or may not keep to it."""

    positions: np.ndarray
    seconds: np.ndarray
    metres: tuple[tuple[float, Metre], ...] = ()  # each with the position where it starts, in order
    keys: tuple[tuple[float, Key], ...] = ()
