"""MusiXTeX for plain TeX, to be compiled with `musixtex FILE.tex`.

MusiXTeX lays nothing out by itself. So a bar is cut into columns, one for each moment at which something starts. A
column draws its chords without moving on, and then takes a width that grows with the time until the next.
Heights count lines and spaces from a staff's bottom line. Octave signs, arpeggios, tablature and the clefs within a
bar are left out, and a tremolo is marked by a word.
"""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.core.instrument import CLEF_SIGNS
from amtflow.core.piece import Piece
from amtflow.core.score import Bar, Chord, Head, Score, Voice
from amtflow.export.written_parts import plainly_spelled, swing_words, written_parts

_MIDDLE_LINE = 4
_ACCIDENTALS = {-2: "dfl", -1: "fl", 0: "na", 1: "sh", 2: "dsh"}
_RESTS = {8: "PAuse", 4: "pause", 2: "hpause", 1: "qp", 0.5: "ds", 0.25: "qs", 0.125: "hs"}
_PEDAL = {"down": r"\sPed", "change": r"\loff\sDep\sPed", "up": r"\sDep", "freely": r"\it con Ped."}
_ORNAMENTS = {
    "trill": r"\zchar{%d}{\it tr}",
    "mordent": r"\mordent{%d}",
    "inverted-mordent": r"\shake{%d}",
    "turn": r"\turn{%d}",
    "inverted-turn": r"\backturn{%d}",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v", "\u0327": "c"}
_MOST_BEAMS = 5
_MOST_TIES = 60
_USUAL_BEAMS = 6
_MOST_STAVES = 12

_Columns = dict[tuple[Fraction, int], dict[int, str]]  # by start and grace note (negative) or 0, then by staff


def write_musixtex(piece: Piece, path: Path) -> None:
    assert piece.score
    path.write_text("\n".join(_lines(piece.score, piece.title, piece.composer)) + "\n", encoding="ascii")


def _lines(score: Score, title: str, composer: str) -> Iterator[str]:
    parts = list(written_parts(score, tablature=False))[::-1]  # MusiXTeX counts its instruments from the bottom
    if score.staff_count > _MOST_STAVES:
        raise InputError(
            f"{title}: has {score.staff_count} staves, and a MusiXTeX page takes {_MOST_STAVES}. Ask for pdf or ly."
        )
    yield r"\input musixtex"
    if (voices := 2 * score.staff_count) > _USUAL_BEAMS:
        yield rf"\setmaxinstruments{{{voices}}}"  # which gives as many beams, one for each voice
    yield rf"\setmaxslurs{{{_MOST_TIES}}}"
    indent = max(6 + 2 * len(part.instrument.name) if part.named else 0 for part in parts)
    yield rf"\smallmusicsize\parindent{indent}mm\instrumentnumber{{{len(parts)}}}"
    yield r"\interstaff{12}\stafftopmarg4\Interligne"
    for number, part in enumerate(parts, 1):
        name = rf"\setname{{{number}}}{{{_text(part.instrument.name)}}}" if part.named else ""
        room = rf"\setinterinstrument{{{number}}}{{4\Interligne}}" if number < len(parts) else ""
        yield rf"\setstaffs{{{number}}}{len(part.bars[0].staves)}{name}{room}"
    yield rf"\systemnumbers\startbarno={int(not score.has_pickup)}"
    yield r"\font\titlefont=cmbx12 at 16pt\font\signfont=cmtt12 at 16pt"
    yield rf"\centerline{{\titlefont {_text(title)}}}\bigskip"
    if composer:
        yield rf"\rightline{{{_text(composer)}}}\medskip"
    ties: dict[tuple[int, int, int], int] = {}
    before: tuple[Bar, ...] = ()
    for bars in zip(*(part.bars for part in parts), strict=True):
        changes = "".join(sign for sign in _signs(bars) if not before or sign not in _signs(before) or bars[0].opens)
        if bars[0].opens:
            yield rf"\setdoubleBAR{changes}\alaligne"
        else:
            yield changes + (r"\startpiece" if not before else r"\changecontext" if changes else r"\bar")
        yield from _bar(bars[::-1], swing_words(before[-1] if before else None, bars[-1]), ties)
        before = bars
    yield r"\Endpiece\bye"


def _text(text: str) -> str:
    """Spell text so that none of it is a command. Plain TeX's fonts hold only Latin letters."""
    letters = []
    for character in text:
        parts = unicodedata.normalize("NFKD", character)
        base, mark = parts[0], parts[1:2]
        if not (base.isascii() and base.isprintable()):
            letters.append({"ß": r"{\ss}", "ø": r"{\o}", "ł": r"{\l}"}.get(base, "?" if base.isprintable() else " "))
        elif mark in _ACCENTS:
            letters.append(rf"\{_ACCENTS[mark]}{{{base}}}")
        else:
            letters.append(rf"{{\signfont\char{ord(base)}}}" if base in '\\{}$&#^_%~"<>|' else base)
    return "".join(letters)


def _signs(bars: tuple[Bar, ...]) -> Iterator[str]:
    """Yield the clefs and signatures of one bar of each part, from the bottom."""
    yield rf"\generalmeter{{\meterfrac{{{bars[0].metre.count}}}{{{bars[0].metre.unit}}}}}"
    for number, bar in enumerate(bars, 1):
        clefs = [CLEF_SIGNS[staff.clef] for staff in reversed(bar.staves)]
        codes = "".join({"G": "0", "F": "6"}.get(clef.letter, str(clef.line)) for clef in clefs)
        yield rf"\setclef{{{number}}}{{{codes.ljust(4, '0')}}}"
        if clefs[0].octaves:
            kind = "treble" if clefs[0].letter == "G" else "bass"
            yield rf"\set{kind}clefsymbol{{{number}}}\{kind}lowoct"
        yield rf"\setsign{{{number}}}{{{bar.key.fifths}}}"


def _bar(parts: tuple[Bar, ...], feel: str, ties: dict[tuple[int, int, int], int]) -> Iterator[str]:
    """Write one bar of each part. Staves are numbered through, from the top."""
    columns: _Columns = defaultdict(lambda: defaultdict(str))
    tops = list(itertools.accumulate((len(part.staves) for part in parts), initial=0))
    for top, part in zip(tops, parts, strict=False):
        for start, staff, mark in _marks(part, "" if top else feel):
            columns[start, 0][top + staff] += mark
    bar = replace(parts[0], staves=tuple(staff for part in parts for staff in part.staves))
    rows = [(index, voice) for index, staff in enumerate(bar.staves) for voice in staff.voices]
    writers = [_VoiceWriter(bar, index, voice, beam, ties) for beam, (index, voice) in enumerate(rows)]
    # In the order in which TeX reads them, since a tie's number is free again once the tie has ended.
    chords = [(chord, writer) for writer in writers for chord in writer.voice.chords if not chord.hidden]
    for chord, writer in sorted(chords, key=lambda pair: (pair[0].start, -pair[1].staff)):
        for place, head in enumerate(chord.graces, -len(chord.graces)):
            columns[chord.start, place][writer.staff] += writer.grace(head)
        columns[chord.start, 0][writer.staff] += writer.chord(chord) + writer.signs(chord)
    signed = {chord.start for chord, _ in chords if any(head.accidental for head in chord.heads)}
    for (start, place), (end, _) in itertools.pairwise([*sorted({*columns, (Fraction(0), 0)}), (bar.length, 0)]):
        room = r"\qsk" * (start in signed and not place)
        staves = [rf"{room}{columns[start, place][staff]}\sk" for staff in range(len(bar.staves))]
        column = "&".join("|".join(staves[low:high][::-1]) for low, high in reversed(list(itertools.pairwise(tops))))
        letters = max((len(c.lyric.text) for c, _ in chords if c.lyric and (c.start, 0) == (start, place)), default=0)
        yield rf"\vnotes{max(2.2, 4.4 * float(end - start) ** 0.5, 1.1 * letters + 1):.2f}\elemskip{column}\en"


def _marks(bar: Bar, feel: str) -> Iterator[tuple[Fraction, int, str]]:
    heading = rf"{{\bf {feel}\ \ }}" if feel else ""
    if tempo := bar.tempo:
        note = rf"\{_stemmed(tempo.value)}u" + "p" * tempo.dots
        heading += rf"\metron{{{note}}}{{{tempo.per_minute}}}"
    if bar.rehearsal:
        heading = rf"\boxit{{\bf {_text(bar.rehearsal)}}}\ \ {heading}"
    texts = defaultdict(str, {Fraction(0): heading} if heading else {})
    for words in bar.words:
        texts[words.start] += rf"{{\{'it' if words.part is None else 'rm'}\ \ {_text(words.text)}}}"
    for start, text in texts.items():
        yield start, 0, rf"\zchar{{{21 if bar.chord_symbols else 17}}}{{{text}}}"
    for symbol in bar.chord_symbols:
        name = str(symbol).replace("#", r"$\sharp$").replace("b", r"$\flat$")
        yield symbol.start, 0, rf"\zchar{{16}}{{\rm {name}}}"
    sung = any(chord.lyric for voice in bar.staves[0].voices for chord in voice.chords)
    for dynamic in bar.dynamics:
        yield dynamic.start, 0, rf"\zchar{{{11 if sung else -9}}}{{\ppff {dynamic.mark}}}"
    for mark in bar.pedal:
        yield mark.start, len(bar.staves) - 1, rf"\zchar{{-11}}{{{_PEDAL[mark.action]}}}"


def _stemmed(value: Fraction) -> str:
    flags = value.denominator.bit_length() - 1
    return "h" if value > 1 else "c" * min(flags, _MOST_BEAMS) or "q"


class _VoiceWriter:
    """One voice of one bar. `beam` is the number of its beams, and `ties` holds the numbers of the open ties."""

    def __init__(self, bar: Bar, staff: int, voice: Voice, beam: int, ties: dict[tuple[int, int, int], int]) -> None:
        self.staff, self.voice, self.beam, self.ties = staff, voice, beam, ties
        self.bottom = plainly_spelled(CLEF_SIGNS[bar.staves[staff].clef].middle).step - _MIDDLE_LINE
        self.alone = len(bar.staves[staff].voices) == 1
        self.up = True

    def grace(self, head: Head) -> str:
        height = head.step - self.bottom
        return rf"{{\tinynotesize{_accidental(head, height, '')}\zcu{{{height}}}}}"

    def chord(self, chord: Chord) -> str:
        if not chord.heads:
            lift = 0 if self.alone else 4 if self.voice.number % 2 else -4
            rest = "pause" if chord.whole_bar else _RESTS.get(float(chord.value), "qqs")
            return rf"\zchar{{{lift}}}{{{_dots(chord, 5)}\{rest}}}" + self._tuplet(chord, 11)
        heights = [head.step - self.bottom for head in chord.heads]
        text = self._open_beams(chord)
        side, tie_side = ("u", "d" if self.alone else "u") if self.up else ("l", "u" if self.alone else "d")
        signed = [(head, height) for head, height in zip(chord.heads, heights, strict=True) if head.accidental]
        text += "".join(_accidental(*note, "l" * (index % 2)) for index, note in enumerate(reversed(signed)))
        for head, height in zip(chord.heads, heights, strict=True):
            text += self._ties(head, height, tie_side) + _dots(chord, height)
        root, *others = heights if self.up else heights[::-1]
        shape = "q" if chord.value < 2 else "h" if chord.value < 4 else "w" if chord.value < 8 else "wq"
        moved = False
        for neighbour, height in itertools.pairwise([root, *others]):
            # The second head of a second goes to the other side of the stem.
            moved = abs(height - neighbour) < 2 and not moved
            drawn = rf"\z{shape}{{{height}}}"
            text += rf"\{'r' if self.up else 'l'}off{{{drawn}}}" if moved else drawn
        if chord.beams:
            text += self._close_beams(chord, side) + rf"\zqb{{{self.beam}}}{{{root}}}"
        else:
            text += rf"\z{shape if chord.value >= 4 else _stemmed(chord.value) + side}{{{root}}}"
        text += rf"\{'l' if self.up else 'u'}pz{{{root}}}" * chord.staccato
        return text + self._tuplet(chord, heights[-1] + 9 if self.up else heights[0] - 11)

    def signs(self, chord: Chord) -> str:
        """Return the syllable, and what is stacked over the chord and its stem."""
        heights = [head.step - self.bottom for head in chord.heads] or [_MIDDLE_LINE]
        text, top = "", max(10, heights[-1] + (9 if self.up and chord.heads else 3))
        if lyric := chord.lyric:
            text += rf"\zchar{{-9}}{{\rm {_text(lyric.text)}{'-' * (lyric.syllabic in ('begin', 'middle'))}}}"
        if chord.tremolo and chord.tremolo.kind != "stop":
            text, top = text + rf"\zchar{{{top}}}{{\it trem.}}", top + 4
        if chord.ornament:
            signs = "".join(rf"\small{_ACCIDENTALS[h.alter]}{{{top + 6}}}" for h in chord.neighbours if h.accidental)
            text, top = text + _ORNAMENTS[chord.ornament] % top + (rf"\roff{{{signs}}}" if signs else ""), top + 4
        if chord.fermata and self.voice.number % 2:
            text += rf"\fermataup{{{top - 2}}}"
        elif chord.fermata:
            text += rf"\fermatadown{{{min(0, heights[0] - 7)}}}"
        return text

    def _open_beams(self, chord: Chord) -> str:
        """Choose the stem's direction, which is one for a whole beam, and begin the beams that begin here."""
        beams = chord.beams[:_MOST_BEAMS]
        opened = max((n for n, beam in enumerate(beams, 1) if beam in ("begin", "forward hook")), default=0)
        if beams and beams[0] != "begin":
            return rf"\n{'b' * opened}{'u' if self.up else 'l'}{{{self.beam}}}" if opened else ""
        later = self.voice.chords[self.voice.chords.index(chord) :]
        size = next(n for n, other in enumerate(later, 1) if other.beams[:1] in ((), ("end",)))
        heights = [head.step - self.bottom for other in later[:size] for head in other.heads]
        self.up = chord.stem == "up" if chord.stem else min(heights) + max(heights) < 2 * _MIDDLE_LINE
        side, height = ("u", max(heights)) if self.up else ("l", min(heights))
        return rf"\i{'b' * opened}{side}{{{self.beam}}}{{{height}}}0" if opened else ""

    def _close_beams(self, chord: Chord, side: str) -> str:
        text = ""
        for level, beam in reversed(list(enumerate(chord.beams[:_MOST_BEAMS], 1))):
            closing = rf"\t{'b' * level}{side}{{{self.beam}}}"
            text += {"end": closing, "backward hook": closing, "forward hook": rf"\roff{{{closing}}}"}.get(beam, "")
        return text

    def _ties(self, head: Head, height: int, side: str) -> str:
        key, text = (self.staff, self.voice.number, head.pitch), ""
        if head.tie_stop and key in self.ties:
            text += rf"\ttie{{{self.ties.pop(key)}}}"
        if head.tie_start and (free := set(range(_MOST_TIES)) - set(self.ties.values())):
            self.ties[key] = min(free)
            text += rf"\itie{side}{{{self.ties[key]}}}{{{height}}}"
        return text

    def _tuplet(self, chord: Chord, height: int) -> str:
        first = chord.tuplet and chord.tuplet.first
        return rf"\zchar{{{height}}}{{\kern3mm\it {chord.tuplet.actual}}}" if chord.tuplet and first else ""


def _accidental(head: Head, height: int, shift: str) -> str:
    return rf"\{shift}{_ACCIDENTALS[head.alter]}{{{height}}}" if head.accidental else ""


def _dots(chord: Chord, height: int) -> str:
    return rf"\{'p' * chord.dots}t{{{height}}}" if chord.dots else ""
