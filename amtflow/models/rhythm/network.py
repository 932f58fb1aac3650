"""A transformer over onsets, run with numpy. `factory/rhythm/module.py` is the same network in PyTorch."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.value import Value
from amtflow.dsp.logistic import rectify

WINDOW = 256  # onsets that see each other
HEAD_WIDTH = 64
# Rotary positions (Su et al. 2021), on the values too, so that a head also learns how far away what it found lies.
# Half of the heads count onsets, at the periods with which figures come round, and the others count seconds.
_ONSET_PERIODS = np.r_[2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 18, 24, 32, 48, 64, 96, 192, 384, 768, [np.inf] * 13]
_PERIODS_S = np.r_[np.geomspace(0.4, 12, 18), 20, 40, 80, 240, [np.inf] * 10]


def rotary_angles(seconds: np.ndarray) -> np.ndarray:
    """Return angles shaped (onsets, 2, HEAD_WIDTH / 2), for the two kinds of head."""
    turns = np.arange(len(seconds))[:, None] / _ONSET_PERIODS, (seconds - seconds[0])[:, None] / _PERIODS_S
    return (2 * np.pi * (np.stack(turns, axis=1) % 1)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class TransformerBlock(Value):
    """Self-attention, if it has the weights for that, and then a perceptron on the onsets t, t - d and t + d.

    Both see the normalised state and add to it. Weights are shaped (inputs, outputs).
    """

    dilation: int
    attention: tuple[np.ndarray, ...]  # to the queries, keys and values; and from what was found
    expand: np.ndarray
    bias: np.ndarray
    contract: np.ndarray

    def __call__(self, hidden: np.ndarray, turn: np.ndarray) -> np.ndarray:
        if self.attention:
            hidden = hidden + _attend(_normalised(hidden) @ self.attention[0], turn) @ self.attention[1]
        padded = np.pad(_normalised(hidden), ((self.dilation, self.dilation), (0, 0)))
        taps = np.hstack([padded[self.dilation : -self.dilation], padded[: len(hidden)], padded[2 * self.dilation :]])
        return hidden + rectify(taps @ self.expand + self.bias) @ self.contract


@dataclass(frozen=True, eq=False)
class Transformer(Value):
    first: np.ndarray  # with the bias as its last row, as in `last`
    blocks: tuple[TransformerBlock, ...]
    last: np.ndarray

    def __call__(self, features: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Map (onsets, features) to (onsets, outputs) logits. Windows overlap by half, and fade into each other."""
        states, weights = np.zeros((len(features), len(self.last) - 1), np.float32), np.zeros((len(features), 1))
        count = 1 + max(0, -(-2 * (len(features) - WINDOW) // WINDOW))
        for start in np.linspace(0, max(len(features) - WINDOW, 0), count).astype(int).tolist():
            rows = slice(start, start + WINDOW)
            hidden, turn = features[rows] @ self.first[:-1] + self.first[-1], np.exp(1j * rotary_angles(seconds[rows]))
            for block in self.blocks:
                hidden = block(hidden, turn)
            fade = np.hanning(len(hidden) + 2)[1:-1, None]
            states[rows] += fade * _normalised(hidden)
            weights[rows] += fade
        return (states / weights).astype(np.float32) @ self.last[:-1] + self.last[-1]


def _normalised(hidden: np.ndarray) -> np.ndarray:
    return hidden / np.sqrt(np.mean(hidden**2, axis=-1, keepdims=True) + 1e-6)


def _attend(projected: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """A head's first and second halves are the real and imaginary parts that `turn` rotates."""

    def rotated(heads: np.ndarray, by: np.ndarray) -> np.ndarray:
        real, imaginary = np.split(heads, 2, axis=-1)
        return np.concatenate([real * by.real - imaginary * by.imag, real * by.imag + imaginary * by.real], axis=-1)

    turn = turn.swapaxes(0, 1)  # (kinds, onsets, pairs)
    query, key, value = rotated(projected.reshape(len(projected), 3, -1, 2, HEAD_WIDTH).transpose(1, 2, 3, 0, 4), turn)
    scores = query @ key.swapaxes(-1, -2) / np.float32(np.sqrt(HEAD_WIDTH))
    shares = np.exp(scores - scores.max(axis=-1, keepdims=True))
    found = rotated(shares @ value / shares.sum(axis=-1, keepdims=True), turn.conj())
    return found.transpose(2, 0, 1, 3).reshape(len(projected), -1)
