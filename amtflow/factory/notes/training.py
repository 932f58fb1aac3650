"""From labelled clips to a trained `NoteNetwork`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
import torch

from amtflow.core.errors import ConfigError
from amtflow.core.model import ModelPart
from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.training.sources import LabelledRecording
from amtflow.dsp.matching import match_notes
from amtflow.dsp.network import KeyNetwork
from amtflow.dsp.templates import Templates
from amtflow.factory import loop
from amtflow.factory.key_module import KeyModule
from amtflow.factory.notes.examples import Dataset, Example, loss
from amtflow.factory.notes.network import module_of, new_module
from amtflow.factory.notes.pruning import pruned
from amtflow.models.notes import stored
from amtflow.models.notes.inference import predict
from amtflow.models.notes.inputs import Inputs
from amtflow.models.notes.velocity import velocity_features
from amtflow.simulate.site import Site
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import stamped

Batches = Sequence[tuple[int, int]]  # so many crops of so many steps, taken in turn

_PRUNING_CROPS = 32
_VELOCITY_STEPS, _RIDGE = 450, 3.0


class ClipSource(Protocol):
    @property
    def pedalled(self) -> bool: ...

    def clip(self, rng: np.random.Generator) -> LabelledRecording: ...


@dataclass(frozen=True)
class _Clip:
    inputs: Inputs
    example: Example
    notes: Notes


def train_network(
    site: Site,
    pipeline: Pipeline,
    templates: Templates,
    training_set: ClipSource,
    validation_set: ClipSource,
    *,
    network: dict[str, Any],
    clips: dict[str, int],
    batches: Batches,
    training: dict[str, Any],
    lag_s: float,
    start: KeyNetwork | None = None,
    teacher: KeyNetwork | None = None,
) -> ModelPart:
    """Train a network of the shape `network`, and fit the velocity beside it.

    It goes on from `start`. With a `teacher`, it is pruned from that network, and learns from its outputs too.
    """
    torch.manual_seed(site.seed)
    module = new_module(**network)
    solver = {key: pipeline.estimate.settings[key] for key in ("pca_variance", "iterations")}
    teaching = module_of(teacher).to(loop.DEVICE).eval() if teacher else None

    def prepared(source: ClipSource, *seed: int) -> _Clip:
        clip = source.clip(np.random.default_rng(seed))
        inputs = Inputs.of(pipeline.analyze(clip.audio))
        planes = inputs.planes(range(len(inputs)), templates, **solver)
        return _Clip(inputs, Example.of(inputs, planes, clip.notes), clip.notes)

    def example(index: int) -> Example:
        labelled = prepared(training_set, site.seed, index, 1).example
        if not teaching:
            return labelled
        with torch.no_grad():
            key_logits, frame_logits = _forward(teaching, torch.from_numpy(labelled.planes[:, None]))
        return labelled.distilled(key_logits[:, 0].cpu().numpy(), frame_logits[0].cpu().numpy())

    def batch_loss(step: int, rng: np.random.Generator) -> torch.Tensor:
        crops, steps = batches[step % len(batches)]
        planes, keys, frames = dataset.batch(step / training["steps"], rng, crops=crops, steps=steps)
        return loss(*_forward(module, planes), keys.to(loop.DEVICE).float(), frames.to(loop.DEVICE).float())

    dataset = Dataset(example, size=clips["to_train"], in_memory=clips["in_memory"])
    if teacher:
        rng = np.random.default_rng(site.seed)
        planes = dataset.batch(0.1, rng, crops=min(dataset.size, _PRUNING_CROPS), steps=100)[0].flatten(1, 2).float()
        start = pruned(teacher, planes.numpy(), rng, **network)
    try:
        if start:
            module.restore(start)
    except ValueError as error:
        raise ConfigError(f"the network that it starts from has another shape: {error}. Set start=null.") from error
    validate = partial(_onset_f1, module, [prepared(validation_set, n, 0, 0) for n in range(clips["to_validate"])])
    loop.fit(module, batch_loss, seed=site.seed, checkpoint=site.work / "checkpoint.pt", validate=validate, **training)
    velocity = _fit_velocity(dataset, np.random.default_rng(site.seed))
    return stamped(pipeline, [stored.NoteNetwork(module.stored(), velocity, training_set.pedalled, lag_s)])[0]


def _forward(module: KeyModule, planes: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    with loop.half_precision():
        return module(planes.to(loop.DEVICE, torch.bfloat16 if loop.has_bfloat16() else torch.float32))[:2]


def _fit_velocity(dataset: Dataset, rng: np.random.Generator) -> np.ndarray:
    """Fit the differences within each crop, since a recording's gain and its player's mean force are unknown."""
    crops = []
    for _ in range(2 * dataset.in_memory):
        batch = dataset.batch(1, rng, crops=1, steps=_VELOCITY_STEPS)
        planes, keys, _ = (array[:, 0].float().numpy() for array in batch)
        step, key = np.nonzero(keys[stored.ONSET] >= 0.75)  # the step that is nearest to each onset
        if len(step):
            crops.append(np.column_stack([velocity_features(planes, step, key), keys[stored.VELOCITY, step, key]]))
    within, mean = np.vstack([crop - crop.mean(axis=0) for crop in crops]), np.vstack(crops).mean(axis=0)
    products = within.T.astype(float) @ within
    weights = np.linalg.solve(products[:-1, :-1] + _RIDGE * np.eye(len(mean) - 1), products[:-1, -1])
    return np.r_[weights, mean[-1] - mean[:-1] @ weights]


def _onset_f1(module: KeyModule, clips: Sequence[_Clip]) -> dict[str, float]:
    """Score the onsets as users get them, from the stored weights."""
    network, right, count = module.stored(), 0, 0
    for clip in clips:
        peaks = predict(clip.inputs, clip.example.planes_of, network, floor=0.5)
        onset = clip.inputs.seconds(peaks.time)
        found = Notes.of(onset, onset, peaks.key + LOWEST_KEY)
        right += len(match_notes(clip.notes, found, onset_tolerance_s=0.05))
        count += len(clip.notes) + len(found)
    return {"held-out onset F1": 2 * right / max(count, 1)}
