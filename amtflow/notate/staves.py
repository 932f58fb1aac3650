"""Writing one staff, bar by bar: clefs, chords, rests and accidentals."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from amtflow.core.score import LETTERS_BY_FIFTHS, SEMITONES, Chord, Clef, Head, Key, Metre, Staff, Voice
from amtflow.notate.rhythm import Written, write_rhythm
from amtflow.notate.sequences import sticky_path
from amtflow.notate.ticks import QUARTER, beat_ticks
from amtflow.notate.timeline import Timeline
from amtflow.notate.voices import Stem

# The clefs and ottavas that each kind of staff can have, with what a bar in each costs.
_CLEFS: dict[str, dict[tuple[Clef, int], float]] = {
    "upper": {("treble", 0): 0, ("bass", 0): 1.5, ("treble", 1): 4},
    "lower": {("bass", 0): 0, ("treble", 0): 1.0, ("bass", -1): 8, ("treble", 1): 8},
    "only": {("treble", 0): 0, ("bass", 0): 0.3},
}
_CLEF_CHANGE_COST = {"upper": 7.0, "lower": 6.0, "only": 60.0}
_MIDDLE_LINE = {"treble": 71, "bass": 50}

_Spelling = tuple[str, int, int]  # letter, alteration and octave


@dataclass(frozen=True)
class Looks:
    """How each of the piece's notes is drawn."""

    pitch: list[int]
    fifths: list[int]
    onset_s: list[float]
    staccato: set[int]

    def spelling(self, note: int) -> _Spelling:
        alter, index = divmod(self.fifths[note] + 1, 7)
        letter = LETTERS_BY_FIFTHS[index]
        return letter, alter, (self.pitch[note] - alter - SEMITONES[letter]) // 12 - 1

    def rolled(self, notes: list[int]) -> bool:
        times = [self.onset_s[note] for note in notes]
        return len(times) > 2 and times[-1] - times[0] > 0.1 and times == sorted(times)


def write_staff(
    voices: list[list[Stem]], kind: str, looks: Looks, timeline: Timeline, keys: list[Key], bars: range, start: int
) -> list[Staff]:
    """Return the staff's part of each of `bars`. The score starts at the tick `start`."""
    by_bar: dict[int, dict[int, list[Stem]]] = defaultdict(lambda: {1: []})
    for number, voice in enumerate(voices, 1):
        firsts, lasts = (timeline.bar_of(np.array(t)) for t in ([s.start for s in voice], [s.end - 1 for s in voice]))
        for stem, first, last in zip(voice, firsts.tolist(), lasts.tolist(), strict=True):
            for bar in range(first, last + 1):
                by_bar[bar].setdefault(number, []).append(stem)
    pitches = [[looks.pitch[n] for stems in by_bar[bar].values() for stem in stems for n in stem.notes] for bar in bars]
    writer, staves = _BarWriter(looks), []
    for bar, (clef, ottava) in zip(bars, _choose_clefs(pitches, kind), strict=True):
        line, end = timeline.bars[bar : bar + 2].tolist()
        written = writer.write(by_bar[bar], line, max(line, start), end, timeline.metres[bar], keys[bar])
        staves.append(Staff(clef, written, ottava))
    return staves


def _choose_clefs(pitches: list[list[int]], kind: str) -> list[tuple[Clef, int]]:
    """Spare ledger lines, where that outweighs the cost of a change."""
    options, bar_costs = list(_CLEFS[kind]), np.array(list(_CLEFS[kind].values()))
    middles = np.array([_MIDDLE_LINE[clef] + 12 * ottava for clef, ottava in options])
    costs = np.zeros((len(pitches), len(options)))
    for row, bar in zip(costs, pitches, strict=True):
        ledgers = np.maximum(np.abs(np.array(bar)[:, None] - middles) - 10, 0) / 3.4
        row += (ledgers**2).sum(axis=0) / max(len(bar), 1) ** 0.5 + bar_costs * (1 if bar else 0.2)
    costs[0] += (bar_costs > 0) * 2
    chosen = [options[index] for index in sticky_path(-costs, _CLEF_CHANGE_COST[kind])]
    # A new clef waits for its first note.
    clef = next((clef for (clef, _), bar in zip(chosen, pitches, strict=True) if bar), options[0][0])
    for index, bar in enumerate(pitches):
        chosen[index] = chosen[index] if bar else (clef, 0)
        clef = chosen[index][0]
    return chosen


class _BarWriter:
    """Writes the bars of a staff in turn, and remembers the accidentals of the one before."""

    def __init__(self, looks: Looks) -> None:
        self.looks = looks
        self.altered: dict[tuple[str, int], int | None] = {}

    def write(
        self, voices: dict[int, list[Stem]], line: int, start: int, end: int, metre: Metre, key: Key
    ) -> tuple[Voice, ...]:
        """`line` is where the bar line is, or would be if a pickup were a whole bar."""
        signs = self.accidentals([stem for stems in voices.values() for stem in stems], start, key)
        written = []
        for number, stems in voices.items():
            if not stems and start == line:
                written.append(Voice(number, (Chord(Fraction(0), metre.length, whole_bar=True),)))
                continue
            at = {max(stem.start, start) - line: stem for stem in stems}
            edges = sorted({start - line, end - line, *at, *(min(stem.end, end) - line for stem in stems)})
            symbols = write_rhythm(tuple(edges), tuple(edge not in at for edge in edges[:-1]), metre)
            beat = beat_ticks(metre)
            busy = {
                tick // beat
                for symbol in symbols
                if edges[symbol.span] in at
                for tick in (symbol.start, symbol.end - 1)
            }
            chords = []
            for symbol in symbols:
                position = Fraction(symbol.start + line - start, QUARTER)
                if stem := at.get(edges[symbol.span]):
                    chords.append(self.chord(stem, symbol, position, line, signs, number if len(voices) > 1 else 0))
                else:
                    hidden = number > 1 and not symbol.tuplet and symbol.start // beat not in busy
                    chords.append(Chord(position, symbol.value, symbol.dots, tuplet=symbol.tuplet, hidden=hidden))
            written.append(Voice(number, tuple(chords)))
        return tuple(written)

    def chord(self, stem: Stem, symbol: Written, position: Fraction, line: int, signs: set[int], voice: int) -> Chord:
        looks, begins, ends = self.looks, symbol.start + line == stem.start, symbol.end + line == stem.end
        return Chord(
            position,
            symbol.value,
            symbol.dots,
            tuple(Head(*looks.spelling(note), begins and note in signs, not ends, not begins) for note in stem.notes),
            symbol.tuplet,
            symbol.beams,
            stem=None if not voice else "up" if voice == 1 else "down",
            staccato=begins and ends and looks.staccato.issuperset(stem.notes),
            arpeggio=begins and looks.rolled(stem.notes),
            graces=tuple(Head(*looks.spelling(note), note in signs) for note in stem.graces if begins),
        )

    def accidentals(self, stems: list[Stem], start: int, key: Key) -> set[int]:
        """Return the notes that need a sign, or deserve one as a reminder after the bar before."""
        before, signs = self.altered, set()
        self.altered = {}
        events = [(stem.start, 0, order, note) for stem in stems for order, note in enumerate(stem.graces)]
        events += [(stem.start, 1, self.looks.pitch[note], note) for stem in stems for note in stem.notes]
        for tick, _, _, note in sorted(events):
            letter, alter, octave = self.looks.spelling(note)
            place, usual = (letter, octave), key.alter(letter)
            if tick < start:
                if alter != usual:
                    self.altered[place] = None  # tied over: the next note on this line is marked, whatever it is
                continue
            reminder = place not in self.altered and before.get(place, usual) != usual
            if alter != self.altered.get(place, usual) or reminder:
                signs.add(note)
            self.altered[place] = alter
        return signs
