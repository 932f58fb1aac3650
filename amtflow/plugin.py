"""What another package needs to extend amtflow. These names keep working in later releases; see docs/plugins.md."""

from amtflow.core.audio import Audio
from amtflow.core.evidence import Activations, Evidence, NoteCandidates
from amtflow.core.frames import Frames
from amtflow.core.model import ModelPart
from amtflow.core.notes import Notes
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.core.settings import File, Range
from amtflow.core.sources import IsolatedNotes, LabelledRecordings
from amtflow.workflow.resources import shipped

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
