"""What the steps for one voice or instrument hand on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity
from amtflow.core.signals.evidence import Evidence
from amtflow.core.signals.frames import Frames

DB_STEP = 0.375
BAND_EDGES_HZ = 700 * (np.geomspace(1 + 60 / 700, 1 + 7600 / 700, 34) - 1)  # 32 mel bands
_LOUDEST_DB = -3  # a recording's loudest note gets velocity 107, whatever its gain


@dataclass(frozen=True, eq=False)
class DualSpectrogram(Frames):
    """Bins `bin_hz` apart through a long window, and mel bands through a short one.

    `bins` and `bands` have a row of bytes for each frame, which count steps of `DB_STEP` down from its `peak_db`.
    """

    bin_hz: float
    bins: np.ndarray
    bands: np.ndarray
    peak_db: np.ndarray
    rms: np.ndarray


@dataclass(frozen=True, eq=False)
class DetectorPeriods(Frames):
    """The last three periods of six detectors, in samples and newest first, shaped (frames, 3, 6). NaN is unknown.

    Only periods from `shortest` to `longest` are pitches.
    """

    periods: np.ndarray
    shortest: float
    longest: float
    rms: np.ndarray


@dataclass(frozen=True, eq=False)
class PitchTrack(Evidence):
    """One fractional MIDI `pitch` for each frame, the belief from 0 to 1 that it is `voiced`, and its `rms` level."""

    pitch: np.ndarray
    voiced: np.ndarray
    rms: np.ndarray

    def notes(self, rows: Sequence[tuple[float, float, float, float]]) -> Notes:
        """Make a note of each (first frame, frame after the last, pitch, confidence)."""
        if not rows:
            return Notes.of()
        start, end, pitch, confidence = np.array(rows).T
        spans = (slice(int(first), int(last)) for first, last, *_ in rows)
        level_db = np.array(
            [np.average(20 * np.log10(self.rms[span] + 1e-15), weights=self.voiced[span] + 1e-6) for span in spans]
        )
        return Notes.of(
            start * self.hop_s,
            np.minimum(end * self.hop_s, self.duration_s),
            pitch,
            velocity=db_to_velocity(level_db - level_db.max() + _LOUDEST_DB),
            confidence=confidence,
        )


@dataclass(frozen=True, eq=False)
class NoteCues(PitchTrack):
    """Adds the beliefs that a note begins at a frame, and that one is held there rather than a consonant or an echo.

    `consonant`, if the model gives it, is the belief that a consonant leads into a note there.
    """

    onset: np.ndarray
    held: np.ndarray
    consonant: np.ndarray | None = None


def runs(mask: np.ndarray) -> np.ndarray:
    """Return a (start, stop) row for each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
