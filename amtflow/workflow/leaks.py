"""A model remembers the audio that it was trained on, so that no run reports a figure on that audio."""

from collections.abc import Iterable
from pathlib import Path

from amtflow.core.model import Model
from amtflow.core.training.trained_on import TrainedOn
from amtflow.io.corpora.sources import training_recordings
from amtflow.workflow.run.inputs import sha256_of


def trained_on(model: Model) -> set[str]:
    return set(model[TrainedOn].audio_sha256) if TrainedOn in model else set()


def marked(model: Model, hashes: Iterable[str]) -> Model:
    return model.updated(TrainedOn(tuple(sorted({*trained_on(model), *hashes}))))


def with_history(model: Model, base: Model, source: Path) -> Model:
    """Record in a model that it started from `base` and learned from `source`."""
    return marked(model, trained_on(base) | {sha256_of(entry.audio) for entry in training_recordings(source)})
