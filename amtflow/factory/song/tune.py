"""Training the two networks that find the sung tune, as one."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from amtflow.core.signals.pitch_spectrogram import SEMITONES
from amtflow.factory.dilated import Dilated
from amtflow.factory.key_module import KeyModule
from amtflow.factory.loop import DEVICE, fit, half_precision
from amtflow.factory.song.examples import PLANE_UNIT, SongExample
from amtflow.models.song.inputs import BANDS, FIRST_SEMITONE, PLANES, key_beliefs, path_features
from amtflow.models.song.stored import LOWEST_SUNG, SUNG, SUNG_KEYS

# A key's harmonics, and those between them that betray a wrong octave, in semitones from an octave under it.
_PARTIALS = tuple(12 + step for step in (-12, 0, 7, 12, 16, 19, 24, 28, 31, 34, 36, 38, 40, 43))
_WEIGHTS = (6.0, 0.7)  # of the onset's and the held note's loss, beside 1 for each pitch
_SHIFT = 3  # semitones by which a crop's planes may be moved
_VALIDATION_CROPS = 40


class TuneModule(nn.Module):
    def __init__(self, *, pitch: dict[str, Any], boundaries: dict[str, Any]) -> None:
        super().__init__()
        shape = (PLANES, SEMITONES - FIRST_SEMITONE, SUNG_KEYS)
        self.pitch = KeyModule(shape, (2, 2), partials=_PARTIALS, **pitch)
        path = path_features(np.ones((2, 1, SUNG_KEYS)), np.ones((2, 1)), np.ones((1, 2 * BANDS)))
        self.boundaries = Dilated(inputs=pitch["width"] + path.shape[1], outputs=2, **boundaries)

    def forward(self, planes: Tensor, rhythm: np.ndarray) -> tuple[Tensor, Tensor]:
        """Return logits: (2, crops, steps, keys + 1) with silence last, and (crops, steps, 2) for the boundaries."""
        keys, silence, hidden = self.pitch(planes)
        crops = zip(keys.detach().cpu().numpy().swapaxes(0, 1), silence.detach().cpu().numpy(), strict=True)
        beliefs = [key_beliefs(*crop) for crop in crops]
        path = np.stack([path_features(*belief, own) for belief, own in zip(beliefs, rhythm, strict=True)])
        along = (hidden * keys[SUNG].detach().softmax(-1).to(hidden.dtype)).sum(-1).permute(1, 2, 0)
        boundaries = self.boundaries(torch.cat([along.float(), torch.from_numpy(path).to(planes.device)], -1))
        return torch.cat([keys, silence.permute(2, 0, 1)[..., None]], -1), boundaries.float()


def train_tune(
    module: TuneModule,
    examples: Sequence[SongExample],
    validation: Sequence[SongExample],
    *,
    seed: int,
    checkpoint: Path,
    batch: int,
    crop: int,
    **training: Any,
) -> None:
    weights = torch.tensor(_WEIGHTS, device=DEVICE)

    def losses(chosen: Sequence[SongExample], count: int, rng: np.random.Generator) -> Tensor:
        crops = (_crop(chosen[index], crop, rng) for index in rng.integers(len(chosen), size=count))
        planes, rhythm, pitch, boundaries = (np.stack(part) for part in zip(*crops, strict=True))
        with half_precision():
            keys, edges = module(torch.from_numpy(planes).to(DEVICE).transpose(0, 1).contiguous() * PLANE_UNIT, rhythm)
        wanted = torch.from_numpy(_key_targets(pitch)).to(DEVICE).transpose(0, 1)
        timing = binary_cross_entropy_with_logits(
            edges, torch.from_numpy(boundaries).to(edges), weights, reduction="none"
        )
        return torch.cat([-(wanted * keys.log_softmax(-1)).sum(-1).mean((1, 2)), timing.mean((0, 1))])

    def validate() -> dict[str, float]:
        figures = losses(validation, _VALIDATION_CROPS, np.random.default_rng(0)).tolist()
        return dict(zip(("sung", "meant", "onset", "held"), figures, strict=True))

    fit(
        module,
        lambda _, rng: losses(examples, batch, rng).sum(),
        seed=seed,
        checkpoint=checkpoint,
        validate=validate,
        **training,
    )


def _crop(example: SongExample, steps: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return some steps, moved by a few semitones."""
    first, shift = rng.integers(len(example.rhythm) - steps + 1), rng.integers(-_SHIFT, _SHIFT + 1)
    span, semitones = slice(first, first + steps), np.arange(example.planes.shape[2]) - shift
    planes = example.planes[:, span].take(semitones, axis=2, mode="clip")
    return planes, example.rhythm[span], example.pitch[:, span] + shift, example.boundaries[span]


def _key_targets(pitch: np.ndarray) -> np.ndarray:
    """Share a pitch between its two keys, with silence last. One that is out of range has no target."""
    keys = np.nan_to_num(np.maximum(0, 1 - np.abs(pitch[..., None] - LOWEST_SUNG - np.arange(SUNG_KEYS))))
    return np.concatenate([keys, np.isnan(pitch)[..., None]], axis=-1, dtype=np.float32)
