"""Every note of a transcription and of its reference as a hit, a missed note or a false one, with a likely cause.

A hit and a missed note have the reference's times, pitch and velocity, and a false note has its own.
The errors are the estimate's time less the reference's. `polyphony` counts the reference's notes at the onset.
The causes are guesses from the notes nearby, and the first that applies is given.
"""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.dsp.matching import OffsetTolerance, match_notes

KINDS = ("hit", "missed", "false")
# What a note has not is NaN, or empty text.
NOTE_ERROR = np.dtype(
    [
        ("kind", "U6"),
        *((name, float) for name in ("onset", "offset", "pitch", "velocity", "polyphony", "confidence")),
        *((name, float) for name in ("onset_error", "offset_error", "velocity_error")),
        ("cause", "U16"),
    ]
)

_FARTHEST_S = 0.2  # beyond the tolerance, at which a note still counts as the same one, played early or late
_SHORT_S = 0.06
_SOFT = 20  # velocities below the reference's median
_OCTAVES, _HARMONICS, _NEIGHBOURS = (-24, -12, 12, 24), (-19, -28, -31), (-1, 0, 1)  # semitones to the other note
_KEY_S = 1e5  # longer than any recording, so that the keys can lie end to end on one line of time


def note_errors(reference: Notes, estimate: Notes, *, onset_tolerance_s: float, offsets: OffsetTolerance) -> np.ndarray:
    """Return rows of NOTE_ERROR, by onset. The hits are the pairs that `onset_f1` counts."""
    true, heard = match_notes(reference, estimate, onset_tolerance_s=onset_tolerance_s).T
    found, right = reference[true], estimate[heard]
    missed, false = (
        side[np.delete(np.arange(len(side)), rows)] for side, rows in ((reference, true), (estimate, heard))
    )
    hits, misses, falses = (_rows(*own) for own in zip(KINDS, (found, missed, false), strict=True))
    hits["confidence"], misses["confidence"] = right.confidence, np.nan
    for name in ("onset", "offset", "velocity"):
        hits[f"{name}_error"] = getattr(right, name) - getattr(found, name)
    late = hits["offset_error"] > 0
    hits["cause"] = _first({"": offsets.allows(hits["offset_error"], found.duration), "late end": late}, "early end")

    near, wrong, lost = onset_tolerance_s, _Keyboard(false), _Keyboard(missed)
    played, lag = _Keyboard(reference), wrong.lag(missed, (0,))[0]
    misses["onset_error"] = lag = np.where(np.abs(lag) <= near + _FARTHEST_S, lag, np.nan)
    causes = {
        "late onset": lag > near,
        "early onset": lag < -near,
        "semitone": wrong.begins(missed, _NEIGHBOURS, near),
        "octave": played.begins(missed, _OCTAVES, near) | wrong.begins(missed, _OCTAVES, near),
        "restruck key": _Keyboard(estimate).holds(missed, (0,), -near) | played.holds(missed, (0,), -near),
        "short note": missed.duration < _SHORT_S,
        "soft note": missed.velocity <= (np.median(reference.velocity) if len(reference) else 0) - _SOFT,
    }
    misses["cause"] = _first(causes, "other")

    lag = -lost.lag(false, (0,))[0]
    falses["onset_error"] = lag = np.where(np.abs(lag) <= near + _FARTHEST_S, lag, np.nan)
    causes = {
        "late onset": lag > near,
        "early onset": lag < -near,
        "semitone": played.begins(false, (-1, 1), near) | lost.begins(false, (0,), near),
        "restruck key": played.holds(false, (0,), 0),
        "octave": played.holds(false, _OCTAVES, near),
        "harmonic": played.holds(false, _HARMONICS, near),
        "in a rest": _polyphony(reference, false.onset, near) == 0,
    }
    falses["cause"] = _first(causes, "other")
    rows = np.concatenate([hits, misses, falses])
    rows["polyphony"] = _polyphony(reference, rows["onset"], near)
    return rows[np.lexsort((rows["pitch"], rows["onset"]))]


def _rows(kind: str, notes: Notes) -> np.ndarray:
    rows = np.zeros(len(notes), NOTE_ERROR)
    rows["kind"] = kind
    rows["onset_error"] = rows["offset_error"] = rows["velocity_error"] = np.nan
    for name in ("onset", "offset", "pitch", "velocity", "confidence"):
        rows[name] = getattr(notes, name)
    return rows


def _first(causes: dict[str, np.ndarray], otherwise: str) -> np.ndarray:
    applies = np.array([*causes.values()])
    return np.array([*causes, otherwise])[np.where(applies.any(axis=0), applies.argmax(axis=0), -1)]


def _polyphony(notes: Notes, seconds: np.ndarray, near_s: float) -> np.ndarray:
    """Count the notes that begin with one at this time, or go on past its attack."""
    ends = np.sort(np.maximum(notes.offset, notes.onset + 2 * near_s))
    return np.searchsorted(notes.onset, seconds + near_s, side="right") - np.searchsorted(
        ends, seconds + near_s, "right"
    )


class _Keyboard:
    """Finds what some notes do on the keys at `intervals` from each of the notes that are `asked` about."""

    def __init__(self, notes: Notes) -> None:
        order = np.argsort(notes.pitch, kind="stable")
        self._onsets = np.concatenate([[-np.inf], (_KEY_S * notes.pitch + notes.onset)[order], [np.inf]])
        self._held_until = np.maximum.accumulate(np.append(-np.inf, (_KEY_S * notes.pitch + notes.offset)[order]))

    def lag(self, asked: Notes, intervals: tuple[int, ...]) -> np.ndarray:
        """Return the seconds to the nearest onset, shaped (intervals, asked). They are vast for a key with none."""
        places = self._places(asked, intervals)
        after = np.searchsorted(self._onsets, places)
        early, late = self._onsets[after - 1] - places, self._onsets[after] - places
        return np.where(late < -early, late, early)

    def begins(self, asked: Notes, intervals: tuple[int, ...], within_s: float) -> np.ndarray:
        return np.any(np.abs(self.lag(asked, intervals)) <= within_s, axis=0)

    def holds(self, asked: Notes, intervals: tuple[int, ...], after_s: float) -> np.ndarray:
        """Tell whether a note that has begun by `after_s` past the onset lasts until the onset."""
        places = self._places(asked, intervals)
        return np.any(self._held_until[np.searchsorted(self._onsets, places + after_s) - 1] >= places, axis=0)

    @staticmethod
    def _places(asked: Notes, intervals: tuple[int, ...]) -> np.ndarray:
        return _KEY_S * (asked.pitch + np.array(intervals)[:, None]) + asked.onset
