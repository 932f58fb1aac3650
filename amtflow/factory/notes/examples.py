"""The note network's training examples, their targets, and its loss."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from amtflow.core.notes import Notes
from amtflow.core.pitch import KEYS, LOWEST_KEY
from amtflow.dsp.logistic import sigmoid
from amtflow.models.notes import stored
from amtflow.models.notes.inputs import Inputs

_ONSET_WEIGHT = 1.5  # of a missed onset against a false one
_WEIGHTS = {stored.DOWN: 0.12, stored.SOUNDING: 0.08, stored.END: 0.2}  # against the onsets' loss
_OPENINGS = 0.12  # of the crops begin where their example does, which a random place would almost never show
_TEACHER_SHARE = 0.5
_SHIFT_WEIGHT, _VELOCITY_WEIGHT, _PEDAL_WEIGHT = 0.5, 0.15, 0.35


@dataclass(frozen=True)
class Example:
    """The input planes, and the targets of each key and each frame: half precision, with the steps on axis 1."""

    planes: np.ndarray
    keys: np.ndarray
    frames: np.ndarray

    @staticmethod
    def of(inputs: Inputs, planes: np.ndarray, notes: Notes) -> "Example":
        notes = notes[(notes.pitch >= LOWEST_KEY) & (notes.pitch < LOWEST_KEY + KEYS)]
        keys = np.zeros((stored.KEY_OUTPUTS, len(inputs), KEYS), np.float32)
        times = map(inputs.steps, (notes.onset, notes.offset, notes.sustained().offset, notes.next_onset()))
        for key, velocity, onset, release, end, again in zip(notes.pitch, notes.velocity, *times, strict=True):
            own = keys[..., key - LOWEST_KEY]
            near = _mark_moment(own[stored.ONSET], onset)
            own[stored.SHIFT, near] = onset - near
            own[stored.VELOCITY, near] = (velocity - stored.VELOCITY_CENTRE) / stored.VELOCITY_UNIT
            _mark_span(own[stored.DOWN], onset, release)
            _mark_span(own[stored.SOUNDING], onset, end)
            if end < again - 0.5:
                _mark_moment(own[stored.END], end)
        frames = np.zeros((stored.FRAME_OUTPUTS, len(inputs)), np.float32)
        for press, lift in inputs.steps(notes.pedal):
            _mark_span(frames[stored.PEDAL], press, lift)
            _mark_moment(frames[stored.LIFT], lift)
        return Example(*(torch.from_numpy(array).half().numpy() for array in (planes, keys, frames)))

    def distilled(self, key_logits: np.ndarray, frame_logits: np.ndarray) -> "Example":
        """Mix a teacher's outputs into the targets. They say which notes are hard to hear, which labels do not."""
        keys, labelled = sigmoid(key_logits), self.keys[stored.ONSET] > 0
        keys += (1 - _TEACHER_SHARE) * (self.keys - keys)
        for output in (stored.SHIFT, stored.VELOCITY):
            keys[output] = np.where(labelled, self.keys[output], key_logits[output])
        frames = _TEACHER_SHARE * sigmoid(frame_logits.T) + (1 - _TEACHER_SHARE) * self.frames
        return replace(self, keys=keys.astype(np.float16), frames=frames.astype(np.float16))

    def planes_of(self, span: range) -> np.ndarray:
        return self.planes[:, span.start : span.stop].astype(np.float32)


class Dataset:
    """A window that slides over numbered examples, each made when it is first drawn."""

    def __init__(self, make: Callable[[int], Example], *, size: int, in_memory: int) -> None:
        self.make, self.size, self.in_memory = make, size, min(in_memory, size)
        self.made: dict[int, Example] = {}

    def batch(self, progress: float, rng: np.random.Generator, *, crops: int, steps: int) -> list[torch.Tensor]:
        """Return an example's three arrays for random crops, stacked on a new axis 1. `progress` runs from 0 to 1."""
        # The window opens slowly, or the first steps would each wait for new examples.
        stop = max(1, round(self.size * min(1, 0.02 + progress * 1.1)))
        start = max(0, stop - self.in_memory)
        self.made = {index: example for index, example in self.made.items() if index >= start}
        cut = []
        for index in rng.integers(start, stop, crops).tolist():
            if index not in self.made:
                self.made[index] = self.make(index)
            example = self.made[index]
            first = int(rng.integers(max(1, example.frames.shape[1] - steps + 1))) * (rng.random() > _OPENINGS)
            cut.append([_crop(array, first, steps) for array in (example.planes, example.keys, example.frames)])
        return [torch.from_numpy(np.stack(arrays, axis=1)) for arrays in zip(*cut, strict=True)]


def loss(
    key_logits: torch.Tensor, frame_logits: torch.Tensor, keys: torch.Tensor, frames: torch.Tensor
) -> torch.Tensor:
    """Return the mean over the steps of the sum over the keys."""
    logits, onset = key_logits.unbind(), keys[stored.ONSET]
    total = cross_entropy(logits[stored.ONSET], onset, 1 + (_ONSET_WEIGHT - 1) * onset, reduction="sum")
    for output, weight in _WEIGHTS.items():
        total = total + weight * cross_entropy(logits[output], keys[output], reduction="sum")
    for output, weight in ((stored.SHIFT, _SHIFT_WEIGHT), (stored.VELOCITY, _VELOCITY_WEIGHT)):
        total = total + weight * (onset * (logits[output] - keys[output]).abs()).sum()
    total = total + _PEDAL_WEIGHT * cross_entropy(frame_logits.permute(2, 0, 1), frames, reduction="sum")
    return total / frames[0].numel()


def _crop(array: np.ndarray, first: int, steps: int) -> np.ndarray:
    part = array[:, first : first + steps]
    return np.pad(part, [(0, steps - size if axis == 1 else 0) for axis, size in enumerate(part.shape)])


def _mark_moment(target: np.ndarray, step: float) -> np.ndarray:
    """Raise the two steps around a moment, to 1 within a third of a step of it, and return them."""
    near = np.arange(max(0, int(np.floor(step))), min(len(target), int(np.floor(step)) + 2))
    target[near] = np.maximum(target[near], np.minimum(1, 1.5 * (1 - np.abs(step - near))))
    return near


def _mark_span(target: np.ndarray, start: float, stop: float) -> None:
    """Add the share of each step that the span covers."""
    near = np.arange(max(0, round(start)), min(len(target), round(stop) + 1))
    target[near] = np.clip(target[near] + np.minimum(near + 0.5, stop) - np.maximum(near - 0.5, start), 0, 1)
