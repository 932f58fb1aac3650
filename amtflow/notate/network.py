"""A small network over a sequence: a dense layer, residual dilated convolutions of width three, and a dense layer."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Network:
    """Layer i multiplies by `weights[i]` and adds `biases[i]`. The inner layers look `dilations[i - 1]` each way."""

    weights: list[np.ndarray]
    biases: list[np.ndarray]
    dilations: list[int]

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Map (..., time, features) to (..., time, outputs)."""
        hidden = np.maximum(features.astype(np.float32) @ self.weights[0] + self.biases[0], 0)
        for weights, biases, dilation in zip(self.weights[1:-1], self.biases[1:-1], self.dilations, strict=True):
            hidden += np.maximum(with_neighbours(hidden, dilation) @ weights + biases, 0)
        return hidden @ self.weights[-1] + self.biases[-1]


def with_neighbours(hidden: np.ndarray, distance: int) -> np.ndarray:
    """Put the rows `distance` before and after each row beside it, with zeros beyond the ends."""
    width = hidden.shape[-1]
    joined = np.zeros((*hidden.shape[:-1], 3 * width), hidden.dtype)
    joined[..., distance:, :width] = hidden[..., :-distance, :]
    joined[..., width : 2 * width] = hidden
    joined[..., :-distance, 2 * width :] = hidden[..., distance:, :]
    return joined


def log_softmax(logits: np.ndarray) -> np.ndarray:
    shifted = logits - logits.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))
