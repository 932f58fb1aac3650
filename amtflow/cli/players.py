"""What the terminal says of who plays a score."""

from collections.abc import Iterator

from amtflow.core.instrument import Instrument
from amtflow.core.score import Score

_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")


def players(score: Score) -> Iterator[str]:
    """Name the instruments with their tunings, which may have been chosen to fit the notes."""
    if score.parts:
        yield "For " + ", ".join(_named(part.instrument) for part in score.parts)
    fretted = [bool(part.instrument.strings) for part in score.parts for _ in range(part.staves)]
    if any(fretted) and (missing := sum(fretted[note.staff] and not note.head.string for note in score.notes())):
        yield f"{missing} of the notes lie out of the hand's reach. They are on the staff, but not in the tablature."


def _named(instrument: Instrument) -> str:
    tuning = " ".join(_NAMES[string % 12] for string in instrument.strings)
    return f"{instrument.name} ({tuning})" if tuning else instrument.name
