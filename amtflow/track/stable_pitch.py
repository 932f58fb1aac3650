"""Notes as regions of stable mean pitch, named after the singer's offset is removed (Matthaei 2004, 5.3.2)."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.notes import Notes
from amtflow.core.settings import Positive, Share
from amtflow.core.signals.monophonic import PitchTrack, runs


def stable_pitch(
    track: PitchTrack, *, threshold: Share, inertia_s: Positive, step_cents: Positive, shortest_s: Positive
) -> Notes:
    """Part the voiced stretches where the means over `inertia_s` before and after differ by `step_cents`."""
    inertia, shortest = (max(1, round(seconds / track.hop_s)) for seconds in (inertia_s, shortest_s))
    rows = []
    for start, end in runs(track.voiced > threshold):
        if end - start >= shortest:
            steps = start + _steps(track.pitch[start:end].astype(float), inertia, step_cents / 100)
            rows += [
                (a, b, track.pitch[a:b].mean(), track.voiced[a:b].mean()) for a, b in pairwise([start, *steps, end])
            ]
    notes = track.notes(rows)
    sung = notes.exact_pitch
    # Offsets lie on a circle: 49 cents sharp and 49 cents flat are neighbours.
    offset = np.angle(np.sum(notes.duration * np.exp(2j * np.pi * sung))) / (2 * np.pi)
    pitch = np.rint(sung - offset)
    return notes.changed(pitch=pitch, cents=100 * (sung - pitch))


def _steps(pitch: np.ndarray, inertia: int, least: float) -> np.ndarray:
    """Return the frames at which the mean changes most."""
    total = np.cumsum(np.r_[0, pitch])
    edge = max(1, round(0.8 * inertia))  # over less, vibrato does not even out
    at = np.arange(edge, len(pitch) - edge + 1)
    if not len(at):
        return at
    first, last = np.maximum(at - inertia, 0), np.minimum(at + inertia, len(pitch))
    change = np.abs((total[last] - total[at]) / (last - at) - (total[at] - total[first]) / (at - first))
    summit = sliding_window_view(np.pad(change, edge), edge).max(axis=1)
    return at[(change >= least) & (change > summit[: -edge - 1]) & (change >= summit[edge + 1 :])]
