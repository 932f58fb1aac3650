"""The model part that holds the scorer. Nothing makes one any more."""

from dataclasses import dataclass

from amtflow.core.model import AcousticPart
from amtflow.dsp.network import Perceptron


@dataclass(frozen=True, eq=False)
class NoteScorer(AcousticPart):
    """Five perceptrons that turn the solver's activations into notes."""

    screen: Perceptron  # is a note near this weak peak?
    refine: Perceptron  # exactly when did it begin, and how hard?
    verify: Perceptron  # is it a note, given the others around it?
    release: Perceptron  # is its key released now, if not before?
    pedal: Perceptron | None  # is the sustain pedal down?
    lag_s: float = 0.0  # how much later than its labels the calibrated instrument sounds
    indifferent_to = ("phase",)

    @property
    def pedalled(self) -> bool:
        return self.pedal is not None
