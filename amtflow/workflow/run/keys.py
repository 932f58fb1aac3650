"""Cache keys. A step's key covers its settings, its code, the model parts that it takes, and the key before it.

These keys belong to a configuration. Joined with the hash of a recording's bytes, one of them names a cached file.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from amtflow.core.model import Model
from amtflow.core.resources import ASSETS
from amtflow.export.files import FORMATS
from amtflow.models.listener.stored import Listener
from amtflow.workflow import store
from amtflow.workflow.checks import is_pattern
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.code import code_hash, file_hash, library_versions
from amtflow.workflow.run.folder import NOTE_STEPS
from amtflow.workflow.run.inputs import current_sha256
from amtflow.workflow.saving import shows_score
from amtflow.workflow.variants import THREADS, Need, Step, choose_part

PartKey = Callable[[Need], str]

_NUMERICS = ("av", "numpy", "scipy", "soundfile", "soxr")  # a new version may round differently
_SCORING_CODE = ("amtflow.io.notes", "amtflow.evaluate.error_table", "amtflow.evaluate.label_fit")
_NOTATION_CODE = (
    *(f"amtflow.evaluate.{name}_metrics" for name in ("score", "notation", "beat")),
    *(f"amtflow.io.{name}" for name in ("scores.musicxml", "scores.written_table", "tables.beats")),
)

part_digest = cache(store.digest)


def digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def join(*keys: str) -> str:
    """A quicker `digest` of text alone."""
    return hashlib.sha256("\0".join(keys).encode(errors="surrogatepass")).hexdigest()[:32]


def by_content(model: Model) -> PartKey:
    def part_key(need: Need) -> str:
        kind = choose_part(need, model)
        return part_digest(model[kind]) if kind in model else file_hash(ASSETS / kind.shipped).hex()

    return part_key


def steps_of(pipeline: Pipeline, name: str) -> tuple[Step, ...]:
    """Return what a step consists of: one variant, none, or the filters of clean."""
    found = getattr(pipeline, name)
    return found if isinstance(found, tuple) else (found,) if found else ()


def stage_keys(pipeline: Pipeline, part_key: PartKey) -> dict[str, str]:
    """Return the key of each step from audio to notes, and then to the score if the configuration can make one."""
    readers = code_hash("amtflow.io.audio.opening", "amtflow.io.audio.raw_pcm", "amtflow.workflow.framing")
    chain, key = {}, digest(readers, library_versions(*_NUMERICS))
    for name in (*NOTE_STEPS, "notate") if pipeline.notate else NOTE_STEPS:
        key_of = part_key if name in NOTE_STEPS else by_content(pipeline.given)  # a run never trains the notation
        own = [(_identity(step), [*map(key_of, step.variant.needs)]) for step in steps_of(pipeline, name)]
        players = code_hash("amtflow.workflow.instruments") if name == "clean" else ""
        chain[name] = key = digest(key, name, own, players, pipeline.stage_settings(name))
    return chain


def listening_key(pipeline: Pipeline) -> str:
    """What the choice of `method=auto` depends on, beside the audio."""
    code = code_hash("amtflow.workflow.auto.listening", "amtflow.workflow.auto.passages")
    listener = by_content(pipeline.given)((Listener,))
    return digest(code, listener, [*pipeline.kinds], library_versions(*_NUMERICS), pipeline.stage_settings("analyze"))


def either(pipeline: Pipeline, methods: list[dict[str, str]]) -> dict[str, str]:
    """Return the keys of `method=auto`, given those of each method that it may choose."""
    listening = listening_key(pipeline)
    return {name: join(listening, *(own[name] for own in methods)) for name in methods[0]}


def result_keys(pipeline: Pipeline, part_key: PartKey, formats: Sequence[str]) -> dict[str, str]:
    """Return the keys of the written files, of the scores of the notes, and of the scores of the notation."""
    chain = stage_keys(pipeline, part_key)
    notes, score = chain["clean"], chain.get("notate", chain["clean"])
    shown = score if shows_score(pipeline, formats) else notes
    writers = [f"amtflow.export.{FORMATS[name].writer.rpartition('.')[0]}" for name in formats]
    notation = code_hash(*_NOTATION_CODE, "amtflow.export.musicxml")
    return {
        "export": digest(shown, _identity(pipeline.export), sorted(formats), code_hash(*writers)),
        "evaluate": digest(notes, scoring_key(pipeline)),
        "notation": digest(score, notation),
    }


def scoring_key(pipeline: Pipeline) -> str:
    """What figures depend on, beside the notes and the truth."""
    code = code_hash(*_SCORING_CODE, "amtflow.workflow.framing")
    return digest(_identity(pipeline.evaluate), pipeline.stage_settings("clean"), code)


def training_key(pipeline: Pipeline, base: Model, material: str) -> str:
    """`material` is the hash of the files that the model learns from."""
    from amtflow.workflow import training

    steps = [training.train_step(pipeline), pipeline.analyze, *training.borrowed_steps(pipeline).values()]
    parts = {name: part_digest(part) for name, part in base.parts.items()}
    kept = sorted(kind.__name__ for kind in pipeline.parts)
    code = code_hash("amtflow.io.corpora.sources", "amtflow.train.priors"), library_versions(*_NUMERICS, "scikit-learn")
    return digest(material, [*map(_identity, steps)], parts, kept, code, file_hash(Path(training.__file__)).hex())


def _identity(step: Step) -> tuple[dict[str, Any], str]:
    settings = {name: value for name, value in step.describe().items() if name != THREADS}
    settings |= {name: current_sha256(path) for name, path in step.files.items() if not is_pattern(path)}
    return settings, code_hash(step.variant.function.__module__)
