"""Train the note network, on synthesised clips or on a corpus of labelled recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import torch

from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.sources import LabelledRecording
from amtflow.dsp.matching import match_notes
from amtflow.dsp.templates import Templates
from amtflow.factory import loop
from amtflow.factory.notes.corpus import Corpus
from amtflow.factory.notes.lessons import Lesson, Pool, loss
from amtflow.factory.notes.module import Listener
from amtflow.factory.recipe import starting_model
from amtflow.models.notes import stored
from amtflow.models.notes.inference import listen
from amtflow.models.notes.inputs import Inputs
from amtflow.models.notes.velocity import touch_features
from amtflow.simulate.clips.stage import Stage
from amtflow.simulate.site import Site
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import stamped

Clips = Callable[[np.random.Generator], LabelledRecording]

_TOUCH_STEPS, _RIDGE = 450, 3.0


@dataclass(frozen=True)
class Example:
    inputs: Inputs
    lesson: Lesson
    notes: Notes


def build(
    site: Site,
    *,
    method: str,
    base: str | None,
    start: str | None,
    sound: dict[str, Any] | None,
    network: dict[str, Any],
    clips: dict[str, int],
    batches: Sequence[tuple[int, int]],
    training: dict[str, Any],
    lag_s: float = 0.0,
) -> Model:
    """Add a network to the model file `base`, or put it in the place of the method's shipped one.

    It begins with the weights in `start`: a model file, `shipped`, or none. Without `sound`, the data is a corpus.
    """
    pipeline = Pipeline.of(compose_config([f"method={method}"]))
    model = starting_model(base or "shipped", pipeline)
    solver = {key: pipeline.estimate.settings[key] for key in ("pca_variance", "iterations")}
    seen, unseen = (
        (Stage.of(site, sound, held_out=held_out) for held_out in (False, True)) if sound else Corpus.of(site)
    )

    def example(draw: Clips, *seed: int) -> Example:
        clip = draw(np.random.default_rng(seed))
        inputs = Inputs.of(pipeline.analyze(clip.audio))
        planes = inputs.planes(range(len(inputs)), model[Templates], **solver)
        return Example(inputs, Lesson.of(inputs, planes, clip.notes), clip.notes)

    torch.manual_seed(site.seed)
    module = Listener(**network)
    if start:
        try:
            module.restore(starting_model(start, pipeline)[stored.NoteNetwork].network)
        except (KeyError, ValueError) as error:
            raise ConfigError(f"start={start} holds no network of the recipe's shape. Set start=null.") from error
    exams = [example(unseen.clip, index, 0, 0) for index in range(clips["to_validate"])]
    pool = Pool(
        lambda index: example(seen.clip, site.seed, index, 1).lesson, lessons=clips["to_train"], kept=clips["in_memory"]
    )
    precision = torch.bfloat16 if loop.has_bfloat16() else torch.float32

    def batch_loss(step: int, rng: np.random.Generator) -> torch.Tensor:
        crops, steps = batches[step % len(batches)]
        planes, keys, frames = pool.batch(step / training["steps"], rng, crops=crops, steps=steps)
        with loop.half_precision():
            key_logits, frame_logits = module(planes.to(loop.DEVICE, precision))
        return loss(key_logits, frame_logits, keys.to(loop.DEVICE).float(), frames.to(loop.DEVICE).float())

    validate = partial(_examine, module, exams)
    loop.fit(module, batch_loss, seed=site.seed, checkpoint=site.work / "checkpoint.pt", validate=validate, **training)
    touch = _fit_touch(pool, np.random.default_rng(site.seed))
    return model.updated(*stamped(pipeline, [stored.NoteNetwork(module.stored(), touch, seen.pedalled, lag_s)]))


def _fit_touch(pool: Pool, rng: np.random.Generator) -> np.ndarray:
    """Fit the differences within each crop, since a recording's gain and its player's mean force are unknown."""
    crops = []
    for _ in range(2 * pool.kept):
        planes, keys, _ = (array[:, 0].float().numpy() for array in pool.batch(1, rng, crops=1, steps=_TOUCH_STEPS))
        step, key = np.nonzero(keys[stored.ONSET] >= 0.75)  # the step that is nearest to each stroke
        if len(step):
            crops.append(np.column_stack([touch_features(planes, step, key), keys[stored.VELOCITY, step, key]]))
    within, mean = np.vstack([crop - crop.mean(axis=0) for crop in crops]), np.vstack(crops).mean(axis=0)
    products = within.T.astype(float) @ within
    weights = np.linalg.solve(products[:-1, :-1] + _RIDGE * np.eye(len(mean) - 1), products[:-1, -1])
    return np.r_[weights, mean[-1] - mean[:-1] @ weights]


def _examine(module: Listener, exams: Sequence[Example]) -> dict[str, float]:
    """Score the onsets as users get them, from the stored weights."""
    network, right, count = module.stored(), 0, 0
    for exam in exams:
        heard = listen(exam.inputs, exam.lesson.planes_of, network, threads=1)
        sure = heard.outputs[:, stored.ONSET] > 0
        onset = exam.inputs.seconds(heard.time[sure])
        found = Notes.of(onset, onset, heard.key[sure] + LOWEST_KEY)
        right += len(match_notes(exam.notes, found, onset_tolerance_s=0.05))
        count += len(exam.notes) + len(found)
    return {"held-out onset F1": 2 * right / max(count, 1)}
