"""Running the note network over a recording of any length, in overlapping blocks."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from amtflow.core.pitch import KEYS
from amtflow.dsp.logistic import sigmoid
from amtflow.dsp.network import KeyNetwork
from amtflow.models.notes import stored
from amtflow.models.notes.inputs import Inputs
from amtflow.models.notes.judging import judge_features
from amtflow.models.notes.velocity import velocity_features

_BLOCK = 2560  # steps; more waste less on the overlap, and take more memory in each thread
_KEPT = -3.5  # log-odds; less likely candidates are not worth ending or storing
_NEVER = -20.0


@dataclass(frozen=True)
class Predictions:
    """Each peak of the onset output, in time order, and the log-odds of the outputs that end notes."""

    step: np.ndarray
    key: np.ndarray
    outputs: np.ndarray  # (peaks, KEY_OUTPUTS)
    velocity_features: np.ndarray  # (peaks, features)
    judge_features: np.ndarray  # (peaks, features), if they were asked for
    down: np.ndarray  # (keys, steps + 1); all keys are up in the step after the last
    end: np.ndarray  # likewise
    pedal: np.ndarray  # (steps,)

    @property
    def time(self) -> np.ndarray:
        """In steps, with a fraction."""
        return self.step + np.clip(self.outputs[:, stored.SHIFT], -1, 1).astype(float)


def predict(
    inputs: Inputs,
    planes_of: Callable[[range], np.ndarray],
    network: KeyNetwork,
    *,
    threads: int = 1,
    floor: float | None = None,
    for_judge: bool = False,
) -> Predictions:
    """Blocks overlap by all that the network can see, so neither seams nor threads change a result."""
    down, end = np.full((2, KEYS, len(inputs) + 1), _NEVER, np.float16)
    pedal = np.full(len(inputs), _NEVER, np.float32)
    margin = network.reach + 2
    blocks = [block for span in inputs.audible(gap=2 * margin) for block in _split(span)] or [range(1)]
    local = threading.local()

    def run(own: range) -> tuple[np.ndarray, ...]:
        span = range(max(0, own.start - margin), min(len(inputs), own.stop + margin))
        if not hasattr(local, "memory"):  # fresh memory of this size takes as long to get as a layer to compute
            local.memory = np.empty((max(map(len, blocks)) + 2 * margin, *network.key_bias.shape), np.float32)
        planes = planes_of(span)
        logits, frame_logits, hidden = network(planes, local.memory[: len(span)])
        rows, steps = slice(own.start - span.start, own.stop - span.start), slice(own.start, own.stop)
        down[:, steps], end[:, steps] = logits[stored.DOWN, rows].T, logits[stored.END, rows].T
        pedal[steps] = frame_logits[rows, stored.PEDAL]
        step, key = _peaks(logits[stored.ONSET], rows, floor)
        judged = judge_features(planes, logits, hidden, step, key) if for_judge else np.empty((len(step), 0))
        return step + span.start, key, logits[:, step, key].T, velocity_features(planes, step, key), judged

    with ThreadPoolExecutor(threads) as pool:
        step, key, outputs, levels, judged = map(np.concatenate, zip(*pool.map(run, blocks), strict=True))
    return Predictions(step, key, outputs, levels, judged, down, end, pedal)


def _split(span: range) -> list[range]:
    size = -(-len(span) // -(-len(span) // _BLOCK))
    return [span[start : start + size] for start in range(0, len(span), size)]


def _peaks(onset: np.ndarray, rows: slice, floor: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the step and key of each local maximum within `rows` whose probability is over `floor`."""
    peak = onset > _KEPT if floor is None else sigmoid(onset) > floor
    peak[1:] &= onset[1:] > onset[:-1]
    peak[:-1] &= onset[:-1] >= onset[1:]
    step, key = np.nonzero(peak[rows])
    return step + rows.start, key
