"""What the export step is given."""

from dataclasses import dataclass

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.score import Score


@dataclass(frozen=True)
class Piece:
    """One transcription, with its score if one was made, and its recording and ground truth if it has them."""

    title: str
    notes: Notes
    score: Score | None = None
    audio: Audio | None = None
    reference: Notes | None = None
