"""Note lengths, from atoms of several lengths that inhibit each other (Cogliati 2018, chapter 4).

The objective is ½ ‖Σ dₘ * xₘ − s‖² + λ Σ xₘ + μ Σ xₘ xₙ, the last sum over the pairs of one key's atoms at one onset.
Activations are not negative, and lie only at the onsets that `sparse_code` finds. So each onset has a few unknowns,
which are solved exactly in turn while the others are held.
"""

from dataclasses import replace
from itertools import product
from typing import Unpack

import numpy as np

from amtflow.core.errors import ConfigError
from amtflow.core.settings import Count, NonNegative, Positive, Share
from amtflow.core.signals.waveforms import Impulses, Waveform, WaveformDictionary
from amtflow.estimate.sparse.convolution import unit_norm
from amtflow.estimate.sparse_code import Coding, sparse_code

_MOST_LENGTHS = 12  # every subset of them is tried
_FADED = 20  # time constants after which a release stays level, since subnormal numbers are slow
_GAP_S = 0.05  # the inhibition window: a key has one onset in it


def note_lengths(
    frames: Waveform,
    dictionary: WaveformDictionary,
    *,
    lengths_s: list[Positive],
    release_s: NonNegative,
    length_sparsity: NonNegative,
    inhibition: NonNegative,
    min_onset: Share,
    sweeps: Count,
    **coding: Unpack[Coding],
) -> Impulses:
    """Find onsets, and give each the length of its strongest atom. λ is `length_sparsity`, and μ is `inhibition`."""
    if not 0 < len(lengths_s) <= _MOST_LENGTHS:
        raise ConfigError(f"estimate.lengths_s has {len(lengths_s)} lengths, but must have 1 to {_MOST_LENGTHS}.")
    if max(lengths_s) > (atom_s := dictionary.atoms.shape[1] / frames.sample_rate) + 1e-3:
        raise ConfigError(
            f"estimate.lengths_s exceeds the model's atoms of {atom_s:g} s. Train with a longer train.atom_s."
        )
    peaks = sparse_code(frames, dictionary, **coding)
    order = np.argsort(-peaks.height, kind="stable")
    onsets = peaks[peaks.apart(order[peaks.height[order] > min_onset * peaks.height.max(initial=0)], _GAP_S)]
    past_s = np.arange(dictionary.atoms.shape[1]) / frames.sample_rate - np.array(lengths_s)[:, None]
    envelopes = np.exp(-np.clip(past_s / release_s, 0, _FADED)) if release_s else past_s < 0
    groups = {
        pitch: PitchGroup(dictionary.atoms[pitch - dictionary.lowest_pitch] * envelopes, length_sparsity, inhibition)
        for pitch in np.unique(onsets.pitch)
    }
    size = envelopes.shape[1]
    residual = np.pad(frames.samples, size)
    weights = np.zeros((len(onsets.sample), len(lengths_s)), np.float32)
    for _ in range(sweeps):
        for row, sample, pitch in zip(weights, onsets.sample, onsets.pitch, strict=True):
            group, sound = groups[pitch], residual[size + sample : 2 * size + sample]
            sound += row @ group.atoms
            row[:] = group.solve(sound)
            sound -= row @ group.atoms
    return replace(onsets, length_s=np.array(lengths_s)[weights.argmax(axis=1)])[weights.max(axis=1) > 0]


class PitchGroup:
    """The atoms of one key, and the exact minimiser of the objective over their weights at one onset."""

    def __init__(self, atoms: np.ndarray, sparsity: float, inhibition: float) -> None:
        self.atoms, self._sparsity = unit_norm(atoms), sparsity
        same = np.eye(len(atoms))
        curvature = self.atoms.astype(float) @ self.atoms.T + inhibition * (1 - same) + 1e-6 * same
        # Inhibition makes the problem non-convex, so the stationary point of every subset of the atoms is tried.
        subsets = np.array(list(product([False, True], repeat=len(atoms))))
        inside = subsets[:, :, None] & subsets[:, None, :]
        self._inverses = (np.linalg.inv(np.where(inside, curvature, same)) * inside).reshape(-1, len(atoms))

    def solve(self, sound: np.ndarray) -> np.ndarray:
        pull = self.atoms @ sound - self._sparsity
        points = (self._inverses @ pull).reshape(-1, len(pull))
        # At a stationary point x, the objective has fallen by x · pull / 2.
        return points[np.argmax(points @ pull * (points.min(axis=1) >= 0))]
