"""Training the rhythm network on a pool of examples that is renewed as it goes."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch

from amtflow.factory import loop
from amtflow.factory.rhythm.barrings import barring_loss, classes_passed
from amtflow.factory.rhythm.examples import UNKNOWN, Example, example_of, some_hints
from amtflow.factory.rhythm.module import TransformerModule
from amtflow.models.rhythm.network import WINDOW, rotary_angles
from amtflow.models.rhythm.outputs import EVIDENCE, HEADS
from amtflow.simulate.music.library import Mixture

_ROWS = 16  # of WINDOW onsets, in a batch
# Making an example costs as much as training on it, so each is used some four times. In a pool a tenth this size those
# come so close together that the network learns the examples by heart.
_POOL, _FIRST_POOL, _RENEWED = 36_000, 2000, 9  # the last is how many are new at each step
_VALIDATION_BATCHES = 12
_LOSS_WEIGHTS = dict.fromkeys(HEADS, 0.4) | {"kind": 1.0, "place": 1.0, "step": 0.8, "ratio": 0.8, "manner": 0.15}
_LOSS_WEIGHTS |= {"quarter": 0.2, "bar": 0.3, "level": 0.6, "evidence": 1.0}


def examples_from(mixture: Mixture, seed: int) -> Callable[[int], Example]:
    """Return a function that makes the example of any number, always the same one."""

    @lru_cache(3 * _POOL // 2)
    def example(number: int) -> Example:
        rng = np.random.default_rng([seed, number])
        piece = mixture.draw(rng)
        return example_of(piece, some_hints(piece, rng))

    return example


def train(
    module: TransformerModule,
    training: Callable[[int], Example],
    validation: Callable[[int], Example],
    *,
    checkpoint: Path,
    feature_dropout: float,
    compiled: bool,
    **settings: Any,
) -> None:
    """`feature_dropout` is the share of the inputs that each example goes without, and `settings` are for `loop.fit`.

    `compiled` is faster, and needs a C++ compiler.
    """

    def losses(*batch: torch.Tensor) -> torch.Tensor:
        features, angles, piece, targets, *barrings = batch
        logits, votes = module(features, angles, piece).split([sum(HEADS.values()), EVIDENCE], -1)
        return torch.stack([*_head_losses(logits, targets), barring_loss(votes, *barrings)])

    step_losses = torch.compile(losses, fullgraph=True) if compiled else losses
    weights = torch.tensor(list(_LOSS_WEIGHTS.values()), device=loop.DEVICE)

    def loss(step: int, rng: np.random.Generator) -> torch.Tensor:
        newest = _RENEWED * step + _FIRST_POOL
        batch = _batch(lambda: training(int(rng.integers(max(newest - _POOL, 0), newest))), rng, feature_dropout)
        with loop.half_precision():
            heads = step_losses(*batch)
        return heads @ weights

    def validate() -> dict[str, float]:
        rng, numbers = np.random.default_rng(0), iter(range(_POOL))
        batches = [_batch(lambda: validation(next(numbers)), rng, 0) for _ in range(_VALIDATION_BATCHES)]
        with loop.half_precision():
            means = torch.stack([losses(*batch) for batch in batches]).mean(0)
        return {"validation loss": float(means @ weights)} | dict(zip(_LOSS_WEIGHTS, means.tolist(), strict=True))

    loop.fit(module, loss, checkpoint=checkpoint, validate=validate, **settings)


def _batch(draw: Callable[[], Example], rng: np.random.Generator, feature_dropout: float) -> list[torch.Tensor]:
    """Lay examples end to end, and cut them into rows anywhere, as a long piece is cut when it is read."""
    parts: list[list[torch.Tensor]] = []
    room = _ROWS * WINDOW
    while room > 0:
        heard, given, seconds, targets, ticks, section, barring = draw()
        kept = (rng.random(heard.shape[1]) >= feature_dropout) / (1 - feature_dropout)
        features = torch.cat(
            [torch.from_numpy(heard) * torch.tensor(kept, dtype=torch.half), torch.from_numpy(given)], 1
        )
        piece = np.full(len(seconds), len(parts))
        others = rotary_angles(seconds), piece, targets, ticks, barring, piece + _ROWS * WINDOW * section
        parts.append([features, *map(torch.from_numpy, others)])
        room -= len(seconds)
    batch = [torch.cat(each)[: _ROWS * WINDOW].unflatten(0, (_ROWS, WINDOW)) for each in zip(*parts, strict=True)]
    batch[4] = torch.from_numpy(classes_passed(batch[4].numpy()))
    return [batch[0].to(loop.DEVICE, torch.float), *(each.to(loop.DEVICE) for each in batch[1:])]


def _head_losses(logits: torch.Tensor, targets: torch.Tensor) -> list[torch.Tensor]:
    """Return each head's cross-entropy, summed over the targets that are known, for each onset."""
    totals = []
    for part, target in zip(logits.split(list(HEADS.values()), -1), targets.unbind(-1), strict=True):
        wanted = (1 - (target[..., None] - torch.arange(part.shape[-1], device=part.device)).abs()).clamp(min=0)
        totals.append(((target != UNKNOWN) * part.float().logsumexp(-1) - (wanted * part).sum(-1)).mean())
    return totals
