"""Random notes that are hard to pair."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz


def crowd(seed):
    """Many notes on few keys. On grids of 10 ms and 10 cents, many distances fall right on a tolerance."""
    random = np.random.default_rng(seed)
    onset, length = random.integers(0, 300, 80) / 100, random.integers(1, 40, 80) / 100
    return Notes.of(onset, onset + length, random.integers(60, 63, 80), cents=10 * random.integers(-4, 5, 80))


def as_mir_eval(notes):
    return np.column_stack([notes.onset, notes.offset]), midi_to_hz(notes.exact_pitch)
