"""Spectra reduced to their peaks, and the pitches that are found among those peaks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity, hz_to_midi
from amtflow.core.signals.evidence import Evidence
from amtflow.core.signals.frames import Frames

Points = tuple[np.ndarray, np.ndarray, np.ndarray]  # frame numbers, hz, power

_LOUDEST_DB = -3  # a recording's loudest note gets velocity 107, whatever its gain
_BATCH = 64


@dataclass(frozen=True, eq=False)
class SpectralPeaks(Frames):
    """`hz` and `power` are shaped (frames, peaks). A row is sorted strongest first, and padded with zeros.

    `treble` is the summed magnitude of the high-passed samples in the hop around each frame's centre.
    """

    hz: np.ndarray
    power: np.ndarray
    treble: np.ndarray

    def batches(self) -> Iterator[Points]:
        """Yield (frame numbers, hz, power) for a few frames at a time, less empty frames and needless padding."""
        count = np.count_nonzero(self.power, axis=1)
        order = np.argsort(count, kind="stable")
        order = order[count[order] > 0]
        for start in range(0, len(order), _BATCH):
            rows = order[start : start + _BATCH]
            width = count[rows[-1]]
            yield rows, self.hz[rows, :width], self.power[rows, :width]


@dataclass(frozen=True, eq=False)
class PitchPoints(Evidence):
    """A row for each pitch that is heard in a frame, sorted by frame and then strongest first.

    `pitch` is a fractional MIDI number. `power` is that of its partials, and `share` is that over the power of all
    the frame's peaks. `treble` has a row for each frame instead, as in `SpectralPeaks`.
    """

    frame: np.ndarray
    pitch: np.ndarray
    power: np.ndarray
    share: np.ndarray
    treble: np.ndarray

    @staticmethod
    def of(peaks: SpectralPeaks, found: Iterable[Points]) -> "PitchPoints":
        """Join groups of (frame numbers, hz, power), given in any order."""
        nothing = (np.empty(0, int), np.empty(0, np.float32), np.empty(0, np.float32))
        frame, hz, power = map(np.concatenate, zip(nothing, *found, strict=True))
        order = np.lexsort((-power, frame))
        frame, hz, power = frame[order], hz[order], power[order]
        share = power / peaks.power.sum(axis=1)[frame]
        return PitchPoints(
            peaks.sample_rate, peaks.hop, peaks.duration_s, frame, hz_to_midi(hz), power, share, peaks.treble
        )

    def notes(self, groups: list[np.ndarray], onset_frame: np.ndarray | None = None) -> Notes:
        """Make a note of each group of rising row numbers. Its confidence is the mean share of its points."""
        if not groups:
            return Notes.of()
        first, last = np.array([self.frame[rows[[0, -1]]] for rows in groups]).T
        power = np.array([self.power[rows].mean(dtype=float) for rows in groups])
        return Notes.of(
            ((first if onset_frame is None else onset_frame) - 0.5) * self.hop_s,
            np.minimum((last + 0.5) * self.hop_s, self.duration_s),
            [np.median(self.pitch[rows]) for rows in groups],
            velocity=db_to_velocity(10 * np.log10(power / power.max()) + _LOUDEST_DB),
            confidence=[self.share[rows].mean() for rows in groups],
        )


def harmonic_numbers(hz: np.ndarray, fundamental_hz: np.ndarray, tolerance: float) -> np.ndarray:
    """Return which harmonic of its row's fundamental each frequency is, or 0 if it is not within `tolerance` of one."""
    ratio = hz / fundamental_hz[:, None]
    number = np.rint(ratio)
    return (number * (np.abs(ratio - number) <= tolerance * number)).astype(np.int32)
