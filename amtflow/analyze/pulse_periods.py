"""The level of the low-passed waveform, and the periods that Gold and Rabiner's six detectors find in it.

Six trains of pulses are measured on the peaks and valleys: each one's height, its swing from the opposite extreme,
and its growth over the one before. In each train a detector accepts a pulse, is blind for a while, and then lets its
threshold decay until a pulse reaches it. The filter and the range are McNab and Smith's (1996, I.A to I.C).
"""

from collections.abc import Iterable, Iterator
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.settings import Count, Positive, Range, SampleRate
from amtflow.core.signals.monophonic import DetectorPeriods

_BLIND_PERIODS = 0.4
_DECAY_PER_PERIOD = 0.695
_LEAST_GROWTH = 0.02  # sampling makes a steady tone's peaks differ in a pattern that would vote an octave low
_LEEWAY = 2 ** (1 / 12)  # the ends of the range may be sung out of tune
_LANE_FRAMES, _LANES, _WARM_UP_PERIODS = 64, 96, 7


def pulse_periods(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    cutoff_hz: Positive,
    taps: Count,
    window: Count,
    hop: Count,
    lowest_hz: Annotated[float, Range(20, 500)],
    highest_hz: Annotated[float, Range(500, 5000)],
) -> DetectorPeriods:
    """A detector soon forgets, so short stretches run side by side as lanes, each after a warm-up."""
    shortest, longest = sample_rate / highest_hz / _LEEWAY, sample_rate / lowest_hz * _LEEWAY
    margin, length = max(round(_WARM_UP_PERIODS * longest), window), _LANE_FRAMES * hop
    centres = margin + hop * np.arange(_LANE_FRAMES)
    filtered = _convolved(audio.blocks(sample_rate), low_pass(cutoff_hz / sample_rate, taps))
    periods, rms = [], []
    for batch in frame_batches(filtered, window=2 * (length + margin), hop=length, batch=_LANES):
        lanes = batch[:, length : 2 * length + margin + max(round(longest), window)]
        frames = sliding_window_view(lanes, window, axis=1)[:, margin - window // 2 :: hop][:, :_LANE_FRAMES]
        rms.append(np.sqrt(np.einsum("lfs,lfs->lf", frames, frames) / window).ravel())
        starts = lanes.shape[1] * np.arange(len(lanes))
        # Pulses are awaited a little, so that the newest periods lie around the frame and not before it.
        times = (starts[:, None] + centres).ravel() + longest / 2
        accepted = _detect(*_extrema(lanes.ravel()), starts, shortest, longest)
        periods.append(np.stack([_newest_periods(pulses, times, 2 * longest) for pulses in accepted], axis=2))
    count = round(audio.duration_s * sample_rate) // hop + 1
    table, level = np.concatenate(periods)[:count], np.concatenate(rms)[:count]
    return DetectorPeriods(sample_rate, hop, audio.duration_s, table, shortest, longest, level)


def low_pass(cutoff: float, taps: int) -> np.ndarray:
    """Return the linear-phase filter nearest to an ideal one in least squares. `cutoff` is in cycles a sample."""
    kernel = np.sinc(2 * min(cutoff, 0.5) * (np.arange(taps) - (taps - 1) / 2))
    return (kernel / kernel.sum()).astype(np.float32)


def _convolved(blocks: Iterable[np.ndarray], kernel: np.ndarray) -> Iterator[np.ndarray]:
    """Filter a stream without delaying it."""
    pending = np.zeros(len(kernel) // 2, np.float32)
    for block in blocks:
        pending = np.concatenate([pending, block])
        if (ready := len(pending) - len(kernel) + 1) > 0:
            yield np.convolve(pending, kernel, "valid")
            pending = pending[ready:]
    yield np.convolve(np.pad(pending, (0, len(kernel))), kernel, "valid")


def _extrema(wave: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions and heights of peaks and valleys in turn, placed between the samples by a parabola."""
    slope = np.diff(wave, prepend=wave[0])
    slope[0] = 1  # so that a peak comes first
    turn = np.flatnonzero(np.diff(slope > 0))
    shift = slope[turn] / (slope[turn] - slope[turn + 1]) - 0.5
    return turn + shift, wave[turn] + (slope[turn] + slope[turn + 1]) * shift / 4


def _detect(
    position: np.ndarray, heights: np.ndarray, starts: np.ndarray, shortest: float, longest: float
) -> list[np.ndarray]:
    """Return the times of the pulses that each detector accepts, starting afresh at each of `starts`."""
    edges = np.r_[np.searchsorted(position, starts), len(position)] // 2
    if not edges[-1]:
        return [np.empty(0)] * 6
    # Axes: pulse, (measure), peak or valley, lane.
    pair = edges[:-1] + np.arange(np.diff(edges).max())[:, None]
    index = 2 * pair[:, None] + np.arange(2)[:, None]
    time = position.take(index, mode="clip")
    sign = np.array([[1], [-1]], np.float32) * (pair < edges[1:])[:, None]
    height, opposite, previous = (sign * heights.take(index - back, mode="clip") for back in range(3))
    swing, growth = height - opposite, height - previous
    pulses = np.stack([height, swing, growth * (growth > _LEAST_GROWTH * swing)], axis=1)
    taken = _run_down((time - starts).astype(np.float32), pulses, shortest, longest)
    return [time[:, side].T[taken[:, measure, side].T] for side in range(2) for measure in range(3)]


def _run_down(time: np.ndarray, pulses: np.ndarray, shortest: float, longest: float) -> np.ndarray:
    """Mark the pulses that come after the blind time and reach the decaying threshold."""
    taken = np.zeros(pulses.shape, bool)
    last, height, period = (np.full(pulses.shape[1:], value, np.float32) for value in (0, 0, shortest))
    for now, pulse, accept in zip(time, pulses, taken, strict=True):
        elapsed = now - last
        waited = elapsed / period - _BLIND_PERIODS
        accept[:] = (waited > 0) & (pulse > height * np.exp(-_DECAY_PER_PERIOD * np.minimum(np.abs(waited), 50)))
        period = np.where(accept, np.minimum(np.maximum((period + elapsed) / 2, shortest), longest), period)
        last, height = np.where(accept, now, last), np.where(accept, pulse, height)
    return taken


def _newest_periods(pulses: np.ndarray, times: np.ndarray, stale: float) -> np.ndarray:
    """Return the last three periods before each time, or NaN if the last pulse is older than `stale`."""
    known = np.r_[np.full(4, np.nan), pulses]
    recent = known[np.searchsorted(pulses, times)[:, None] + np.arange(3, -1, -1)]
    return np.where((times - recent[:, 0] < stale)[:, None], -np.diff(recent), np.nan).astype(np.float32)
