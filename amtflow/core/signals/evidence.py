"""What the estimate step gives. A variant's annotations name the subclass that it gives or needs."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.signals.frames import Framed


@dataclass(frozen=True, eq=False)
class Evidence(Framed):
    """Which pitches sound, how strongly, and where they may begin."""


@dataclass(frozen=True, eq=False)
class Activations(Evidence):
    """Non-negative strengths, shaped (frames, pitches). Column 0 is the MIDI number `lowest_pitch`."""

    strength: np.ndarray
    lowest_pitch: int


@dataclass(frozen=True, eq=False)
class NoteCandidates(Evidence):
    """Every note that may have been played. `confidence` is the probability that it was."""

    notes: Notes
