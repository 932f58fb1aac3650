"""A small residual network of dilated convolutions over time, run with numpy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.logistic import sigmoid
from amtflow.core.model import AcousticPart
from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class DilatedNetwork(Value):
    """h = relu(layer(x)); then h += relu(layer(h)) for each of `dilations`; then logits = layer(h).

    A layer's weights are shaped (taps, inputs, outputs). With dilation d its three taps see the frames t, t - d and
    t + d, and zeros beyond the ends. With dilation 0 it has one tap.
    """

    dilations: tuple[int, ...]
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    @property
    def reach(self) -> int:
        """How many frames to either side an output depends on."""
        return sum(self.dilations)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Turn (frames, features) into (frames, outputs) probabilities."""
        return sigmoid(self.logits(features))

    def logits(
        self,
        features: np.ndarray,
        lanes: int = 1,
        trace: list[np.ndarray] | None = None,
        masks: Sequence[np.ndarray] = (),
    ) -> np.ndarray:
        """Run `lanes` sequences whose frames are interleaved, in the precision of `features`.

        For training, `trace` collects each layer's input and output, and `masks` multiply the rectified outputs.
        """
        hidden = features
        for index, dilation in enumerate((0, *self.dilations, 0)):
            weights, shift = self.weights[index].astype(features.dtype, copy=False), dilation * lanes
            output = hidden @ weights[0]
            if shift:
                output[shift:] += hidden[:-shift] @ weights[1]
                output[:-shift] += hidden[shift:] @ weights[2]
            output += self.biases[index].astype(features.dtype, copy=False)
            if index <= len(self.dilations):
                np.maximum(output, 0, out=output)
            if index < len(masks):
                output *= masks[index]
            if trace is not None:
                trace += [hidden, output]
            hidden = hidden + output if 0 < index <= len(self.dilations) else output
        return hidden


@dataclass(frozen=True, eq=False)
class MelodyNetworks(AcousticPart):
    """`pitch` scores a frame's candidate pitches. `boundaries` gives the `onset` and `held` of `NoteCues`."""

    pitch: DilatedNetwork
    boundaries: DilatedNetwork
