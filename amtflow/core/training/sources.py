"""What models are trained on."""

from dataclasses import dataclass

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes


@dataclass(frozen=True)
class IsolatedNote:
    """One note, trimmed so that its attack is at time 0. `velocity` is None where the name does not give it."""

    pitch: int
    velocity: int | None
    audio: Audio


@dataclass(frozen=True)
class IsolatedNotes:
    notes: tuple[IsolatedNote, ...]


@dataclass(frozen=True)
class LabelledRecording:
    audio: Audio
    notes: Notes


@dataclass(frozen=True)
class LabelledRecordings:
    recordings: tuple[LabelledRecording, ...]


Source = IsolatedNotes | LabelledRecordings
