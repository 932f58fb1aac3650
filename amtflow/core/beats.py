"""Beats and bar lines that come from outside the notes: tapped, annotated, or heard in the sound."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class Beats(Value):
    """`seconds` rise, and may cover only a passage. `downbeat` says which of them start a bar.

    If all do, these are bar lines alone. If none does, the bar lines are unknown.
    """

    seconds: np.ndarray
    downbeat: np.ndarray

    def moved(self, seconds: float) -> "Beats":
        return Beats(self.seconds + seconds, self.downbeat)
