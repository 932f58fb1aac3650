"""The model part of `dense_nnls`."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.model import AcousticPart
from amtflow.dsp.network import KeyNetwork, Perceptron

# The network's outputs for each key and step, in order. SHIFT and VELOCITY are numbers, and the others log-odds.
ONSET, SHIFT, VELOCITY, DOWN, SOUNDING, END = range(KEY_OUTPUTS := 6)
# Its outputs for each step: the sustain pedal is down, and it lifts now.
PEDAL, LIFT = range(FRAME_OUTPUTS := 2)
VELOCITY_CENTRE, VELOCITY_UNIT = 64, 20


@dataclass(frozen=True, eq=False)
class NoteNetwork(AcousticPart):
    """Hears every key at every step. `models.notes.inputs` defines what it sees."""

    network: KeyNetwork
    touch: np.ndarray  # the weights that `velocity` applies, with the bias last
    pedalled: bool  # whether its instruments have a sustain pedal
    lag_s: float = 0.0  # how much later than its labels the instrument sounds
    judge: Perceptron | None = None  # from calibration: a second opinion on each candidate
    trust: float = 0.0  # the judge's share of the log-odds
    indifferent_to = ("phase", "middle_window")

    def velocity(self, features: np.ndarray) -> np.ndarray:
        """Map rows of `velocity_features` to MIDI velocities."""
        return VELOCITY_CENTRE + VELOCITY_UNIT * (features @ self.touch[:-1] + self.touch[-1])
