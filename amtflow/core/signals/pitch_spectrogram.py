"""Spectra on a pitch axis, on which a note has the same shape whatever its key."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.signals.frames import Frames

BINS_PER_KEY = 3
SEMITONES = 98  # from the lowest piano key up to 7.5 kHz
STEPS_PER_DB = 100
SILENCE_DB = -300


@dataclass(frozen=True, eq=False)
class PitchSpectrogram(Frames):
    """Levels as int16 hundredths of a decibel. Bin 0 is the lowest piano key, moved by `tuning_cents`."""

    fine: np.ndarray  # (frames, SEMITONES * BINS_PER_KEY), from a long window
    quick: np.ndarray  # (frames, SEMITONES), from a short window
    tuning_cents: float
    surprise: np.ndarray | None = None  # like `fine`: how far each partial is from where steady ringing would take it
    fades_in: bool = False  # the sound rises from its first sample, so it was not cut through ringing notes
    middle: np.ndarray | None = None  # like `fine`, from a window that is short enough to follow a singer


def to_magnitude(levels: np.ndarray, power: float, *, reference: float = 0) -> np.ndarray:
    """Return float32 magnitudes, relative to the stored level `reference`, raised to `power`."""
    exponent = levels.astype(np.float32)
    exponent -= np.float32(reference)
    exponent *= np.float32(power * np.log(10) / (20 * STEPS_PER_DB))
    return np.exp(exponent, out=exponent)
