"""Transcribing in this process, with one method or with the one that suits each recording."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.models.loading import given_model
from amtflow.workflow import listening
from amtflow.workflow.config import compose_config, parse_override
from amtflow.workflow.pipeline import Pipeline

_KEPT_SAMPLES = 1 << 22  # 87 s at 48 kHz, which is more than music needs listening to
_CHOOSING = (*listening.METHOD_SECTIONS, "method", "instrument", "parts", "experiment")  # whoever sets these has chosen

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Transcriber:
    """`pipeline` reads and writes. If there is no `model`, the notes come from the method that listening picks."""

    pipeline: Pipeline
    model: Model | None
    _methods: dict[str, tuple[Pipeline, Model]] = field(default_factory=dict)

    @staticmethod
    def of(overrides: Sequence[str], model: Path | None, *, listen: bool = False) -> "Transcriber":
        """With `listen`, a call that chooses nothing about the method is taken as `method=auto`."""
        pipeline = Pipeline.of(compose_config(overrides)).using(given_model(model))
        if pipeline.config["name"] == listening.AUTO:
            if pipeline.given.is_acoustic:
                raise ConfigError(f"{model}: a model belongs to one method. Name that one in place of method=auto.")
            listening.check(pipeline.config)
            return Transcriber(pipeline, None)
        sections = {parse_override(text).key_or_group.partition(".")[0] for text in overrides}
        if listen and not pipeline.given.is_acoustic and sections.isdisjoint(_CHOOSING):
            return Transcriber(pipeline, None)
        return Transcriber(pipeline, pipeline.load_model(model))

    def __call__(self, audio: Audio) -> tuple[Notes, str | None]:
        """Return the notes, and the method if it was picked by listening."""
        if self.model:
            return self.pipeline.transcribe(audio, self.model), None
        heard = _decoded_once(self.pipeline.framing.heard(audio))
        method = listening.method_for(heard, self.pipeline.given)
        if not method:
            log.warning("%s: %s", audio.name, listening.NO_MUSIC)
            return replace(Notes.of(), instrument=self.pipeline.instrument), None
        if method not in self._methods:
            config = self.pipeline.config
            steps = self.pipeline if config["name"] == method else Pipeline.of(listening.chosen(config, method))
            self._methods[method] = steps, steps.using(self.pipeline.given).load_model(None)
        steps, model = self._methods[method]
        return steps.notes_in(heard, model), method


def _decoded_once(audio: Audio) -> Audio:
    """Let the second reading take over what the first one decoded, unless that was too much to keep."""
    kept: list[np.ndarray] = []
    rest: Iterator[np.ndarray] | None = None

    def first() -> Iterator[np.ndarray]:
        nonlocal rest
        size = 0
        rest = blocks = audio.read()
        for block in blocks:
            kept.append(block)
            if (size := size + len(block)) > _KEPT_SAMPLES:
                kept.clear()
                rest = None
            yield block

    def second() -> Iterator[np.ndarray]:
        return chain(kept, rest) if rest else audio.read()

    readings = iter([first, second])
    return Audio(audio.name, audio.sample_rate, lambda: audio.duration_s, lambda: next(readings, audio.read)())
