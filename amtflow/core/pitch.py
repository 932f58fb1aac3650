"""Conversions between hertz, MIDI numbers and note names, and between level and velocity. C4 is 60; A4 is 440 Hz."""

import re

import numpy as np
from numpy.typing import ArrayLike

LOWEST_KEY = 21
KEYS = 88

_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "s": 1, "b": -1, "♭": -1}
NOTE_NAME = r"([A-Ga-g])([#♯sb♭]?)(-1|\d)"


def midi_to_hz(pitch: ArrayLike) -> np.ndarray:
    return 440.0 * 2.0 ** ((np.asarray(pitch, float) - 69) / 12)


def hz_to_midi(hz: ArrayLike) -> np.ndarray:
    return 69 + 12 * np.log2(np.asarray(hz, float) / 440.0)


def name_to_midi(name: str) -> int | None:
    """Return the MIDI number of a name such as `C#4` or `Db3`, or None if it is not a note name."""
    match = re.fullmatch(NOTE_NAME, name)
    if not match:
        return None
    letter, accidental, octave = match.groups()
    return 12 * (int(octave) + 1) + _SEMITONES[letter.upper()] + _ACCIDENTALS[accidental]


def midi_to_name(pitch: int) -> str:
    """Return a name such as `C#4`, with sharps."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def db_to_velocity(level_db: ArrayLike) -> np.ndarray:
    """Follow General MIDI's curve, on which 0 dB is velocity 127 and amplitude goes with its square."""
    return np.clip(np.rint(127 * 10 ** (np.asarray(level_db, float) / 40)), 1, 127).astype(int)


def velocity_to_db(velocity: ArrayLike) -> np.ndarray:
    return 40 * np.log10(np.maximum(velocity, 1) / 127)
