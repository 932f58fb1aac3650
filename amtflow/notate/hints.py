"""What the user can fix."""

import re
from dataclasses import dataclass
from typing import Annotated

from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.ticks import QUARTER, SIXTEENTH
from amtflow.core.score import LETTERS_BY_FIFTHS, Key, Metre

TEMPO_RANGE = 10, 400  # beats a minute


def parse_metre(text: str) -> Metre | None:
    match = re.fullmatch(r"([1-9]|1\d|2[0-4])/(1|2|4|8|16|32)", text.strip())
    return Metre(int(match[1]), int(match[2])) if match else None


def parse_key(text: str) -> Key | None:
    match = re.fullmatch(r"([A-Ga-g])([#♯sb♭]?)[ _-]?(m|minor|major|)", text.strip())
    if not match:
        return None
    minor = match[3] in ("m", "minor")
    alter = 0 if not match[2] else -1 if match[2] in "b♭" else 1
    fifths = LETTERS_BY_FIFTHS.index(match[1].upper()) + 7 * alter - (4 if minor else 1)
    return Key(fifths, "minor" if minor else "major") if abs(fifths) <= 7 else None


class _MetreNames:
    def __contains__(self, text: str) -> bool:
        return parse_metre(text) is not None

    def __str__(self) -> str:
        return "a time signature, such as 3/4 or 6/8"


class _KeyNames:
    def __contains__(self, text: str) -> bool:
        return parse_key(text) is not None

    def __str__(self) -> str:
        return "a key of at most 7 sharps or flats, such as G, Bb, Em or Fsm (F sharp minor)"


MetreName = Annotated[str, _MetreNames()]
KeyName = Annotated[str, _KeyNames()]


@dataclass(frozen=True)
class Hints:
    """The settings of `conf/notate/bar_tracking.yaml`. None leaves a thing to be found."""

    tempo: float | None = None
    metre: Metre | None = None
    pickup: float | None = None
    key: Key | None = None
    shortest: int = 64
    hand_split: int | None = None
    staves: int | None = None
    dynamics: bool = True
    pedal: bool = True
    chords: bool = False
    swing: bool | None = None
    pause_s: float | None = None
    beats: Beats | None = None
    ornaments: bool = True
    transpose: int = 0
    simple: bool = False
    lead_sheet: bool = False

    @property
    def shortest_ticks(self) -> int:
        return max(4 * QUARTER // self.shortest, SIXTEENTH * self.simple)
