"""Gold and Rabiner's vote among six detectors, and the averaging of McNab and Smith (1996, I.C).

The six newest periods are the candidates. The one that agrees with most of the recent periods and their sums wins.
"""

import numpy as np

from amtflow.core.pitch import hz_to_midi
from amtflow.core.settings import NonNegative, Share
from amtflow.core.signals.monophonic import DetectorPeriods, PitchTrack

_PENALTIES = (1, 2, 5, 7)  # for agreeing within 1, 2, 3 and 4 times the tolerance
_CHUNK = 4096


def period_votes(
    frames: DetectorPeriods, *, tolerance: Share, min_votes: NonNegative, average_s: NonNegative, break_share: Share
) -> PitchTrack:
    chunks = (frames.periods[start : start + _CHUNK] for start in range(0, len(frames.periods), _CHUNK))
    results = [_vote(chunk, frames.shortest, frames.longest, tolerance) for chunk in chunks]
    period, votes = map(np.concatenate, zip(*results, strict=True))
    voiced, length = votes >= min_votes, round(average_s / frames.hop_s)
    hz = average_frames(frames.sample_rate / period, voiced, length=length, break_share=break_share)
    return PitchTrack(
        frames.sample_rate, frames.hop, frames.duration_s, hz_to_midi(hz), voiced.astype(np.float32), frames.rms
    )


def average_frames(hz: np.ndarray, voiced: np.ndarray, *, length: int, break_share: float) -> np.ndarray:
    """Replace runs of up to `length` estimates by their mean. One that is `break_share` off begins a new run."""
    starts, total, count = [], 0.0, 0
    for index, value in enumerate(np.where(voiced, hz, np.nan).tolist()):
        if not (0 < count < length and abs(value * count - total) <= break_share * total):
            starts.append(index)
            total, count = 0.0, 0
        total, count = total + value, count + 1
    sizes = np.diff(starts, append=len(hz))
    return np.repeat(np.add.reduceat(hz, starts) / sizes, sizes)


def _vote(periods: np.ndarray, shortest: float, longest: float, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's winning period, and its votes less their penalty."""
    newest, second, third = np.ascontiguousarray(periods.transpose(1, 2, 0))
    table = np.concatenate([newest, second, third, newest + second, second + third, newest + second + third])
    votes = np.empty(newest.shape, int)
    for detector, period in enumerate(newest):
        distance = np.abs(table / period - 1)
        counts = [(distance <= width * tolerance).sum(axis=0, dtype=np.int8) for width in range(1, 5)]
        best = np.max([count - penalty for count, penalty in zip(counts, _PENALTIES, strict=True)], axis=0)
        votes[detector] = np.where((period >= shortest) & (period <= longest), best, -1)
    winner = votes.argmax(axis=0), np.arange(len(periods))
    return np.nan_to_num(newest[winner], nan=longest), votes[winner]
