"""What another package needs to extend amtflow. These names keep working in later releases; see docs/plugins.md."""

from amtflow.core.audio import Audio
from amtflow.core.model import ModelPart
from amtflow.core.notes import Notes
from amtflow.core.resources import shipped
from amtflow.core.settings import File, Range
from amtflow.core.signals.evidence import Activations, Evidence, NoteCandidates
from amtflow.core.signals.frames import Frames
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.core.training.sources import IsolatedNotes, LabelledRecordings

SNAKEFILE = str(shipped("Snakefile"))  # for the `module` of another Snakemake workflow

__all__ = [
    "SNAKEFILE",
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
