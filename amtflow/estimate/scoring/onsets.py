"""From weak peaks to timed onsets: a cheap look at every peak, then a close look at the few that remain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from amtflow.core.logistic import sigmoid
from amtflow.core.pitch import KEYS
from amtflow.core.pitch_spectrogram import BINS_PER_KEY
from amtflow.core.scorer import Perceptron
from amtflow.estimate.scoring.planes import Plane, around, running_sum, window_sums
from amtflow.estimate.scoring.scene import Scene

VELOCITY_CENTRE, VELOCITY_UNIT = 64, 20
PARTIAL_KEYS = np.array([0, 12, 19, 24, 28, 31])
PARTIAL_BINS = np.rint(12 * BINS_PER_KEY * np.log2(np.arange(1, 9))).astype(int)
_RELATED_KEYS = (-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24)
_NEAR_PARTIAL_BINS = np.r_[(PARTIAL_BINS[:, None] + [-1, 0, 1]).ravel(), -36, -21, -15, -3, 3, 21, 33, 39, 48]
_SCREEN_FLOOR = 0.015
_SAME_NOTE_FRAMES = 3
_ROWS = 2048


@dataclass(frozen=True)
class Onsets:
    """Possible note beginnings in one scene."""

    time: np.ndarray  # in frames, with a fraction
    key: np.ndarray
    velocity: np.ndarray
    belief: np.ndarray

    def __getitem__(self, rows: np.ndarray | slice) -> "Onsets":
        return Onsets(self.time[rows], self.key[rows], self.velocity[rows], self.belief[rows])

    @property
    def frame(self) -> np.ndarray:
        return np.rint(self.time).astype(int)

    def roll(self, frames: int) -> np.ndarray:
        """Return the beliefs in a (frames, keys) array."""
        roll = np.zeros((frames, KEYS), np.float32)
        roll[self.frame, self.key] = self.belief
        return roll


def in_batches(rows: int, compute: Callable[[slice], np.ndarray]) -> np.ndarray:
    """Join the results for a few rows at a time, which keeps wide feature arrays small."""
    return np.concatenate([compute(slice(start, start + _ROWS)) for start in range(0, max(rows, 1), _ROWS)])


def register_features(key: np.ndarray) -> np.ndarray:
    return np.maximum(0, 1 - np.abs(key[:, None] / 12.5 - np.arange(8))).astype(np.float32)


def peak_features(scene: Scene, frame: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Describe each place by its own key's course, its related keys, and the spectrum at its partials."""
    return np.hstack(
        [
            scene.held.patch(frame, key, [-16, -10, -7, -5, -3, -1, 1, 3, 5, 7, 10, 16]),
            scene.held.patch(frame, key, [-4, 4], _RELATED_KEYS),
            scene.struck.patch(frame, key, [-8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8]),
            scene.struck.patch(frame, key, [0], _RELATED_KEYS),
            scene.fine.patch(frame, key, [-4, 3, 8], _NEAR_PARTIAL_BINS),
            scene.quick.patch(frame, key, [-5, -3, -2, -1, 0, 1, 2, 3, 5], PARTIAL_KEYS),
            around(scene.overall[:, 2:5], frame, range(-3, 4)),
            around(scene.overall[:, :2], frame, [-3, 2]),
            register_features(key),
        ]
    )


def screen_onsets(scene: Scene, screen: Perceptron, refine: Perceptron) -> Onsets:
    """Keep the peaks that may be notes, move each to its exact time, and drop the weaker of two that coincide."""
    frame, key = scene.peaks()
    belief = sigmoid(in_batches(len(key), lambda rows: screen(peak_features(scene, frame[rows], key[rows])))[:, 0])
    frame, key, belief = (column[belief > _SCREEN_FLOOR] for column in (frame, key, belief))
    shift, force = in_batches(len(key), lambda rows: refine(peak_features(scene, frame[rows], key[rows]))).T
    time = np.clip(frame + shift, 0, len(scene) - 1)
    onsets = Onsets(time, key, VELOCITY_CENTRE + VELOCITY_UNIT * force, belief)[np.lexsort((time, key))]
    close = (np.diff(onsets.key) == 0) & (np.diff(onsets.time) < _SAME_NOTE_FRAMES)
    rising = np.diff(onsets.belief) > 0
    kept = np.ones(len(key), bool)
    kept[:-1] &= ~(close & rising)
    kept[1:] &= ~(close & ~rising)
    onsets = onsets[kept]
    return onsets[np.argsort(onsets.time, kind="stable")]


class Surroundings:
    """The screened onsets of a scene, laid out so that each can be described by the others."""

    def __init__(self, scene: Scene, onsets: Onsets) -> None:
        self.scene = scene
        self.sums = running_sum(onsets.roll(len(scene)))
        padded = np.pad(self.sums, ((40, 40), (0, 0)), "edge")
        self.together, self.before, self.after = (
            Plane(np.minimum(padded[40 + last :][: len(scene)] - padded[40 + first :][: len(scene)], 1))
            for first, last in ((-2, 3), (-32, -2), (3, 20))
        )
        self.class_sums = self.sums @ (np.arange(KEYS)[:, None] % 12 == np.arange(12)).astype(np.float32)

    def features(self, onsets: Onsets) -> np.ndarray:
        """Add to the peak's own features the whole spectrum around it, and the notes before, with and after it."""
        scene, frame, key = self.scene, onsets.frame, onsets.key
        belief = np.clip(onsets.belief, 1e-4, 1 - 1e-4)
        spectrum = np.arange(-38, 124)
        after = scene.fine.patch(frame, key, [3], spectrum)
        span = [-600, -160, 160, 600]
        return np.hstack(
            [
                np.log(belief / (1 - belief))[:, None],
                peak_features(scene, frame, key),
                after,
                np.maximum(after - scene.fine.patch(frame, key, [-4], spectrum), -0.3),
                scene.fine.patch(frame, key, [-12, -7, 0, 5, 14, 22], PARTIAL_BINS),
                scene.quick.patch(frame, key, [1], range(-12, 44))
                - scene.quick.patch(frame, key, [-2], range(-12, 44)),
                self.together.patch(frame, key, [0], range(-36, 37)),
                self.before.patch(frame, key, [0], _RELATED_KEYS),
                self.after.patch(frame, key, [0], _RELATED_KEYS),
                window_sums(self.sums, frame, key, [-96, -48, -24, -14, -9, -6, -1, 2, 7, 10, 15, 25, 49, 97]),
                *(np.log1p(window_sums(self.sums, frame, np.clip(key + k, 0, KEYS - 1), span)) for k in (-12, 0, 12)),
                *(np.log1p(window_sums(self.class_sums, frame, (key + k) % 12, span[::3])) for k in range(12)),
            ]
        )


def verify_onsets(scene: Scene, onsets: Onsets, verify: Perceptron) -> Onsets:
    surroundings = Surroundings(scene, onsets)
    log_odds = in_batches(len(onsets.key), lambda rows: verify(surroundings.features(onsets[rows])))
    return Onsets(onsets.time, onsets.key, onsets.velocity, sigmoid(log_odds[:, 0]))
