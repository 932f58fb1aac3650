"""Pitch points joined into trajectories, whose onsets are then set by transients (Berol, Storck and Wenske 2004)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Positive, Share
from amtflow.core.signals.peaks import PitchPoints

_FULL_SCALE = 2**15  # the paper adds 1 to sums of 16-bit samples; here the loudest hop stands for full scale


def trajectories(
    evidence: PitchPoints,
    *,
    polyphonic: bool,
    threshold: Share,
    tolerance_cents: Positive,
    min_duration_s: NonNegative,
    min_pause_s: NonNegative,
    transient_rise: NonNegative,
    onset_reach_s: NonNegative,
) -> Notes:
    """Validate the trajectories that last `min_duration_s`, split them at attacks, and move their onsets to attacks."""
    shortest, pause, reach = (seconds / evidence.hop_s for seconds in (min_duration_s, min_pause_s, onset_reach_s))
    attacks = transients(evidence.treble, transient_rise)
    validated = [
        part
        for candidate in _follow(evidence, tolerance_cents / 100, pause)
        if _length(evidence.frame[candidate]) >= shortest
        for part in np.split(candidate, _splits(evidence.frame[candidate], attacks, shortest))
    ]
    if not polyphonic:
        strongest_in_frame = np.diff(evidence.frame, prepend=-1) > 0
        validated = [part for part in validated if strongest_in_frame[part].sum() >= shortest]
    onsets = np.array([_adjusted_onset(evidence.frame[part], attacks, reach) for part in validated])
    notes = evidence.notes(validated, onsets)
    notes = notes[notes.confidence >= threshold]
    return notes.changed(offset=np.minimum(notes.offset, notes.next_onset())) if polyphonic else _one_voice(notes)


def transients(treble: np.ndarray, rise: float) -> np.ndarray:
    """Return the frames in which the common logarithm of the treble level starts to grow by more than `rise`."""
    level = np.log10(1 + np.r_[0, treble] * (_FULL_SCALE / (float(treble.max()) or 1)))
    rising = np.diff(level) > rise
    return np.flatnonzero(rising & ~np.r_[False, rising[:-1]])


@dataclass
class _Candidate:
    rows: list[int]
    last_frame: int
    pitch: float  # the mean so far, so that a glide to the next note cannot drag the trajectory along


def _follow(evidence: PitchPoints, tolerance: float, pause: float) -> Iterator[np.ndarray]:
    """Yield the rows of each trajectory, once it has been absent for more than `pause` frames."""
    candidates: list[_Candidate] = []
    now = -1
    for row, (frame, pitch) in enumerate(zip(evidence.frame.tolist(), evidence.pitch.tolist(), strict=True)):
        if frame != now:
            now = frame
            yield from (np.array(old.rows) for old in candidates if now - old.last_frame - 1 > pause)
            candidates = [old for old in candidates if now - old.last_frame - 1 <= pause]
        nearest = min(candidates, key=lambda candidate: abs(candidate.pitch - pitch), default=None)
        if nearest is None or abs(nearest.pitch - pitch) > tolerance:
            candidates.append(_Candidate([row], frame, pitch))
        elif nearest.last_frame < frame:
            nearest.rows.append(row)
            nearest.last_frame = frame
            nearest.pitch += (pitch - nearest.pitch) / len(nearest.rows)
    yield from (np.array(candidate.rows) for candidate in candidates)


def _length(frames: np.ndarray) -> int:
    return int(frames[-1] - frames[0] + 1)


def _splits(frames: np.ndarray, attacks: np.ndarray, shortest: float) -> list[int]:
    """Return the places after those interpolated gaps that hold or end in an attack and leave two valid notes."""
    places = [0]
    for place in (np.flatnonzero(np.diff(frames) > 1) + 1).tolist():
        first, last = np.searchsorted(attacks, [frames[place - 1], frames[place] + 1], side="right")
        if first < last and min(_length(frames[places[-1] : place]), _length(frames[place:])) >= shortest:
            places.append(place)
    return places[1:]


def _adjusted_onset(frames: np.ndarray, attacks: np.ndarray, reach: float) -> int:
    """Return the attack nearest to the trajectory's start, or that start if none is within reach."""
    first, last = (
        np.searchsorted(attacks, frames[0] - reach),
        np.searchsorted(attacks, min(frames[0] + reach, frames[-1])),
    )
    return int(min(attacks[first:last], key=lambda attack: abs(attack - frames[0]), default=frames[0]))


def _one_voice(notes: Notes) -> Notes:
    """Keep the longest of notes that start together, and end each note where the next begins."""
    order = np.lexsort((-notes.duration, notes.onset))
    notes = notes[order[np.unique(notes.onset[order], return_index=True)[1]]]
    return notes.changed(offset=np.minimum(notes.offset, np.r_[notes.onset, np.inf][1:]))
