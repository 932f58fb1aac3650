"""Name each note after the nearest degree of a scale, which may follow the singer (McNab and Smith 1996, table I)."""

from dataclasses import replace
from typing import Literal

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import name_to_midi

Tonic = Literal["C", "C#", "Db", "D", "Eb", "E", "F", "F#", "Gb", "G", "Ab", "A", "Bb", "B"]

_JUST = [1, 16 / 15, 9 / 8, 6 / 5, 5 / 4, 4 / 3, 45 / 32, 3 / 2, 8 / 5, 5 / 3, 9 / 5, 15 / 8]
_SEMITONES = {
    "equal": np.arange(12.0),
    "just": 12 * np.log2(_JUST),
    "pythagorean": np.sort(12 * np.log2(1.5 ** np.arange(-5, 7)) % 12),
}


def scale_tuning(
    notes: Notes, *, tuning: Literal["fixed", "adaptive"], scale: Literal["equal", "just", "pythagorean"], tonic: Tonic
) -> Notes:
    """Change `pitch` and `cents`, and keep their sum. Adaptive tuning moves the scale onto each note in turn."""
    above_tonic = np.arange(128) - (name_to_midi(f"{tonic}4") or 0)
    degrees = np.arange(128) + (_SEMITONES[scale] - np.arange(12))[above_tonic % 12]
    pitch, offset = np.empty(len(notes)), 0.0
    for index, sung in enumerate(notes.exact_pitch):
        pitch[index] = nearest = np.abs(degrees - (sung + offset)).argmin()
        if tuning == "adaptive":
            offset = degrees[nearest] - sung
    return replace(notes.changed(pitch=pitch, cents=100 * (notes.exact_pitch - pitch)), grid=notes.grid)
