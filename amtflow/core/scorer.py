"""The learned note scorer, and the candidate notes that it gives."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.evidence import Evidence
from amtflow.core.model import AcousticPart
from amtflow.core.notes import Notes
from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class Perceptron(Value):
    """A multi-layer perceptron with rectified hidden layers, whose inputs are standardised by `mean` and `scale`."""

    mean: np.ndarray
    scale: np.ndarray
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Map (rows, inputs) to (rows, outputs). A classifier's output is its log-odds."""
        first = self.weights[0] / self.scale[:, None]
        layer = features @ first + (self.biases[0] - self.mean @ first)
        for weights, biases in zip(self.weights[1:], self.biases[1:], strict=True):
            layer = np.maximum(layer, 0, out=layer) @ weights.astype(np.float32) + biases
        return layer


@dataclass(frozen=True, eq=False)
class NoteScorer(AcousticPart):
    """Five perceptrons that turn the solver's activations into notes. `estimate.scoring` defines their inputs."""

    screen: Perceptron  # is a note near this weak peak?
    refine: Perceptron  # exactly when did it begin, and how hard?
    verify: Perceptron  # is it a note, given the others around it?
    release: Perceptron  # is its key released now, if not before?
    pedal: Perceptron | None  # is the sustain pedal down?
    lag_s: float = 0.0  # how much later than its labels the calibrated instrument sounds


@dataclass(frozen=True, eq=False)
class NoteCandidates(Evidence):
    """Every note that may have been played. `confidence` is the probability that it was."""

    notes: Notes
