"""Words that go with notes: those of a MIDI file, and what a step has to say of them."""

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


@dataclass(frozen=True)
class Omission(Value):
    """`count` notes that were heard and then left out, the first at `seconds`. `reason` ends with the remedy."""

    seconds: float
    count: int
    reason: str

    def __str__(self) -> str:
        return f"Left out {self.count} note{'s' * (self.count != 1)}, from {self.seconds:.1f} s on: {self.reason}"
