"""Transcribing in this process, with one method or with those that suit each recording."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.choice import Choice
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.models.loading import given_model
from amtflow.workflow.auto import methods
from amtflow.workflow.auto.listening import choose
from amtflow.workflow.auto.passages import transcribed
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.saving import key_of

_KEPT_SAMPLES = 1 << 24  # nearly six minutes at 48 kHz, in 64 MB
_CHOOSING = {*methods.METHOD_SECTIONS, "method", "instrument", "parts", "experiment"}  # whoever sets these has chosen
_NO_MUSIC = "no music was heard, so the result is empty. To transcribe it anyway, add method=piano or method=melody."

log = logging.getLogger(__name__)


class Result(NamedTuple):
    """`pipeline` is to write the notes. `overrides` are the call's, with any method and instrument that it picked."""

    notes: Notes
    pipeline: Pipeline
    choice: Choice | None
    overrides: tuple[str, ...]


@dataclass(frozen=True)
class Transcriber:
    """If there is no `model`, the notes come from the methods that listening picks."""

    pipeline: Pipeline
    model: Model | None
    overrides: tuple[str, ...]
    _methods: dict[str, tuple[Pipeline, Model]] = field(default_factory=dict)

    @staticmethod
    def of(overrides: Sequence[str], model: Path | None, *, listen: bool = False) -> "Transcriber":
        """With `listen`, a call that chooses nothing about the method, or only a voice, is taken as `method=auto`."""
        pipeline = Pipeline.of(compose_config(overrides)).using(given_model(model))
        if pipeline.config["name"] == methods.AUTO:
            if pipeline.given.is_acoustic:
                raise ConfigError(f"{model}: a model belongs to one method. Name that one in place of method=auto.")
            methods.check(pipeline.config)
            return Transcriber(pipeline, None, tuple(overrides))
        chosen = _CHOOSING & {key_of(text).partition(".")[0] for text in overrides}
        if pipeline.players.is_singer and pipeline.config["name"] == pipeline.kinds["voice"].method:
            chosen -= {"instrument", "parts"}
        if listen and not pipeline.given.is_acoustic and not chosen:
            return Transcriber(pipeline, None, tuple(overrides))
        return Transcriber(pipeline, pipeline.load_model(model), tuple(overrides))

    def result(self, audio: Audio) -> Result:
        if self.model:
            return Result(self.pipeline.transcribe(audio, self.model), self.pipeline, None, self.overrides)
        heard = _decoded_once(self.pipeline.framing.heard(audio))
        choice = choose(self.pipeline, heard)
        notes = transcribed(heard, choice, self.pipeline, self._method_for)
        if not choice.method:
            log.warning("%s: %s", audio.name, _NO_MUSIC)
        if not (kind := choice.music):
            return Result(notes, self.pipeline, choice, self.overrides)
        pipeline, own = self._method_for(kind)[0], self.pipeline.kinds[kind]
        likely = zip(own.instruments, pipeline.players.likely, strict=True)
        named = [f"instrument={name}" for name, each in likely if each == notes.instrument != pipeline.instrument]
        typed = (text for text in self.overrides if key_of(text) != "method")
        return Result(notes, pipeline, choice, (f"method={own.method}", *named, *typed))

    def _method_for(self, kind: str) -> tuple[Pipeline, Model]:
        if kind not in self._methods:
            pipeline = self.pipeline.for_kind(kind, [*map(key_of, self.overrides)])
            self._methods[kind] = pipeline, pipeline.load_model(None)
        return self._methods[kind]


def _decoded_once(audio: Audio) -> Audio:
    """Let later readings take what the first one decoded, unless that was too much to keep."""
    kept: list[np.ndarray] | None = None

    def first() -> Iterator[np.ndarray]:
        nonlocal kept
        blocks, size = [], 0
        for block in audio.read():
            blocks.append(block)
            if (size := size + len(block)) > _KEPT_SAMPLES:
                blocks.clear()
            yield block
        kept = blocks if size <= _KEPT_SAMPLES else None

    def again() -> Iterator[np.ndarray]:
        return audio.read() if kept is None else iter(kept)

    def seek(sample: int) -> Iterator[np.ndarray]:
        return (audio if kept is None else replace(audio, read=again, seek=None)).read_span(sample, None)

    readings = iter([first])
    return Audio(audio.name, audio.sample_rate, lambda: audio.duration_s, lambda: next(readings, again)(), seek)
