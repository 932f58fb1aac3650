"""Each peak as a fundamental, with the peaks at its multiples as partials (Berol, Storck and Wenske 2004).

Structures may share partials, so some overtones are found as pitches too. The clean step prunes those.
"""

from typing import Annotated

import numpy as np

from amtflow.core.errors import ConfigError
from amtflow.core.pitch import midi_to_hz
from amtflow.core.settings import NonNegative, Range, Share
from amtflow.core.signals.peaks import PitchPoints, Points, SpectralPeaks, harmonic_numbers

Octave = Annotated[int, Range(0, 9)]

_MOST_PARTIALS = 30


def check(*, lowest_octave: int, highest_octave: int, **_: object) -> None:
    if lowest_octave > highest_octave:
        raise ConfigError(f"estimate.lowest_octave is above estimate.highest_octave. Make it {highest_octave} or less.")


def harmonic_structures(
    frames: SpectralPeaks,
    *,
    lowest_octave: Octave,
    highest_octave: Octave,
    tolerance: Annotated[float, Range(0.001, 0.2)],
    max_missing: Annotated[int, Range(0)],
    fundamental_db: NonNegative,
    range_db: NonNegative,
    overtone_share: Share,
) -> PitchPoints:
    """Keep a structure if its fundamental is within `fundamental_db` of its power, that power is within `range_db` of
    the frame's strongest structure, and it has `overtone_share` of the power of any structure that it is a partial of.
    """
    lowest_hz, highest_hz = midi_to_hz([12 * lowest_octave + 11.5, 12 * highest_octave + 23.5])

    def search(frame: np.ndarray, hz: np.ndarray, power: np.ndarray) -> Points:
        row, peak = np.nonzero((hz >= lowest_hz) & (hz < highest_hz))
        number = _until_gaps(harmonic_numbers(hz[row], hz[row, peak], tolerance), max_missing)
        partials = np.where(number > 0, power[row], 0)
        total = partials.sum(axis=1)
        keep = power[row, peak] >= total * 10 ** (-fundamental_db / 10)
        strongest = np.zeros(len(frame), np.float32)
        np.maximum.at(strongest, row[keep], total[keep])
        keep &= total >= strongest[row] * 10 ** (-range_db / 10)
        owner = np.zeros_like(power)
        np.maximum.at(owner, row[keep], np.where(number[keep] > 1, total[keep, None], 0))
        keep &= total >= overtone_share * owner[row, peak]
        pitch_hz = (partials * hz[row] / np.maximum(number, 1)).sum(axis=1) / total
        return frame[row[keep]], pitch_hz[keep], total[keep]

    return PitchPoints.of(frames, (search(*batch) for batch in frames.batches()))


def _until_gaps(number: np.ndarray, max_missing: int) -> np.ndarray:
    """Zero each row's harmonic numbers from where more than `max_missing` of its harmonics have been absent."""
    present = np.zeros((len(number), _MOST_PARTIALS + 2), bool)
    np.put_along_axis(present, np.minimum(number, _MOST_PARTIALS + 1), True, axis=1)
    last = (np.cumsum(~present[:, 1:-1], axis=1) <= max_missing).sum(axis=1, keepdims=True)
    return np.where(number <= last, number, 0)
