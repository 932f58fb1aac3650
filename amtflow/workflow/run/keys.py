"""Cache keys. A step's key covers its settings, its code, the model parts that it takes, and the key before it.

These keys belong to a configuration. Joined with the hash of a recording's bytes, one of them names a cached file.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from amtflow.core.model import Model, ModelPart
from amtflow.export.files import FORMATS
from amtflow.workflow import store, training
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.code import code_hash, file_hash, library_versions
from amtflow.workflow.variants import Step

PartKey = Callable[[type[ModelPart]], str]

_NUMERICS = ("av", "numpy", "scipy", "soundfile", "soxr")  # a new version may round differently

part_digest = cache(store.digest)


@dataclass(frozen=True)
class Stage:
    """What one cached file holds: the result of a step or, for clean, of all the filters."""

    name: str
    steps: tuple[Step, ...]
    key: str


def digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def join(*keys: str) -> str:
    """A quicker `digest` of text alone."""
    return hashlib.sha256("\0".join(keys).encode(errors="surrogatepass")).hexdigest()[:32]


def by_content(model: Model) -> PartKey:
    return lambda kind: part_digest(model[kind])


def stages(pipeline: Pipeline, part_key: PartKey) -> list[Stage]:
    """Return the stages from audio to notes, and then to the score if the configuration can make one."""
    groups = {
        "analyze": (pipeline.analyze,),
        "estimate": (pipeline.estimate,),
        "track": (pipeline.track,),
        "clean": pipeline.clean,
        "notate": (pipeline.notate,) if pipeline.notate else (),
    }
    readers = code_hash("amtflow.io.audio", "amtflow.io.raw_pcm")
    chain, key = [], digest(readers, pipeline.raw_sample_rate, library_versions(*_NUMERICS))
    for name, steps in groups.items():
        if steps:
            key = digest(key, [(_identity(step), [*map(part_key, step.variant.parts)]) for step in steps])
            chain.append(Stage(name, steps, key))
    return chain


def result_keys(pipeline: Pipeline, part_key: PartKey, formats: Sequence[str]) -> dict[str, str]:
    """Return the keys of the written files, of the scores of the notes, and of the scores of the notation."""
    chain = stages(pipeline, part_key)
    notes = next(stage.key for stage in reversed(chain) if stage.name != "notate")
    shown = chain[-1].key if any(FORMATS[name].needs_score for name in formats) else notes
    writers = [f"amtflow.export.{FORMATS[name].writer.split('.')[0]}" for name in formats]
    notation = code_hash("amtflow.evaluate.score_metrics", "amtflow.export.musicxml")
    return {
        "export": digest(shown, _identity(pipeline.export), sorted(formats), code_hash(*writers)),
        "evaluate": digest(notes, _identity(pipeline.evaluate), code_hash("amtflow.io.notes")),
        "notation": digest(chain[-1].key, notation),
    }


def training_key(pipeline: Pipeline, base: Model, material: str) -> str:
    """`material` is the hash of the files that the model learns from."""
    steps = [training.train_step(pipeline), pipeline.analyze, *training.borrowed_steps(pipeline).values()]
    parts = {name: part_digest(part) for name, part in base.parts.items()}
    kept = sorted(kind.__name__ for kind in pipeline.parts)
    code = code_hash("amtflow.io.sources", "amtflow.train.priors"), library_versions(*_NUMERICS, "scikit-learn")
    return digest(material, [*map(_identity, steps)], parts, kept, code, file_hash(Path(training.__file__)).hex())


def _identity(step: Step) -> tuple[dict[str, Any], str]:
    return step.describe(), code_hash(step.variant.function.__module__)
