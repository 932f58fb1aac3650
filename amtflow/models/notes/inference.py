"""Running the note network over a recording of any length, in overlapping blocks."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from amtflow.core.pitch import KEYS
from amtflow.dsp.network import KeyNetwork
from amtflow.models.notes import stored
from amtflow.models.notes.inputs import Inputs
from amtflow.models.notes.velocity import touch_features

_BLOCK = 2560  # steps; more waste less on the overlap, and take more memory in each thread
_KEPT = -3.5  # log-odds; less likely candidates are not worth ending or storing
_NEVER = -20.0


@dataclass(frozen=True)
class Heard:
    """Each peak of the onset output, in time order, and the log-odds of the outputs that end notes."""

    step: np.ndarray
    key: np.ndarray
    outputs: np.ndarray  # (peaks, KEY_OUTPUTS)
    touches: np.ndarray  # (peaks, features), from `touch_features`
    described: np.ndarray  # (peaks, features), as `describe` gives them
    courses: np.ndarray  # (steps, keys, 3): DOWN, SOUNDING and END
    pedal: np.ndarray  # (steps, FRAME_OUTPUTS)

    @property
    def time(self) -> np.ndarray:
        """In steps, with a fraction."""
        return self.step + np.clip(self.outputs[:, stored.SHIFT], -1, 1).astype(float)


# From a block's planes, logits and last layer, and its peaks' steps and keys, to a row for each peak.
Describe = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def listen(
    inputs: Inputs,
    planes_of: Callable[[range], np.ndarray],
    network: KeyNetwork,
    *,
    threads: int,
    describe: Describe | None = None,
) -> Heard:
    """Blocks overlap by all that the network can see, so neither seams nor threads change a result."""
    courses = np.full((len(inputs), KEYS, 3), _NEVER, np.float16)
    pedal = np.full((len(inputs), stored.FRAME_OUTPUTS), _NEVER, np.float32)
    margin = network.reach + 2

    def hear(own: range) -> tuple[np.ndarray, ...]:
        span = range(max(0, own.start - margin), min(len(inputs), own.stop + margin))
        planes = planes_of(span)
        logits, frame_logits, hidden = network(planes)
        rows = slice(own.start - span.start, own.stop - span.start)
        courses[own.start : own.stop] = logits[stored.DOWN :, rows].transpose(1, 2, 0)
        pedal[own.start : own.stop] = frame_logits[rows]
        step, key = np.nonzero(_peaks(logits[stored.ONSET])[rows])
        step += rows.start
        described = describe(planes, logits, hidden, step, key) if describe else np.empty((len(step), 0))
        return step + span.start, key, logits[:, step, key].T, touch_features(planes, step, key), described

    blocks = [block for span in inputs.audible(gap=2 * margin) for block in _split(span)] or [range(1)]
    with ThreadPoolExecutor(threads) as pool:
        step, key, outputs, touches, described = map(np.concatenate, zip(*pool.map(hear, blocks), strict=True))
    return Heard(step, key, outputs, touches, described, courses, pedal)


def _split(span: range) -> list[range]:
    size = -(-len(span) // -(-len(span) // _BLOCK))
    return [span[start : start + size] for start in range(0, len(span), size)]


def _peaks(onset: np.ndarray) -> np.ndarray:
    peak = onset > _KEPT
    peak[1:] &= onset[1:] > onset[:-1]
    peak[:-1] &= onset[:-1] >= onset[1:]
    return peak
