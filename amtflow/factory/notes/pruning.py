"""Cutting a narrow network from a wide one, after which it trains in a small share of the steps.

The narrow channels are the principal components of the wide ones. Each layer keeps the units that count most, and is
refitted by least squares to do what the wide layer did, from what the narrow layers before it give.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.errors import ConfigError
from amtflow.dsp.logistic import rectify, sigmoid
from amtflow.dsp.network import KeyBlock, KeyNetwork, Summary
from amtflow.models.notes.stored import DOWN, ONSET

_PLACES = 40_000
_RIDGE = 1e-3


@dataclass(frozen=True)
class _Places:
    """The steps and keys at which the layers are compared."""

    step: np.ndarray
    key: np.ndarray

    @staticmethod
    def near_notes(logits: np.ndarray, rng: np.random.Generator) -> "_Places":
        chance = (np.sqrt(sigmoid(logits[ONSET])) + 0.05 * sigmoid(logits[DOWN]) + 0.005).astype(float)
        drawn = rng.choice(chance.size, _PLACES, p=chance.ravel() / chance.sum())
        return _Places(*np.unravel_index(drawn, chance.shape))

    def __call__(self, layer: np.ndarray) -> np.ndarray:
        """Map (steps, channels, keys) to (places, channels)."""
        return layer[self.step, :, self.key]


def pruned(
    wide: KeyNetwork,
    planes: np.ndarray,
    rng: np.random.Generator,
    *,
    channels: int,
    width: int,
    spread: int,
    early: Sequence[int],
    late: Sequence[int],
) -> KeyNetwork:
    """Fit on `planes`, a minute or so of input. The narrow blocks take the place of the first wide ones."""
    for dilations, blocks in ((early, wide.early), (late, wide.late)):
        if list(dilations) != (theirs := [block.dilation for block in blocks])[: len(dilations)] or not dilations:
            raise ConfigError(f"the dilations {dilations} must be the first of the teacher's, {theirs}.")
    logits = wide(planes)[0]
    at = _Places.near_notes(logits, rng)
    stem = rectify(wide.stem @ _taps(planes.swapaxes(0, 1), 1) + wide.stem_bias)
    target = wide.gather @ _at_partials(stem, wide) + wide.key_bias
    basis = _principal_components(wide, target, at)[:width]

    weights = wide.gather.astype(np.float32).reshape(-1, len(wide.stem))
    kept = np.argsort(-stem.std(axis=(0, 2)) * np.linalg.norm(weights, axis=0))[:channels]
    partials, key_bias = _at_partials(stem[:, kept], wide), basis @ wide.key_bias
    gather = _fit(at(partials), at(basis @ target - key_bias), bias=True)
    key_bias, gather = key_bias + gather[:, -1:], gather[:, :-1]
    hidden = gather @ partials + key_bias

    def narrowed(blocks: Sequence[KeyBlock], count: int) -> tuple[KeyBlock, ...]:
        """Take both networks through these blocks. The last narrow one makes up for those that are left out."""
        narrow = []
        for index, block in enumerate(blocks[:count], 1):
            layer = _narrow_units(block, target, hidden, basis, at, spread)
            for each in blocks[index - 1 : None if index == count else index]:
                each(target)
            output = _fit(at(_units(layer, hidden)), at(basis @ target - hidden))
            narrow.append(replace(layer, output=output))
            narrow[-1](hidden)
        return tuple(narrow)

    def refitted(summary: Summary) -> Summary:
        return replace(summary, mixes=_fit(at(hidden), at(target) @ summary.mixes.T))

    first = narrowed(wide.early, len(early))
    frames = wide.context.network
    weights, biases = frames.weights[-1] @ basis.T, frames.biases[-1] @ basis.T
    frames = replace(frames, weights=(*frames.weights[:-1], weights), biases=(*frames.biases[:-1], biases))
    context = replace(refitted(wide.context), network=frames)
    target += wide.context(target)[:, :, None]
    hidden += context(hidden)[:, :, None]
    second = narrowed(wide.late, len(late))
    outputs = _fit(at(hidden), at(logits.swapaxes(0, 1)), bias=True)
    stems = wide.stem[kept], wide.stem_bias[kept], wide.partials
    return KeyNetwork(*stems, gather, key_bias, first, context, second, outputs, refitted(wide.frame_outputs))


def _principal_components(wide: KeyNetwork, gathered: np.ndarray, at: _Places) -> np.ndarray:
    """Return the directions in which the channels vary, the strongest first. Each depth counts alike."""
    hidden, covariances = gathered.copy(), [np.cov(at(gathered).T)]
    for block in (*wide.early, *wide.late):
        if block is wide.late[0]:
            hidden += wide.context(hidden)[:, :, None]
        block(hidden)
        covariances.append(np.cov(at(hidden).T))
    return np.linalg.eigh(sum(each / np.trace(each) for each in covariances))[1].T[::-1].astype(np.float32)


def _narrow_units(
    block: KeyBlock, wide: np.ndarray, narrow: np.ndarray, basis: np.ndarray, at: _Places, spread: int
) -> KeyBlock:
    """Return the block's most telling units, made from the `narrow` channels. Its `output` is yet to be fitted."""
    worth = at(_units(block, wide)).std(axis=0) * np.linalg.norm(basis @ block.output, axis=0)
    own, spreading = np.split(worth, [len(block.timing)])
    first = np.argsort(-(spreading + 0.3 * own[: len(spreading)]))[:spread]
    kept = np.r_[first, [unit for unit in np.argsort(-own) if unit not in first]][: len(basis)].astype(int)
    sums = at(_taps(wide, block.dilation)) @ block.timing[kept, :-1].T + block.timing[kept, -1]
    timing = _fit(at(_taps(narrow, block.dilation)), sums, bias=True)
    return replace(block, timing=timing, kernels=block.kernels[first])


def _units(block: KeyBlock, hidden: np.ndarray) -> np.ndarray:
    """Return what a block's `output` is applied to."""
    own = rectify(block.timing[:, :-1].astype(np.float32) @ _taps(hidden, block.dilation) + block.timing[:, -1:])
    intervals = np.array(sliding_window_view(block.kernels, hidden.shape[2], axis=1)[:, ::-1], np.float32)
    return np.hstack([own, (own[:, : len(intervals)].swapaxes(0, 1) @ intervals).swapaxes(0, 1)])


def _taps(layer: np.ndarray, dilation: int) -> np.ndarray:
    padded = np.pad(layer, ((dilation, dilation), (0, 0), (0, 0)))
    return np.hstack([layer, padded[: len(layer)], padded[2 * dilation :]])


def _at_partials(stem: np.ndarray, network: KeyNetwork) -> np.ndarray:
    below = -min(network.partials)
    padded = np.pad(stem, ((0, 0), (0, 0), (below, max(network.partials))))
    return np.hstack([padded[..., below + step :][..., : network.key_bias.shape[1]] for step in network.partials])


def _fit(inputs: np.ndarray, targets: np.ndarray, *, bias: bool = False) -> np.ndarray:
    """Return (targets, inputs) weights by ridge regression, with the bias last if there is one."""
    inputs = np.pad(inputs, ((0, 0), (0, int(bias))), constant_values=1)
    gram = (inputs.T @ inputs).astype(float)
    gram += _RIDGE * np.trace(gram) / len(gram) * np.eye(len(gram))
    return np.linalg.solve(gram, inputs.T @ targets).T.astype(np.float32)
