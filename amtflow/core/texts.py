"""Words that a MIDI file sets beside its notes."""

from dataclasses import dataclass

from amtflow.core.score import Lyric
from amtflow.core.value import Value


@dataclass(frozen=True)
class Syllable(Value):
    """A lyric that is sung to the highest note of its part that starts at `seconds`."""

    seconds: float
    lyric: Lyric
    part: int = 0


@dataclass(frozen=True)
class Marker(Value):
    """The name of a place, such as "Chorus", which a score shows as a rehearsal mark."""

    seconds: float
    text: str
