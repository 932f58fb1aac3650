"""What a model records of its own training."""

from dataclasses import dataclass

from amtflow.core.model import ModelPart


@dataclass(frozen=True, eq=False)
class TrainedOn(ModelPart):
    """The SHA-256 of each audio file that the model, or a model that it started from, has learned from."""

    audio_sha256: tuple[str, ...]
