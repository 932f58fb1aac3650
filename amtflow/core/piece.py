"""What the export step is given."""

from dataclasses import dataclass
from pathlib import Path

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.score import Score


@dataclass(frozen=True)
class Call:
    """The command that gave a piece, from which the page works out the one that notates it again."""

    overrides: tuple[str, ...] = ()  # as they were typed, and any that listening added, such as `instrument=guitar`
    recording: Path | None = None
    output: Path | None = None  # the folder of the results
    formats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Piece:
    """One transcription, with its score if one was made, and its recording and ground truth if it has them."""

    title: str
    notes: Notes
    score: Score | None = None
    audio: Audio | None = None
    reference: Notes | None = None
    composer: str = ""
    call: Call = Call()
    is_part: bool = False  # whether `score` is one player's own part, in which empty bars are counted and not drawn
