"""When each key is released: the chance of a release at each age of the note, given none before."""

import numpy as np

from amtflow.core.pitch import KEYS
from amtflow.dsp.logistic import sigmoid
from amtflow.dsp.network import Perceptron
from amtflow.dsp.patches import around
from amtflow.models.scorer.onsets import PARTIAL_BINS, PARTIAL_KEYS, Onsets, register_features
from amtflow.models.scorer.scene import Scene

# The ages in frames between which a release is looked for: 2 apart at first, and then 8% of the age, up to 660.
AGES = np.r_[np.arange(1, 26, 2), np.rint(25 * 1.08 ** np.arange(1, 43.5))].astype(int)
_NEIGHBOURS = ((-87, -15), (-14, -8), (-7, -3), (-2, -1), (0, 0), (1, 2), (3, 7), (8, 14), (15, 87))
_GIVE_UP = 0.04
_AGES_AT_ONCE = 6


class Course:
    """The onsets and pedal of a scene, laid out so that any moment in a note's life can be described."""

    def __init__(self, scene: Scene, onsets: Onsets, pedal: np.ndarray) -> None:
        self.scene = scene
        self.pedal = pedal[:, None]
        self.tally = onsets.tally(len(scene))
        self.counts = np.cumsum(np.pad(self.tally.sums, ((0, 0), (1, 0))), axis=1, dtype=float)

    def _struck(self, key: np.ndarray, *frames: np.ndarray) -> np.ndarray:
        """Return the onsets in each group of neighbouring keys between each two of the frames."""
        edges = np.clip(key + np.array([*(low for low, _ in _NEIGHBOURS), KEYS])[:, None], 0, KEYS)
        rows = self.tally.row(np.stack(frames)) * self.counts.shape[1]
        corners = self.counts.take(rows[:, None] + edges)
        counts = np.diff(np.diff(corners, axis=0), axis=1).astype(np.float32)
        return np.log1p(counts.reshape((len(frames) - 1) * len(_NEIGHBOURS), len(key))).T

    def note_features(self, onsets: Onsets) -> np.ndarray:
        """Describe what stays the same through a note's life."""
        scene, start, key = self.scene, onsets.frame, onsets.key
        return np.hstack(
            [
                scene.held.patch(start, key, [-4, 3, 7]),
                scene.fine.patch(start, key, [3], PARTIAL_BINS[:4]),
                self._struck(key, start - 24, start - 3, start + 4),
                register_features(key),
                onsets.velocity[:, None].astype(np.float32),
            ]
        )

    def features(self, onsets: Onsets, lasting: np.ndarray, note: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """Describe each `note` between `AGES[cell]` and the next age. `lasting` is the notes' `note_features`."""
        scene, start, key = self.scene, onsets.frame[note], onsets.key[note]
        first, last = start + AGES[cell], start + AGES[cell + 1]
        now = np.minimum((first + last) // 2, len(scene) - 1)
        return np.hstack(
            [
                lasting[note],
                np.log(np.column_stack([AGES[cell], last - first]), dtype=np.float32),
                scene.held.patch(now, key, [-16, -9, -5, -2, 0, 2, 4, 6, 9, 13, 18, 26]),
                scene.fine.patch(now, key, [-7, -2, 2, 5, 9, 16], PARTIAL_BINS[:5]),
                scene.quick.patch(now, key, [-3, -1, 1, 3, 5], PARTIAL_KEYS[:4]),
                self._struck(key, start + 4, np.maximum(first - 5, start + 4), np.maximum(first, start + 4)),
                self._struck(key, first, last, last + 3, last + 8, last + 20),
                around(self.pedal, now, (-8, 0, 8, 20)),
                around(scene.overall[:, [0, 6]], now, [-3, 1, 4, 9]),
            ]
        )


def release_ages(scene: Scene, onsets: Onsets, pedal: np.ndarray, release: Perceptron) -> np.ndarray:
    """Return each note's length in frames."""
    course = Course(scene, onsets, pedal)
    lasting = course.note_features(onsets)
    held = np.zeros((len(onsets.key), len(AGES)))
    held[:, 0] = 1
    for first in range(0, len(AGES) - 1, _AGES_AT_ONCE):
        cells = np.arange(first, min(first + _AGES_AT_ONCE, len(AGES) - 1))
        alive = np.flatnonzero((held[:, first] > _GIVE_UP) & (onsets.frame + AGES[first] < len(scene)))
        features = course.features(onsets, lasting, np.repeat(alive, len(cells)), np.tile(cells, len(alive)))
        stays = 1 - sigmoid(release(features)).reshape(len(alive), len(cells))
        held[alive[:, None], cells + 1] = held[alive, first, None] * np.cumprod(stays, axis=1)
    held[:, -1] = 0
    return _likeliest_age(-np.diff(held, axis=1))


def _likeliest_age(ends: np.ndarray) -> np.ndarray:
    """Find the age with the most probability within 20% or three frames, and return the mean release in that reach."""
    age = (AGES[:-1] + AGES[1:]) / 2
    near = np.clip((np.maximum(3, 0.2 * age) - np.abs(age[:, None] - age)) / 2 + 0.5, 0, 1)
    weights = ends * near[(ends @ near.T).argmax(axis=1)]
    return weights @ age / weights.sum(axis=1)
