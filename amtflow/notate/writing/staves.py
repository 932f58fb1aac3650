"""Writing a part's staves, bar by bar: chords, rests and accidentals."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, beat_ticks
from amtflow.core.score import Chord, Head, Key, Staff, Voice
from amtflow.notate.grid.tuplets import Division
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.layout.voices import Stem
from amtflow.notate.writing.clefs import choose_clefs, clef_choices, with_inner_clefs
from amtflow.notate.writing.frames import Frame
from amtflow.notate.writing.heads import Heads
from amtflow.notate.writing.rhythm import Written, write_rhythm
from amtflow.notate.writing.texts import lyrics_by_note
from amtflow.notate.writing.tremolos import as_tremolo

_NUMBERED_BARS = 2  # of even tuplets in a row; after those the reader knows

_Marked = set[tuple[int, int]]  # what needs an accidental: a note, with 0 for its head or else one of its neighbours


def write_staves(layout: Layout, fifths: np.ndarray, frames: list[Frame]) -> list[list[Staff]]:
    """Return, for each staff of a part, its share of each bar. `fifths` spells the part's notes."""
    heads, ends = Heads(layout, fifths, frames), np.array([frame.end for frame in frames])
    divisions: dict[int, list[Division]] = defaultdict(list)
    for division in layout.divisions:
        bar = min(int(np.searchsorted(ends, division.start, side="right")), len(frames) - 1)
        divisions[bar].append(division._replace(start=division.start - frames[bar].line))
    staves = []
    for voices, choices in zip(layout.staves, clef_choices(layout.notes.instrument, len(layout.staves)), strict=True):
        bars, writer = _by_bar(voices, ends), _BarWriter(layout, heads)
        rows = ([note for stems in bar.values() for stem in stems for note in stem.notes] for bar in bars)
        clefs = choose_clefs([[heads.pitch[note] + heads.transposition for note in bar] for bar in rows], choices)
        written = (writer.write(bars[index], frame, tuple(divisions[index])) for index, frame in enumerate(frames))
        row = [Staff(clef, own, ottava) for (clef, ottava), own in zip(clefs, written, strict=True)]
        staves.append(with_inner_clefs(row, heads.transposition) if len(layout.staves) == 2 else row)
    return staves


def _by_bar(voices: list[list[Stem]], ends: np.ndarray) -> list[dict[int, list[Stem]]]:
    """Return the stems that sound in each bar, by the number of their voice."""
    bars: list[dict[int, list[Stem]]] = [{1: []} for _ in ends]
    for number, voice in enumerate(voices, 1):
        spans = np.searchsorted(ends, [(stem.start, stem.end - 1) for stem in voice], side="right").tolist()
        for stem, (first, last) in zip(voice, spans, strict=True):
            for bar in bars[first : last + 1]:
                bar.setdefault(number, []).append(stem)
    return bars


class _BarWriter:
    """Writes the bars of a staff in turn, and remembers the accidentals and tuplets of the one before."""

    def __init__(self, layout: Layout, heads: Heads) -> None:
        self.layout, self.heads, self.lyrics = layout, heads, lyrics_by_note(layout)
        self.altered: dict[tuple[str, int], int | None] = {}
        self.even: dict[int, tuple[tuple[Fraction, ...], int]] = {}  # by voice: its even tuplets, and for how many bars

    def write(self, voices: dict[int, list[Stem]], frame: Frame, divisions: tuple[Division, ...]) -> tuple[Voice, ...]:
        line, start, end, metre = frame.line, frame.start, frame.end, frame.metre
        marked = self.accidentals([stem for stems in voices.values() for stem in stems], start, frame.key)
        written = []
        for number, stems in voices.items():
            if not stems and start == line:
                written.append(Voice(number, (Chord(Fraction(0), metre.length, whole_bar=True),)))
                continue
            at = {max(stem.start, start) - line: stem for stem in stems}
            edges = sorted({start - line, end - line, *at, *(min(stem.end, end) - line for stem in stems)})
            rests = tuple(edge not in at for edge in edges[:-1])
            symbols = write_rhythm(tuple(edges), rests, metre, frame.long_beat, divisions)
            beat = beat_ticks(metre)
            busy = {tick // beat for s in symbols if not rests[s.span] for tick in (s.start, s.end - 1)}
            chords: list[Chord] = []
            for symbol in symbols:
                position = Fraction(symbol.start + line - start, QUARTER)
                if symbol.tuplet and not symbol.tuplet.first:  # which may lie between ticks
                    position = chords[-1].start + chords[-1].length
                if stem := at.get(edges[symbol.span]):
                    chord = self.chord(stem, symbol, position, line, marked, number if len(voices) > 1 else 0)
                    chords += self.ornamented(chord, stem, frame, marked, begins=symbol.start + line == stem.start)
                else:
                    hidden = number > 1 and not symbol.tuplet and symbol.start // beat not in busy
                    chords.append(Chord(position, symbol.value, symbol.dots, tuplet=symbol.tuplet, hidden=hidden))
            written.append(Voice(number, tuple(chords)))
        return self.without_known_numbers(written)

    def without_known_numbers(self, voices: list[Voice]) -> tuple[Voice, ...]:
        """Leave out the numbers of tuplets that go on evenly for bar after bar."""
        before, self.even = self.even, {}
        for index, voice in enumerate(voices):
            lengths = tuple(chord.length for chord in voice.chords if chord.tuplet and chord.tuplet.shown == "number")
            if len(lengths) == len(voice.chords) and len(set(lengths)) == 1:
                known, bars = before.get(voice.number, ((), 0))
                self.even[voice.number] = lengths, (bars := bars * (known == lengths) + 1)
                if bars > _NUMBERED_BARS:
                    chords = (replace(c, tuplet=replace(c.tuplet, shown="nothing")) for c in voice.chords if c.tuplet)
                    voices[index] = Voice(voice.number, tuple(chords))
        return tuple(voices)

    def chord(self, stem: Stem, symbol: Written, position: Fraction, line: int, marked: _Marked, voice: int) -> Chord:
        heads, begins, ends = self.heads, symbol.start + line == stem.start, symbol.end + line == stem.end
        return Chord(
            position,
            symbol.value,
            symbol.dots,
            tuple(heads.head(note, begins and (note, 0) in marked, not ends, not begins) for note in stem.notes),
            symbol.tuplet,
            symbol.beams,
            stem=None if not voice else "up" if voice == 1 else "down",
            staccato=begins and ends and bool(self.layout.staccato[stem.notes].all()),
            graces=tuple(heads.head(note, (note, 0) in marked) for note in stem.graces if begins),
            lyric=self.lyrics.get(stem.notes[-1]) if begins else None,
        )

    def ornamented(self, chord: Chord, stem: Stem, frame: Frame, marked: _Marked, *, begins: bool) -> list[Chord]:
        """Add the sign of the highest note that has one."""
        signs = {note: sign for note in stem.notes if (sign := self.layout.signs[note])}
        if not signs:
            return [chord]
        note, sign = max(signs.items(), key=lambda each: (each[1].kind != "roll", self.heads.pitch[each[0]]))
        chord = replace(chord, arpeggio=begins and any(each.kind == "roll" for each in signs.values()))
        if sign.kind == "tremolo":
            second = [bool(each and each.second) for each in self.layout.signs[stem.notes]]
            return as_tremolo(chord, second, sign.step_s / frame.quarter_s)
        if sign.kind == "roll" or not begins:
            return [chord]
        others = (Head(*each, (note, index) in marked) for index, each in enumerate(self.heads.neighbours(note), 1))
        return [replace(chord, ornament=sign.kind, neighbours=tuple(others), staccato=False)]

    def accidentals(self, stems: list[Stem], start: int, key: Key) -> _Marked:
        """Return the notes that need a sign, or deserve one as a reminder after the bar before."""
        before, marked = self.altered, set()
        self.altered = {}
        events = [(stem.start, 0, order, note) for stem in stems for order, note in enumerate(stem.graces)]
        events += [(stem.start, 1, self.heads.pitch[note], note) for stem in stems for note in stem.notes]
        for tick, _, _, note in sorted(events):
            letter, alter, octave = self.heads.spelling(note)
            place, usual = (letter, octave), key.alter(letter)
            if tick < start:
                if alter != usual:
                    self.altered[place] = None  # tied over: the next note on this line is marked, whatever it is
                continue
            reminder = place not in self.altered and before.get(place, usual) != usual
            if alter != self.altered.get(place, usual) or reminder:
                marked.add((note, 0))
            self.altered[place] = alter
            for index, (letter, alter, octave) in enumerate(self.heads.neighbours(note), 1):
                if alter != self.altered.get((letter, octave), key.alter(letter)):
                    marked.add((note, index))
        return marked
