"""Gold and Rabiner's pitch tracker, with the range and the averaging of McNab and Smith (1996, I.C).

Six trains of pulses are measured on the waveform's peaks and valleys. In each, a detector accepts a pulse, is blind
for a while, and then lets its threshold decay until a pulse reaches it. The six newest periods are the candidates,
and the one that agrees with most of the detectors' recent periods and their sums wins.
"""

import numpy as np

from amtflow.core.monophonic import PitchTrack, WaveExtrema
from amtflow.core.pitch import hz_to_midi
from amtflow.core.settings import NonNegative, Positive, Share

_BLIND_PERIODS = 0.4
_DECAY_PER_PERIOD = 0.695
_PENALTIES = (1, 2, 5, 7)  # for agreeing within 1, 2, 3 and 4 times the tolerance
_LEAST_GROWTH = 0.02  # sampling makes a steady tone's peaks differ in a pattern that would vote an octave low
_LEEWAY = 2 ** (1 / 12)  # the ends of the range may be sung out of tune
_LANE_FRAMES, _LANES, _WARM_UP_S = 64, 160, 0.08


def period_votes(
    extrema: WaveExtrema,
    *,
    lowest_hz: Positive,
    highest_hz: Positive,
    tolerance: Share,
    min_votes: NonNegative,
    average_s: NonNegative,
    break_share: Share,
) -> PitchTrack:
    rate, count = extrema.sample_rate, len(extrema.rms)
    limits = rate / highest_hz / _LEEWAY, rate / lowest_hz * _LEEWAY
    period, votes = np.full(count, limits[1]), np.full(count, -1)
    for start in range(0, count, _LANE_FRAMES * _LANES):
        frames = np.arange(start, min(start + _LANE_FRAMES * _LANES, count))
        # Pulses are awaited for a long period, so that the newest periods lie around the frame and not before it.
        times = frames * extrema.hop + limits[1] / 2
        accepted = _detect(extrema, times[::_LANE_FRAMES], limits)
        period[frames], votes[frames] = _vote(accepted, times, limits, tolerance)
    voiced = votes >= min_votes
    hz = average_frames(rate / period, voiced, length=round(average_s / extrema.hop_s), break_share=break_share)
    return PitchTrack(rate, extrema.hop, extrema.duration_s, hz_to_midi(hz), voiced.astype(np.float32), extrema.rms)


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


def _detect(extrema: WaveExtrema, starts: np.ndarray, limits: tuple[float, float]) -> list[np.ndarray]:
    """Return the times of the pulses that each detector accepts.

    A detector soon forgets, so the stretches from each of `starts` run side by side, each after a warm-up.
    """
    warm_up = _WARM_UP_S * extrema.sample_rate
    ends = starts + _LANE_FRAMES * extrema.hop
    first, last = (np.searchsorted(extrema.position, edge) // 2 for edge in (starts - warm_up, ends + limits[1]))
    if not (last - first).any():
        return [np.empty(0)] * 6
    # Axes: pulse, (measure), peak or valley, lane.
    pair = np.minimum(first + np.arange((last - first).max())[:, None], last - 1)
    index = 2 * pair[:, None] + np.arange(2)[:, None]
    time = extrema.position.take(index, mode="clip")
    sign = np.array([[1], [-1]], np.float32)
    height, opposite, previous = (sign * extrema.height.take(index - back, mode="clip") for back in range(3))
    swing, growth = height - opposite, height - previous
    pulses = np.stack([height, swing, growth * (growth > _LEAST_GROWTH * swing)], axis=1)
    taken = _run_down((time - starts).astype(np.float32), pulses, limits, -warm_up)
    taken &= ((time >= np.r_[-np.inf, starts[1:]]) & (time < ends))[:, None]
    return [time[:, side].T[taken[:, measure, side].T] for side in range(2) for measure in range(3)]


def _run_down(time: np.ndarray, pulses: np.ndarray, limits: tuple[float, float], start: float) -> np.ndarray:
    """Mark the pulses that come after the blind time and reach the decaying threshold."""
    taken = np.zeros(pulses.shape, bool)
    last, height, period = (np.full(pulses.shape[1:], value, np.float32) for value in (start, 0, limits[0]))
    for now, pulse, accept in zip(time, pulses, taken, strict=True):
        elapsed = now - last
        waited = elapsed / period - _BLIND_PERIODS
        accept[:] = (waited > 0) & (pulse > height * np.exp(-_DECAY_PER_PERIOD * np.clip(waited, 0, 50)))
        period = np.where(accept, np.clip((period + elapsed) / 2, *limits), period)
        last, height = np.where(accept, now, last), np.where(accept, pulse, height)
    return taken


def _vote(
    accepted: list[np.ndarray], times: np.ndarray, limits: tuple[float, float], tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the winning period at each time, and its votes less their penalty."""
    table = np.empty((6, 6, len(times)), np.float32)
    for detector, pulses in enumerate(accepted):
        known = np.r_[np.full(4, np.nan), pulses]
        newest = np.searchsorted(pulses, times) + 3
        a, b, c, d = (known[newest - back] for back in range(4))
        table[:, detector] = np.where(times - a < 2 * limits[1], [a - b, b - c, c - d, a - c, b - d, a - d], np.nan)
    periods = table[0]
    votes = np.empty(periods.shape, int)
    for detector, period in enumerate(periods):
        distance = np.abs(table.reshape(36, -1) / period - 1)
        counts = [(distance <= width * tolerance).sum(axis=0, dtype=np.int8) for width in range(1, 5)]
        best = np.max([count - penalty for count, penalty in zip(counts, _PENALTIES, strict=True)], axis=0)
        votes[detector] = np.where((period >= limits[0]) & (period <= limits[1]), best, -1)
    winner = votes.argmax(axis=0), np.arange(len(times))
    return np.nan_to_num(periods[winner], nan=limits[1]), votes[winner]
