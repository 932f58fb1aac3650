"""Beats and bar lines that come from outside the notes: tapped, annotated, or heard in the sound."""

from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.score import Metre
from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class Beats(Value):
    """`seconds` rise, and may cover only a passage. `downbeat` says which of them start a bar.

    If all do, these are bar lines alone. If none does, the bar lines are unknown.
    """

    seconds: np.ndarray
    downbeat: np.ndarray
    metre: Metre | None = None  # if their source states one for nearly all of them

    def moved(self, seconds: float) -> "Beats":
        return replace(self, seconds=self.seconds + seconds)
