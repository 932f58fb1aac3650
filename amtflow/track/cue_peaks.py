"""One note at a time: from each peak of the onset cue for as long as it is held, at the centre of its pitch."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.monophonic import NoteCues, runs
from amtflow.core.notes import Notes
from amtflow.core.settings import Positive, Share

_GATHER = np.array([1, 2, 3, 3, 3, 2, 1]) / 9.2  # gathers a blurred peak, and leaves a certain one at about 1
_LEAST_VOICED = 0.3
_STRAY_SEMITONES = 2.5


def cue_peaks(cues: NoteCues, *, threshold: Share, held_threshold: Share, shortest_s: Positive) -> Notes:
    """Begin notes at the peaks above `threshold`, and wherever a tone fades in without one."""
    shortest = max(1, round(shortest_s / cues.hop_s))
    belief = np.convolve(np.pad(cues.onset, len(_GATHER) // 2), _GATHER, "valid")
    summit = sliding_window_view(np.pad(belief, shortest), shortest).max(axis=1)
    peaks = np.flatnonzero(
        (belief > threshold) & (belief > summit[: -shortest - 1]) & (belief >= summit[shortest + 1 :])
    )
    held = cues.held > held_threshold
    rows = []
    for start, limit in zip([0, *peaks], [*peaks, len(held)], strict=True):
        for first, end in _spans(held, start, limit, shortest, struck=belief[start] > threshold):
            voiced = cues.voiced[first:end]
            if end - first >= shortest and voiced.mean() >= _LEAST_VOICED:
                pitch = _centre(cues.pitch[first:end], voiced * cues.held[first:end])
                rows.append((first, end, pitch, min(1, max(belief[first], threshold)) * cues.held[first:end].mean()))
    return cues.notes(rows)


def _spans(held: np.ndarray, start: int, limit: int, shortest: int, *, struck: bool) -> list[list[int]]:
    """Return the notes between two peaks: the one that the first begins, and any long tone after a rest."""
    spans = [[start, start]] if struck else []
    for first, end in start + runs(held[start:limit]):
        if spans and first - spans[-1][1] <= 2 * shortest:
            spans[-1][1] = end
        elif end - first >= 3 * shortest:
            spans.append([first, end])
    return spans


def _centre(pitch: np.ndarray, weight: np.ndarray) -> float:
    """Return the mean of the middle half of the pitches, which scoops hardly move, and vibrato evens out in."""
    order = np.argsort(pitch)
    pitch, weight = pitch[order], weight[order] + 1e-9
    median = pitch[np.searchsorted(np.cumsum(weight), weight.sum() / 2)]
    share = np.cumsum(np.r_[0, weight * (np.abs(pitch - median) < _STRAY_SEMITONES)])
    return float(np.average(pitch, weights=np.diff(np.clip(share / share[-1], 0.25, 0.75))))
