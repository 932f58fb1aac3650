"""Fitting a `Network` by AdamW. scikit-learn has no convolutions, and these few lines spare a deep-learning library."""

from collections.abc import Callable

import numpy as np

from amtflow.notate.network import Network, with_neighbours

# Features shaped (sequences, time, features), and a function from the network's outputs to the loss's gradient.
Batch = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]

_RATE, _DECAY, _WARM_UP = 4e-3, 0.08, 100


def new_network(inputs: int, width: int, dilations: list[int], outputs: int, rng: np.random.Generator) -> Network:
    shapes = [(inputs, width), *[(3 * width, width)] * len(dilations), (width, outputs)]
    gains = [1.0, *[0.4] * len(dilations), 0.1]
    weights = [rng.normal(0, gain / shape[0] ** 0.5, shape) for shape, gain in zip(shapes, gains, strict=True)]
    return Network([w.astype(np.float32) for w in weights], [np.zeros(n, np.float32) for _, n in shapes], dilations)


def gradients(network: Network, batch: Batch, keep: Callable[[tuple[int, ...]], np.ndarray]) -> list[np.ndarray]:
    """Return the gradients of the weights and then of the biases. `keep` draws a dropout mask of a given shape."""
    features, output_gradient = batch
    inputs, gates = [], []

    def layer(index: int, values: np.ndarray) -> np.ndarray:
        inputs.append(values.reshape(-1, values.shape[-1]))
        return (inputs[-1] @ network.weights[index] + network.biases[index]).reshape(*values.shape[:-1], -1)

    def rectified(values: np.ndarray) -> np.ndarray:
        gates.append((values > 0) * keep(values.shape))
        return values * gates[-1]

    hidden = rectified(layer(0, features))
    for index, dilation in enumerate(network.dilations, 1):
        hidden += rectified(layer(index, with_neighbours(hidden, dilation)))
    errors = [output_gradient(layer(-1, hidden)).reshape(len(inputs[0]), -1)]
    back, width = (errors[0] @ network.weights[-1].T).reshape(hidden.shape), hidden.shape[-1]
    for index, dilation in reversed(list(enumerate(network.dilations, 1))):
        errors.append((back * gates[index]).reshape(-1, width))
        spread = (errors[-1] @ network.weights[index].T).reshape(*hidden.shape[:-1], 3, width)
        back += spread[..., 1, :]
        back[:, :-dilation] += spread[:, dilation:, 0]
        back[:, dilation:] += spread[:, :-dilation, 2]
    errors = [(back * gates[0]).reshape(-1, width), *reversed(errors)]
    return [values.T @ error for values, error in zip(inputs, errors, strict=True)] + [e.sum(axis=0) for e in errors]


def descend(network: Network, draw: Callable[[], Batch], steps: int, dropout: float, rng: np.random.Generator) -> None:
    """Improve the network in place, with a rate that falls to zero."""
    parameters = [*network.weights, *network.biases]
    means, squares = ([np.zeros_like(parameter) for parameter in parameters] for _ in range(2))
    masks = ((rng.random(2**21) >= dropout) / (1 - dropout)).astype(np.float32)

    def keep(shape: tuple[int, ...]) -> np.ndarray:
        size = int(np.prod(shape))
        return masks[rng.integers(len(masks) - size) :][:size].reshape(shape)

    for step in range(1, steps + 1):
        rate = _RATE * min(step / _WARM_UP, 1) * (1 - step / (steps + 1))
        for parameter, gradient, mean, square in zip(
            parameters, gradients(network, draw(), keep), means, squares, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 + 1e-20 - square)
            parameter *= 1 - rate * _DECAY * (parameter.ndim > 1)
            parameter -= rate * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-7)
