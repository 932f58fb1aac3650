"""The types that a variant in another package needs. They keep working in later releases; see docs/plugins.md."""

from amtflow.core.audio import Audio
from amtflow.core.evidence import Activations, Evidence, NoteCandidates
from amtflow.core.frames import Frames
from amtflow.core.model import ModelPart
from amtflow.core.notes import Notes
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.core.settings import File, Range
from amtflow.core.sources import IsolatedNotes, LabelledRecordings

__all__ = [
    "Activations",
    "Audio",
    "Evidence",
    "File",
    "Frames",
    "IsolatedNotes",
    "LabelledRecordings",
    "ModelPart",
    "NoteCandidates",
    "Notes",
    "PitchSpectrogram",
    "Range",
]
