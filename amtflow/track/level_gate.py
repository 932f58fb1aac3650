"""Notes parted by drops in level, each at the peak of a histogram of its pitch (McNab and Smith 1996, I.B and I.C)."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Positive, Share
from amtflow.core.signals.monophonic import PitchTrack, runs


def level_gate(
    track: PitchTrack,
    *,
    threshold: Share,
    release_threshold: Share,
    min_gap_s: NonNegative,
    bin_cents: Positive,
    step_cents: Positive,
    min_agreement: Share,
) -> Notes:
    """Open above `threshold` and close below `release_threshold`, both shares of the RMS of all the frames' levels."""
    overall = np.sqrt(np.mean(track.rms.astype(float) ** 2))
    sounding = track.rms > min(release_threshold, threshold) * overall
    for first, end in runs(~sounding):
        # The level of a low voice ripples, since its period is longer than a frame.
        sounding[first:end] = first > 0 and end < len(sounding) and (end - first) * track.hop_s < min_gap_s
    rows = []
    for first, end in runs(sounding):
        loud = track.rms[first:end] > threshold * overall
        start = first + loud.argmax()
        cents = 100 * track.pitch[start:end][track.voiced[start:end] > 0.5]
        if loud.any() and len(cents):
            winners = fullest_bin(cents, width=bin_cents, step=step_cents)
            if (agreement := len(winners) / (end - start)) >= min_agreement:
                rows.append((start, end, winners.mean() / 100, agreement))
    return track.notes(rows)


def fullest_bin(values: np.ndarray, *, width: float, step: float) -> np.ndarray:
    """Return the values in the fullest of the overlapping bins that begin at each multiple of `step`."""
    ordered = np.sort(values)
    edges = np.floor(ordered / step) * step  # a bin loses nothing by moving up to its lowest value
    first, end = np.searchsorted(ordered, edges), np.searchsorted(ordered, edges + max(width, step))
    best = np.argmax(end - first)
    return ordered[first[best] : end[best]]
