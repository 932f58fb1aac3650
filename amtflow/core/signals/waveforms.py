"""The values of time-domain transcription: a recording's samples, a waveform for each key, and where those begin."""

from bisect import bisect
from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.model import AcousticPart
from amtflow.core.signals.evidence import Evidence
from amtflow.core.signals.frames import Frames


@dataclass(frozen=True, eq=False)
class Waveform(Frames):
    """Frames of one sample each. `analyze.normalize` scales them to a peak of 1."""

    samples: np.ndarray


@dataclass(frozen=True, eq=False)
class WaveformDictionary(AcousticPart):
    """One atom of norm 1 for each key from `lowest_pitch` up, shaped (keys, samples), with its attack at sample 0."""

    lowest_pitch: int
    atoms: np.ndarray


@dataclass(frozen=True, eq=False)
class Impulses(Evidence):
    """The positive peaks of the atoms' activations, as columns of equal length."""

    sample: np.ndarray
    pitch: np.ndarray
    height: np.ndarray
    level: np.ndarray  # the root mean square of the key's sound just after the peak
    length_s: np.ndarray  # 0 where it is not known

    def __getitem__(self, rows: np.ndarray) -> "Impulses":
        columns = ("sample", "pitch", "height", "level", "length_s")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def apart(self, preferred: np.ndarray, gap_s: float) -> np.ndarray:
        """Go through these indices in order, and keep each peak that has no kept one of its key within `gap_s`."""
        gap = gap_s * self.sample_rate
        taken: dict[int, list[int]] = {}
        kept = []
        for index in preferred:
            sample, others = int(self.sample[index]), taken.setdefault(self.pitch[index], [])
            place = bisect(others, sample)
            if all(abs(sample - other) >= gap for other in others[max(place - 1, 0) : place + 1]):
                others.insert(place, sample)
                kept.append(index)
        return np.array(kept, int)
