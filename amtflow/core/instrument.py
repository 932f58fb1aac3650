"""What is playing, as far as a score or a MIDI file shows it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from amtflow.core.value import Value

Clef = Literal["treble", "bass", "alto", "tenor", "treble_8", "bass_8"]  # those with an 8 sound an octave lower

_STRAY_SHARE = 0.02  # of transcribed notes: so few below an instrument's usual size are taken for mistakes


class ClefSign(NamedTuple):
    letter: str
    line: int  # from 1 at the bottom
    octaves: int  # by which the staff sounds higher
    middle: int  # the MIDI pitch of the staff's middle line


CLEF_SIGNS: dict[Clef, ClefSign] = {
    "treble": ClefSign("G", 2, 0, 71),
    "bass": ClefSign("F", 4, 0, 50),
    "alto": ClefSign("C", 3, 0, 60),
    "tenor": ClefSign("C", 4, 0, 57),
    "treble_8": ClefSign("G", 2, -1, 59),
    "bass_8": ClefSign("F", 4, -1, 38),
}


@dataclass(frozen=True)
class Instrument(Value):
    """All pitches are sounding MIDI numbers."""

    name: str = "Piano"  # of its part in a score
    program: int = 0  # General MIDI, counted from 0
    clefs: tuple[Clef, ...] = ()  # for one staff: the usual one, then any that a passage may change to; none is either
    staves: int | None = None  # 1 or 2; None gives a melody one, and all else two
    transposition: int = 0  # semitones by which it is written above its sound: 2 for a clarinet in B flat
    lowest: int = 0
    highest: int = 127
    strings: tuple[int, ...] = ()  # the open strings, as a player names them (E A D G B E), if it reads tablature
    capo: int = 0  # the fret from which tablature and chord shapes count
    monophonic: bool = False  # whether it plays one note at a time
    sizes: "tuple[Instrument, ...]" = ()  # and tunings: the usual one, and then ever lower ones

    def sized(self, pitch: np.ndarray, confidence: np.ndarray) -> "Instrument":
        """Return it in the first of its sizes that reaches down to these notes, but for a few unsure ones.

        It stays as it is if it has been given other strings, clefs or another transposition than the usual size has.
        """
        if not self.sizes or self != self.in_size(self.sizes[0]):
            return self
        for size in self.sizes:
            below = pitch < min(size.strings, default=size.lowest)
            if below.sum() <= _STRAY_SHARE * len(pitch) and (confidence[below] < 1).all():
                return self.in_size(size)
        return self

    def in_size(self, size: "Instrument") -> "Instrument":
        """A name of the user's own is kept."""
        name = size.name if self.name == self.sizes[0].name else self.name
        return replace(self, name=name, clefs=size.clefs, transposition=size.transposition, strings=size.strings)


def numbered(instruments: Sequence[Instrument]) -> tuple[Instrument, ...]:
    """Tell parts of one name apart: Violin 1, Violin 2."""
    totals, seen, named = Counter(each.name for each in instruments), Counter[str](), []
    for each in instruments:
        seen[each.name] += 1
        named.append(replace(each, name=f"{each.name} {seen[each.name]}") if totals[each.name] > 1 else each)
    return tuple(named)
