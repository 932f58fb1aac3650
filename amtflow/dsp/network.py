"""Networks as plain arrays, run with numpy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.value import Value
from amtflow.dsp.logistic import rectify, sigmoid

REGISTERS = 8
_TILE = 32  # frames, few enough that a layer's arrays stay in the processor's cache
# Winograd's F(4, 3) (Lavin and Gray 2016): a filter of three taps gives four frames from six products, not twelve.
_WINOGRAD_INPUTS = np.array(
    [
        [4, 0, -5, 0, 1, 0],
        [0, -4, -4, 1, 1, 0],
        [0, 4, -4, -1, 1, 0],
        [0, -2, -1, 2, 1, 0],
        [0, 2, -1, -2, 1, 0],
        [0, 4, 0, -5, 0, 1],
    ],
    np.float32,
)
_WINOGRAD_TAPS = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]], np.float32) / 24
_WINOGRAD_OUTPUTS = np.array(
    [[1, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1]], np.float32
)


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

    def logits(self, features: np.ndarray, lanes: int = 1) -> np.ndarray:
        """Run `lanes` sequences whose frames are interleaved, in the precision of `features`."""
        hidden = features
        for index, dilation in enumerate((0, *self.dilations, 0)):
            weights, shift = self.weights[index].astype(features.dtype, copy=False), dilation * lanes
            output = hidden @ weights[0]
            if shift:
                output[shift:] += hidden[:-shift] @ weights[1]
                output[:-shift] += hidden[shift:] @ weights[2]
            output += self.biases[index].astype(features.dtype, copy=False)
            if index <= len(self.dilations):
                rectify(output)
            hidden = hidden + output if 0 < index <= len(self.dilations) else output
        return hidden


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
            layer = rectify(layer) @ weights.astype(np.float32)
            layer += biases.astype(np.float32)
        return layer


@dataclass(frozen=True, eq=False)
class KeyBlock(Value):
    """u = relu(`timing` of h at t, t - dilation and t + dilation); h += `output` of u and of what u spreads.

    Each of u's first channels is spread over the keys by its own row of `kernels`, which weighs every interval.
    """

    dilation: int
    timing: np.ndarray  # (width, 3 × width + 1), with the bias last
    kernels: np.ndarray  # (spread, 2 × keys - 1)
    output: np.ndarray  # (width, width + spread)

    def __call__(self, hidden: np.ndarray) -> None:
        """Update (frames, width, keys) in place."""
        (_, width, keys), spread = hidden.shape, len(self.kernels)
        taps = _in_time_order(self.timing[:, :-1]).reshape(width, 3, width)
        timing, output = np.einsum("pt,oti->poi", _WINOGRAD_TAPS, taps, order="C"), self.output.astype(np.float32)
        intervals = np.ascontiguousarray(sliding_window_view(self.kernels, keys, axis=1)[:, ::-1], np.float32)
        bias, zero = _tiled(self.timing[:, -1:], keys), np.zeros((width + spread, keys), np.float32)
        inputs, products = np.empty((2, _TILE // 4, 6, width * keys), np.float32)
        made, change = (np.zeros((_TILE, rows, keys), np.float32) for rows in (width + spread, width))
        own = made.reshape(_TILE // 4, 4, -1)[..., : width * keys]
        for part, windows in _tiles(hidden, self.dilation, size=6, hop=4):
            np.matmul(_WINOGRAD_INPUTS, windows.reshape(inputs.shape), out=inputs)
            np.matmul(timing, inputs.reshape(-1, 6, width, keys), out=products.reshape(-1, 6, width, keys))
            products[:, 1] += bias.ravel()  # this product reaches all four outputs with a weight of 1
            np.matmul(_WINOGRAD_OUTPUTS, products, out=own)
            np.maximum(made, zero, out=made)
            np.matmul(made[:, :spread].swapaxes(0, 1), intervals, out=made[:, width:].swapaxes(0, 1))
            frames = hidden[part]
            frames += np.matmul(output, made, out=change)[: len(frames)]


@dataclass(frozen=True, eq=False)
class Summary(Value):
    """A network over whole frames. It sees a few rectified mixes of the channels, averaged in each register."""

    mixes: np.ndarray  # (mixes, width)
    network: DilatedNetwork

    def __call__(self, hidden: np.ndarray) -> np.ndarray:
        """Map (frames, width, keys) to (frames, outputs) logits."""
        mixes, keys = self.mixes.astype(np.float32), hidden.shape[2] // REGISTERS
        zero, mean = np.zeros((len(mixes), hidden.shape[2]), np.float32), np.full(keys, 1 / keys, np.float32)
        tiles = (mixes @ hidden[start : start + 2 * _TILE] for start in range(0, len(hidden), 2 * _TILE))
        means = np.concatenate([np.maximum(tile, zero, out=tile).reshape(-1, keys) @ mean for tile in tiles])
        return self.network.logits(means.reshape(len(hidden), -1))


@dataclass(frozen=True, eq=False)
class KeyNetwork(Value):
    """A residual network over frames and keys, whose weights all keys share.

    The stem mixes three frames of each semitone's planes, and every key gathers that at its `partials`. Between the
    `early` and the `late` blocks, `context` tells all keys about the frame as a whole.
    """

    stem: np.ndarray  # (channels, 3 × planes)
    stem_bias: np.ndarray  # (channels, semitones)
    partials: tuple[int, ...]  # in semitones above the key
    gather: np.ndarray  # (width, partials × channels)
    key_bias: np.ndarray  # (width, keys)
    early: tuple[KeyBlock, ...]
    context: Summary
    late: tuple[KeyBlock, ...]
    key_outputs: np.ndarray  # (outputs, width + 1), with the bias last
    frame_outputs: Summary

    @property
    def reach(self) -> int:
        """How many frames to either side an output depends on."""
        blocks = sum(block.dilation for block in (*self.early, *self.late))
        return 1 + blocks + self.context.network.reach + self.frame_outputs.network.reach

    def __call__(self, planes: np.ndarray, out: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Map (planes, frames, semitones) to logits, (outputs, frames, keys) and (frames, outputs), and features.

        The features are worked out in `out`, if that is given: float32, shaped (frames, width, keys).
        """
        hidden = np.empty((planes.shape[1], *self.key_bias.shape), np.float32) if out is None else out
        self._gather(planes.swapaxes(0, 1), hidden)
        for block in self.early:
            block(hidden)
        hidden += self.context(hidden)[:, :, None]
        for block in self.late:
            block(hidden)
        outputs = self.key_outputs.astype(np.float32)
        logits = outputs[:, :-1] @ hidden
        logits += _tiled(outputs[:, -1:], hidden.shape[2])
        return logits.swapaxes(0, 1), self.frame_outputs(hidden), hidden.swapaxes(0, 1)

    def _gather(self, planes: np.ndarray, hidden: np.ndarray) -> None:
        keys, (channels, semitones) = self.key_bias.shape[1], self.stem_bias.shape
        stem, gather = _in_time_order(self.stem), self.gather.astype(np.float32)
        floor, key_bias = _tiled(-self.stem_bias, semitones), _tiled(self.key_bias, keys)
        below = -min(self.partials)
        mixed = np.zeros((_TILE, channels, below + max(semitones, keys + max(self.partials))), np.float32)
        views = [mixed[..., below + step :][..., :keys] for step in self.partials]
        partials, layer = np.concatenate(views, axis=1), np.empty((_TILE, channels, semitones), np.float32)
        for part, taps in _tiles(planes, 1, size=3, hop=1):
            np.maximum(np.matmul(stem, taps, out=layer), floor, out=layer)
            np.subtract(layer, floor, out=mixed[..., below : below + semitones])
            own = hidden[part]
            np.matmul(gather, np.concatenate(views, axis=1, out=partials)[: len(own)], out=own)
            own += key_bias


def _tiles(layer: np.ndarray, dilation: int, *, size: int, hop: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield each tile's frames, and windows of `size` frames over them and their two neighbours, as they first were.

    A tile's frames lie `dilation` apart, so that the windows are overlapping views of one small copy.
    They are shaped (windows, size × rows, columns).
    """
    rows, columns = layer.shape[1:]
    seen = np.empty((_TILE + 2, rows, columns), np.float32)
    windows = sliding_window_view(seen.reshape(-1, columns), size * rows, axis=0)[:: hop * rows].swapaxes(1, 2)
    for lane in range(dilation):
        seen[0] = 0
        for start in range(lane, len(layer), _TILE * dilation):
            frames = layer[start::dilation][: _TILE + 1]
            seen[1 : 1 + len(frames)] = frames
            seen[1 + len(frames) :] = 0
            yield slice(start, start + _TILE * dilation, dilation), windows
            seen[0] = seen[_TILE]


def _in_time_order(weights: np.ndarray) -> np.ndarray:
    now, before, after = np.split(weights, 3, axis=1)
    return np.hstack([before, now, after], dtype=np.float32)


def _tiled(bias: np.ndarray, columns: int) -> np.ndarray:
    """Repeat a bias in memory: numpy is several times as fast on whole arrays as on broadcast ones."""
    return np.ascontiguousarray(np.broadcast_to(bias, (len(bias), columns)), np.float32)
