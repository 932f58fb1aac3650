"""The loss that trains the head `evidence`: summed along a rhythm, it must pick the true barring out of all others.

A barring is a metre, a scale for the note values, and a place for the first bar line. The head `place` is trained on
each onset alone, so its sum over a piece counts the network's prejudice for common metres once for every onset.
"""

import numpy as np
import torch

from amtflow.core.rhythm.ticks import EIGHTH, bar_ticks
from amtflow.models.rhythm.outputs import evidence_class, place_classes
from amtflow.models.rhythm.shapes import SHAPES

_SCALES = 1, 1 / 2, 2, 2 / 3, 3 / 2  # the last two turn a compound beat into a triplet, and back
_REACHES, _STRIDE = (10, 256), 8  # onsets to either side over which evidence is averaged, around every so many

# By [tick, place of the first bar line], the class of `evidence` in each shape.
_CLASSES = [
    np.array(
        [np.roll(evidence_class(place_classes(shape)), -line) for line in range(0, bar_ticks(shape), EIGHTH)], "u1"
    ).T
    for shape in SHAPES
]
TRUE_BARRING = np.cumsum([0, *(each.shape[1] for each in _CLASSES[:-1])])  # of each shape


def classes_passed(ticks: np.ndarray) -> np.ndarray:
    """Return for each of `ticks`, which count from a true bar line, the class that speaks for each barring."""
    scaled = [np.rint(ticks * scale).astype(int) for scale in _SCALES]
    return np.concatenate([classes[each % len(classes)] for each in scaled for classes in _CLASSES], axis=-1)


def barring_loss(logits: torch.Tensor, passed: torch.Tensor, true: torch.Tensor, section: torch.Tensor) -> torch.Tensor:
    """All are shaped (rows, onsets, ...). `true` is negative for an onset that has no place, or none that is known."""
    votes = logits.gather(-1, passed.long())
    rows = torch.arange(true.shape[1], device=true.device)
    together = (section[:, ::_STRIDE, None] == section[:, None]) & (true[:, None] >= 0)
    losses = []
    for reach in _REACHES:
        near = (together & ((rows[::_STRIDE, None] - rows).abs() <= reach)).to(votes.dtype)
        means = (near @ votes).float() / near.float().sum(-1, keepdim=True).clamp(min=1)
        losses.append(
            torch.nn.functional.cross_entropy(means.mT, true[:, ::_STRIDE], ignore_index=-1, reduction="none")
        )
    return torch.stack(losses).mean()
