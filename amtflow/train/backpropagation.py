"""Fitting a `DilatedNetwork` by AdamW. scikit-learn has no convolutions, and this spares a deep-learning library."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from amtflow.core.dilated_network import DilatedNetwork
from amtflow.core.logistic import sigmoid

# From (frames * sequences, outputs) logits to the loss's gradient by them.
OutputGradient = Callable[[np.ndarray], np.ndarray]
# Features shaped (frames, sequences, columns), and their loss.
Batch = tuple[np.ndarray, OutputGradient]

_WARM_UP = 100


class Dropout:
    """Masks that drop a share of the units. They are cut from one long draw, which is far cheaper than a draw each."""

    def __init__(self, share: float, rng: np.random.Generator) -> None:
        self._pool = ((rng.random(2**21) >= share) / (1 - share)).astype(np.float32)
        self._rng = rng

    def masks(self, network: DilatedNetwork, rows: int) -> list[np.ndarray]:
        size = rows * len(network.biases[0])
        starts = self._rng.integers(len(self._pool) - size, size=len(network.dilations) + 1)
        return [self._pool[start : start + size].reshape(rows, -1) for start in starts]


def yes_or_no(targets: np.ndarray) -> OutputGradient:
    """The mean cross-entropy of independent outputs, against targets shaped (frames, sequences, outputs)."""
    return lambda logits: (sigmoid(logits) - targets.reshape(logits.shape)) / len(logits)


def random_network(
    rng: np.random.Generator, *, inputs: int, width: int, outputs: int, dilations: tuple[int, ...]
) -> DilatedNetwork:
    shapes = [
        (1, inputs, width),
        *((3 if dilation else 1, width, width) for dilation in dilations),
        (1, width, outputs),
    ]
    gains = [1, *[0.4] * len(dilations), 0.1]
    weights = (
        rng.normal(0, gain / np.sqrt(shape[0] * shape[1]), shape) for shape, gain in zip(shapes, gains, strict=True)
    )
    biases = (np.zeros(shape[2], np.float32) for shape in shapes)
    return DilatedNetwork(dilations, tuple(array.astype(np.float32) for array in weights), tuple(biases))


def gradients(network: DilatedNetwork, batch: Batch, masks: Sequence[np.ndarray] = ()) -> list[np.ndarray]:
    """Differentiate the batch's loss by the weights, then the biases."""
    features, output_gradient = batch
    lanes = features.shape[1]
    trace: list[np.ndarray] = []
    error = output_gradient(network.logits(features.reshape(-1, features.shape[2]), lanes, trace, masks))
    dilations = (0, *network.dilations, 0)
    by_weights, by_biases = [], []
    for index in reversed(range(len(dilations))):
        given, output = trace[2 * index : 2 * index + 2]
        weights, shift, last = network.weights[index], dilations[index] * lanes, index == len(dilations) - 1
        local = error if last else error * (output > 0)
        if index < len(masks):
            local *= masks[index]
        taps = [given.T @ local]
        if index:
            error = local @ weights[0].T if last else error + local @ weights[0].T
        if shift:
            taps += [given[:-shift].T @ local[shift:], given[shift:].T @ local[:-shift]]
            error[:-shift] += local[shift:] @ weights[1].T
            error[shift:] += local[:-shift] @ weights[2].T
        by_weights.append(np.stack(taps))
        by_biases.append(np.ones(len(local), local.dtype) @ local)
    return [*by_weights[::-1], *by_biases[::-1]]


def fit(
    network: DilatedNetwork,
    draw: Callable[[], Batch],
    *,
    steps: int,
    rate: float,
    decay: float = 0.05,
    dropout: Dropout | None = None,
) -> DilatedNetwork:
    """Return the network in half precision after `steps` batches, over which the rate falls from `rate` to 0."""
    arrays = [array.astype(np.float32) for array in (*network.weights, *network.biases)]
    layers = len(network.weights)
    network = replace(network, weights=tuple(arrays[:layers]), biases=tuple(arrays[layers:]))
    means, squares = ([np.zeros_like(array) for array in arrays] for _ in range(2))
    for step in range(1, steps + 1):
        pace = rate * min(step / _WARM_UP, 1 - step / steps)
        batch = draw()
        masks = dropout.masks(network, batch[0][..., 0].size) if dropout else ()
        for array, gradient, mean, square in zip(arrays, gradients(network, batch, masks), means, squares, strict=True):
            gradient += 1e-15  # keeps the moments of dead units out of the slow subnormal range
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array -= pace * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + decay * array)
    halves = [array.astype(np.float16) for array in arrays]
    return replace(network, weights=tuple(halves[:layers]), biases=tuple(halves[layers:]))
