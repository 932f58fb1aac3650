"""From weak peaks to timed onsets: a cheap look at every peak, then a close look at the few that remain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from amtflow.core.pitch import KEYS
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY
from amtflow.dsp.logistic import sigmoid
from amtflow.dsp.network import Perceptron
from amtflow.dsp.patches import Offsets, around
from amtflow.models.notes.velocity import PARTIAL_KEYS, register_features
from amtflow.models.scorer.scene import Scene

VELOCITY_CENTRE, VELOCITY_UNIT = 64, 20
PARTIAL_BINS = np.rint(12 * BINS_PER_KEY * np.log2(np.arange(1, 9))).astype(int)
_RELATED_KEYS = (-28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 5, 7, 12, 19, 24)
_NEAR_PARTIAL_BINS = np.r_[(PARTIAL_BINS[:, None] + [-1, 0, 1]).ravel(), -36, -21, -15, -3, 3, 21, 33, 39, 48]
SCREEN_FLOOR = 0.015
_SAME_NOTE_FRAMES = 3
_CHORD_KEYS = 36  # to either side
_ROWS = 1024


class Tally:
    """Running totals of sparse events, with a row only for each frame that has some."""

    def __init__(self, frames: int, frame: np.ndarray, key: np.ndarray, weight: np.ndarray) -> None:
        eventful, row = np.unique(frame, return_inverse=True)
        self.rows = np.searchsorted(eventful, np.arange(frames + 1))
        self.sums = np.zeros((len(eventful) + 1, KEYS), np.float32)
        self.sums[row + 1, key] = weight
        np.cumsum(self.sums, axis=0, out=self.sums)

    def row(self, frame: np.ndarray) -> np.ndarray:
        """Return the row of `sums` that holds the totals of all frames before each of these."""
        return self.rows.take(frame, mode="clip")

    def windows(self, sums: np.ndarray, frame: np.ndarray, column: np.ndarray, edges: Offsets) -> np.ndarray:
        """Return (places, edges − 1): a column's total between each two offsets. `sums` has this tally's rows."""
        return np.diff(sums[self.row(frame[:, None] + np.asarray(edges)), column[:, None]], axis=1)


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

    def tally(self, frames: int) -> Tally:
        return Tally(frames, self.frame, self.key, self.belief)


def in_batches(rows: int, compute: Callable[[slice], np.ndarray]) -> np.ndarray:
    """Join the results for a few rows at a time, which keeps wide feature arrays small."""
    return np.concatenate([compute(slice(start, start + _ROWS)) for start in range(0, max(rows, 1), _ROWS)])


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


def screen_onsets(scene: Scene, screen: Perceptron, refine: Perceptron, floor: float = SCREEN_FLOOR) -> Onsets:
    """Keep the peaks that may be notes, move each to its exact time, and drop the weaker of two that coincide."""
    frame, key = scene.peaks()
    belief = sigmoid(in_batches(len(key), lambda rows: screen(peak_features(scene, frame[rows], key[rows])))[:, 0])
    frame, key, belief = (column[belief > floor] for column in (frame, key, belief))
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
        self.scene, self.tally = scene, onsets.tally(len(scene))
        self.class_sums = self.tally.sums @ (np.arange(KEYS)[:, None] % 12 == np.arange(12)).astype(np.float32)
        self.padded = np.pad(self.tally.sums, ((0, 0), (_CHORD_KEYS, _CHORD_KEYS)))

    def _struck(self, frame: np.ndarray, key: np.ndarray, first: int, stop: int, keys: Offsets) -> np.ndarray:
        """Return, for the keys at these distances, the belief in an onset between `first` and `stop` frames later."""
        columns = key[:, None] + _CHORD_KEYS + np.asarray(keys)
        before, after = (self.tally.row(frame + step)[:, None] * self.padded.shape[1] for step in (first, stop))
        return np.minimum(self.padded.take(after + columns) - self.padded.take(before + columns), 1)

    def features(self, onsets: Onsets) -> np.ndarray:
        """Add to the peak's own features the whole spectrum around it, and the notes before, with and after it."""
        scene, frame, key = self.scene, onsets.frame, onsets.key
        belief = np.clip(onsets.belief, 1e-4, 1 - 1e-4)
        spectrum, sums, windows = range(-38, 124), self.tally.sums, self.tally.windows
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
                self._struck(frame, key, -2, 3, range(-_CHORD_KEYS, _CHORD_KEYS + 1)),
                self._struck(frame, key, -32, -2, _RELATED_KEYS),
                self._struck(frame, key, 3, 20, _RELATED_KEYS),
                windows(sums, frame, key, [-96, -48, -24, -14, -9, -6, -1, 2, 7, 10, 15, 25, 49, 97]),
                *(np.log1p(windows(sums, frame, np.clip(key + k, 0, KEYS - 1), span)) for k in (-12, 0, 12)),
                *(np.log1p(windows(self.class_sums, frame, (key + k) % 12, span[::3])) for k in range(12)),
            ]
        )


def verify_onsets(scene: Scene, onsets: Onsets, verify: Perceptron) -> Onsets:
    surroundings = Surroundings(scene, onsets)
    log_odds = in_batches(len(onsets.key), lambda rows: verify(surroundings.features(onsets[rows])))
    return Onsets(onsets.time, onsets.key, onsets.velocity, sigmoid(log_odds[:, 0]))
