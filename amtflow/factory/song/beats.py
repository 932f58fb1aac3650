"""Training the network that hears beats and bar lines."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from amtflow.factory.dilated import Dilated
from amtflow.factory.loop import DEVICE, fit, half_precision
from amtflow.factory.song.examples import SongExample
from amtflow.models.song.inputs import BANDS

_SHIFT = 2  # bands by which a crop's spectrum may be moved
_VALIDATION_CROPS = 60


def train_beats(
    module: Dilated,
    examples: Sequence[SongExample],
    validation: Sequence[SongExample],
    *,
    seed: int,
    checkpoint: Path,
    batch: int,
    crop: int,
    jitter: float,
    **training: Any,
) -> None:
    def losses(chosen: Sequence[SongExample], count: int, rng: np.random.Generator, jitter: float) -> torch.Tensor:
        crops = (_crop(chosen[index], crop, jitter, rng) for index in rng.integers(len(chosen), size=count))
        features, wanted = (torch.from_numpy(np.stack(part)).to(DEVICE) for part in zip(*crops, strict=True))
        with half_precision():
            return binary_cross_entropy_with_logits(module(features).float(), wanted, reduction="none").mean((0, 1))

    def validate() -> dict[str, float]:
        figures = losses(validation, _VALIDATION_CROPS, np.random.default_rng(0), 0).tolist()
        return dict(zip(("beat", "downbeat"), figures, strict=True))

    fit(
        module,
        lambda _, rng: losses(examples, batch, rng, jitter).sum(),
        seed=seed,
        checkpoint=checkpoint,
        validate=validate,
        **training,
    )


def _crop(example: SongExample, steps: int, jitter: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return some steps, with their bands moved, and every feature scaled and shifted by about `jitter`."""
    first, columns = rng.integers(len(example.rhythm) - steps + 1), np.arange(example.rhythm.shape[1])
    bands = (np.arange(BANDS) + rng.integers(-_SHIFT, _SHIFT + 1)).clip(0, BANDS - 1)
    columns[: 2 * BANDS] = np.r_[bands, BANDS + bands]
    features = torch.from_numpy(example.rhythm[first : first + steps]).float().numpy()[:, columns]
    scale, shift = jitter * (rng.standard_normal((2, len(columns))) + rng.standard_normal((2, 1))).astype(np.float32)
    return features * np.exp(scale) + shift, example.beats[first : first + steps].astype(np.float32)
