"""How each of a part's notes is drawn: its spelling, its string, and the notes of its ornament."""

import numpy as np

from amtflow.core.score import SEMITONES, Head, spelled
from amtflow.notate.layout.fingering import choose_strings
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.tonality.spelling import SPELLABLE
from amtflow.notate.writing.frames import Frame

Spelling = tuple[str, int, int]  # letter, alteration and octave

_FIFTHS_TO_NEIGHBOUR = {-2: -2, -1: 5, 1: -5, 2: 2}  # by semitones, for the next letter up or down


class Heads:
    """Notes are rows of the layout's."""

    def __init__(self, layout: Layout, fifths: np.ndarray, frames: list[Frame]) -> None:
        notes, instrument = layout.notes, layout.notes.instrument
        self.pitch, self.signs = notes.pitch.tolist(), layout.signs
        self.transposition = instrument.transposition if instrument else 0
        # A note must be spellable as it is written, too.
        shifts = np.array([frame.key.transposed(self.transposition).fifths - frame.key.fifths for frame in frames])
        self.shifts = shifts[np.searchsorted([frame.end for frame in frames], layout.start, side="right")]
        written = fifths + self.shifts
        self.fifths = (fifths - 12 * np.sign(written - written.clip(*SPELLABLE))).tolist()
        self.strings = [0] * len(notes)
        if instrument and instrument.strings:
            stems = [stem for voices in layout.staves for voice in voices for stem in voice]
            tuning = tuple(pitch + instrument.capo for pitch in instrument.strings)
            self.strings = choose_strings(stems, self.pitch, tuning)
            if notes.tracks and notes.tracks.string is not None:
                stated = notes.tracks.string
                playable = (
                    (stated > 0) & (stated <= len(tuning)) & (notes.pitch >= np.take(tuning, -stated, mode="wrap"))
                )
                self.strings = np.where(playable, stated, self.strings).tolist()

    def spelling(self, note: int) -> Spelling:
        return _spelling(self.pitch[note], self.fifths[note])

    def head(self, note: int, accidental: bool, tie_start: bool = False, tie_stop: bool = False) -> Head:
        return Head(*self.spelling(note), accidental, tie_start, tie_stop, self.strings[note])

    def neighbours(self, note: int) -> list[Spelling]:
        """Return the other notes of its ornament, if they can be spelled."""
        steps = self.signs[note].neighbours if self.signs[note] else ()
        found = [(self.pitch[note] + step, self.fifths[note] + _FIFTHS_TO_NEIGHBOUR[step]) for step in steps]
        return [_spelling(*each) for each in found if SPELLABLE[0] <= each[1] + self.shifts[note] <= SPELLABLE[1]]


def _spelling(pitch: int, fifths: int) -> Spelling:
    letter, alter = spelled(fifths)
    return letter, alter, (pitch - alter - SEMITONES[letter]) // 12 - 1
