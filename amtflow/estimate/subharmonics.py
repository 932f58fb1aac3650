"""Pitches taken one at a time from the subharmonics of a frame's peaks (Matthaei 2004, 5.2.3 to 5.2.6).

Each round scores every candidate by the power of the peaks at its harmonics, takes the best one that passes three
rules, and removes its partials. K_h is the power of harmonic h over that of the candidate's strongest harmonic.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from amtflow.core.settings import NonNegative, Positive, Range, Share
from amtflow.core.signals.peaks import PitchPoints, Points, SpectralPeaks, harmonic_numbers


def subharmonics(
    frames: SpectralPeaks,
    *,
    lowest_hz: Positive,
    highest_hz: Positive,
    harmonics: Annotated[int, Range(2, 16)],
    tolerance: Annotated[float, Range(0.001, 0.2)],
    strong_partial: Share,
    min_odd_ratio: NonNegative,
    min_share: Annotated[float, Range(0.01, 1)],
    merged_ratio: Positive | None,
    merged_limit: Positive | None,
) -> PitchPoints:
    """Validate with K_1, or else all of K_2 to K_`harmonics`, above `strong_partial`; odd over even partials at least
    `min_odd_ratio`; and `min_share` of the frame's power. A partial with K_h > `merged_ratio` K_1 is a note as well,
    unless some K_h exceeds `merged_limit` K_1: equally loud notes cannot do that, so the fundamental is simply weak.
    """
    divisors = np.arange(1, harmonics + 1, dtype=np.float32)

    def search(frame: np.ndarray, hz: np.ndarray, power: np.ndarray) -> Iterator[Points]:
        needed = min_share * power.sum(axis=1)
        while len(frame):
            candidate = (hz[:, :, None] / divisors).reshape(len(frame), -1)
            alive = np.repeat(power > 0, harmonics, axis=1) & (candidate >= lowest_hz) & (candidate <= highest_hz)
            row = np.nonzero(alive)[0]
            number = harmonic_numbers(hz[row], candidate[alive], tolerance)
            partials = np.where(number > 0, power[row], 0)
            score = partials.sum(axis=1)
            loud = np.flatnonzero(score >= needed[row])
            best = loud[_sounds_like_a_note(number[loud], partials[loud], harmonics, strong_partial, min_odd_ratio)]
            best = best[np.lexsort((-score[best], row[best]))]
            row, first = np.unique(row[best], return_index=True)
            number, partials, score = number[best[first]], partials[best[first]], score[best[first]]
            frame, hz, power, needed = frame[row], hz[row], power[row] - partials, needed[row]
            pitch_hz = (partials * hz / np.maximum(number, 1)).sum(axis=1) / score
            yield frame, pitch_hz, score
            if merged_ratio is not None:
                fundamental = np.where(number == 1, partials, 0).max(axis=1, keepdims=True)
                merged = (number > 1) & (partials > merged_ratio * fundamental) & (fundamental > 0) & (hz <= highest_hz)
                if merged_limit is not None:
                    merged &= partials.max(axis=1, keepdims=True) <= merged_limit * fundamental
                yield frame[np.nonzero(merged)[0]], hz[merged], partials[merged]
            more = power.sum(axis=1) >= needed
            frame, hz, power, needed = frame[more], hz[more], power[more], needed[more]

    return PitchPoints.of(frames, (points for batch in frames.batches() for points in search(*batch)))


def _sounds_like_a_note(
    number: np.ndarray, partials: np.ndarray, harmonics: int, strong_partial: float, min_odd_ratio: float
) -> np.ndarray:
    """Apply the first two rules to each row."""
    strong = np.where(partials > strong_partial * partials.max(axis=1, keepdims=True), number, 0)
    present = np.bitwise_or.reduce(1 << np.minimum(strong, harmonics + 1), axis=1)  # bit h: harmonic h is strong
    overtones = (1 << (harmonics + 1)) - 0b100
    pitched = (present & 0b10 > 0) | (present & overtones == overtones)
    odd = np.where(number & 1, partials, 0).sum(axis=1)
    return pitched & (odd >= min_odd_ratio * (partials.sum(axis=1) - odd))
