"""Training the networks for staves and lengths."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from amtflow.factory import loop
from amtflow.factory.dilated import Dilated
from amtflow.factory.notation.examples import Example, hand_example, length_example
from amtflow.simulate.music.labelled import Labelled

_CROP = 128  # notes in a row
_BATCH = 2048  # of those, or of candidate lengths
_SHORT_PIECE_BIAS = 0.6  # a piece is drawn as often as its size to the power of one less this
_VALIDATION_BATCHES = 8
_ORNAMENT_WEIGHT = 0.7


class Task(NamedTuple):
    outputs: int
    example: Callable[[Labelled], Example | None]
    loss: Callable[[torch.Tensor, torch.Tensor], torch.Tensor]  # of a batch's logits and targets
    draw: Callable[[Example, np.random.Generator], Example]  # a part of an example, always of one size

    def examples(self, pieces: Sequence[Labelled]) -> list[Example]:
        return [example for piece in pieces if (example := self.example(piece))]


def _hands_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """The two pairs of logits are for the staff, and for whether the note is an ornament."""
    logits, targets = logits.flatten(0, 1), targets.flatten(0, 1).long()
    staff, ornament = (
        cross_entropy(pair, right, ignore_index=-1, reduction="sum")
        for pair, right in zip(logits.split(2, -1), targets.T, strict=True)
    )
    return (staff + _ORNAMENT_WEIGHT * ornament) / (targets >= 0).any(-1).sum().clamp(min=1)


def _choice_loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return cross_entropy(
        logits[..., 0].masked_fill(targets < 0, -torch.inf).flatten(0, 1), targets.argmax(-1).flatten()
    )


def _crop(example: Example, rng: np.random.Generator) -> Example:
    """Crops reach the two ends often, since a piece's start tells much. A short piece is padded with unknowns."""
    features, targets = example
    start = np.clip(rng.integers(-_CROP // 4, max(len(targets) - 3 * _CROP // 4, 1)), 0, max(len(targets) - _CROP, 0))
    rows, padding = slice(start, start + _CROP), [(0, max(_CROP - len(targets), 0))]
    return (
        np.pad(features[rows], [*padding, (0, 0)]),
        np.pad(targets[rows], padding + [(0, 0)] * (targets.ndim - 1), constant_values=-1),
    )


def _notes(example: Example, rng: np.random.Generator) -> Example:
    rows = rng.integers(len(example[1]), size=_CROP // 16)
    return example[0][rows], example[1][rows]


TASKS = {
    "hands": Task(4, hand_example, _hands_loss, _crop),
    "lengths": Task(1, length_example, _choice_loss, _notes),
}


def new_network(task: Task, example: Example, seed: int, **shape: Any) -> Dilated:
    torch.manual_seed(seed)
    return Dilated(inputs=example[0].shape[-1], outputs=task.outputs, **shape)


def train(
    network: Dilated,
    task: Task,
    groups: Sequence[tuple[list[Example], float]],
    held_out: list[Example],
    *,
    checkpoint: Path,
    feature_dropout: float = 0.0,
    blinding: float = 0.0,
    **settings: Any,
) -> None:
    """Each group of examples gives its share of the crops. `settings` are those of the factory's loop.

    `feature_dropout` is the share of the features that each crop goes without. Older recipes call it `blinding`.
    """
    dropped = feature_dropout or blinding

    def batches(groups: Sequence[tuple[list[Example], float]]) -> Callable[[int, np.random.Generator], torch.Tensor]:
        examples = [example for group, _ in groups for example in group]
        sizes = [np.array([len(targets) for _, targets in group]) ** (1 - _SHORT_PIECE_BIAS) for group, _ in groups]
        chance = np.cumsum(np.concatenate([share * s / s.sum() for s, (_, share) in zip(sizes, groups, strict=True)]))

        def loss(_: int, rng: np.random.Generator) -> torch.Tensor:
            picks = np.searchsorted(chance, rng.uniform(0, chance[-1], _BATCH // _CROP))
            drawn = zip(*(task.draw(examples[pick], rng) for pick in picks), strict=True)
            features, targets = (torch.from_numpy(np.stack(arrays)).to(loop.DEVICE) for arrays in drawn)
            if dropped and network.training:
                features = features * (torch.rand_like(features[:, :1].float()) > dropped) / (1 - dropped)
            with loop.half_precision():
                logits = network(features.float())
            return task.loss(logits.float(), targets)

        return loss

    def validate() -> dict[str, float]:
        loss, rng = batches([(held_out, 1)]), np.random.default_rng(0)
        return {"validation loss": float(np.mean([loss(0, rng).item() for _ in range(_VALIDATION_BATCHES)]))}

    loop.fit(network, batches(groups), checkpoint=checkpoint, validate=validate if held_out else None, **settings)
