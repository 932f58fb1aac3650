"""The sustain pedal, heard in how many notes ring on and how much sound lies between their partials."""

import numpy as np

from amtflow.dsp.logistic import sigmoid
from amtflow.dsp.network import Perceptron
from amtflow.dsp.patches import around
from amtflow.models.scorer.onsets import Onsets
from amtflow.models.scorer.scene import Scene

STEP = 4  # frames between decisions
_AGES = ((6, 14), (14, 28), (28, 56), (56, 112))
_OFFSETS = (-24, -16, -10, -6, -4, -2, -1, 0, 1, 2, 3, 4, 6, 10, 16)


def pedal_features(scene: Scene, onsets: Onsets) -> np.ndarray:
    """Return a row for every `STEP`th frame."""
    held, steps = scene.held.values, -(-len(scene) // STEP)
    sure = onsets[onsets.belief > 0.5]
    peak = np.maximum(scene.held.patch(sure.frame, sure.key, (2, 4, 6)).max(axis=1, keepdims=True), 0.1)
    columns = [np.bincount(sure.frame[part] // STEP, minlength=steps) for part in (sure.key < 32, sure.key >= 32)]
    for young, old in _AGES:
        step = (sure.frame[:, None] + np.arange(young, old, STEP)) // STEP
        left = np.minimum(held[np.minimum(step * STEP, len(held) - 1), sure.key[:, None]] / peak, 1)
        total, count = (np.bincount(step.ravel(), w, steps)[:steps] for w in (left.ravel(), np.ones(left.size)))
        columns += [total / (count + 0.5), np.log1p(total)]
    fine = scene.fine.values[::STEP]
    columns += [band.mean(axis=1) for band in np.array_split(fine, 4, axis=1)]
    columns += [np.log1p((held[::STEP] > floor).sum(axis=1)) for floor in (0.7, 1.5)]
    pooled = np.add.reduceat(scene.overall[:, [0, 5, 6, 7]], np.arange(0, len(held), STEP)) / STEP
    return around(np.column_stack([*columns, pooled]).astype(np.float32), np.arange(steps), _OFFSETS)


def pedal_belief(scene: Scene, onsets: Onsets, pedal: Perceptron | None) -> np.ndarray:
    """Return the probability that the pedal is down in each frame."""
    if pedal is None:
        return np.zeros(len(scene), np.float32)
    belief = sigmoid(pedal(pedal_features(scene, onsets))[:, 0])
    return np.interp(np.arange(len(scene)), STEP * np.arange(len(belief)), belief).astype(np.float32)
