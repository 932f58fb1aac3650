"""What MusicXML sets above and below the staves: tempo, words, chord symbols, dynamics, pedal and octave signs."""

from fractions import Fraction
from typing import Literal, NamedTuple

from amtflow.core.score import CHORD_KINDS, Bar, ChordSymbol, PedalMark, TempoMark, Words, spelled
from amtflow.export.musicxml_notes import TYPES, xml_text

_FEELS = {
    "Swing": "<swing><first>2</first><second>1</second><swing-type>eighth</swing-type></swing>",
    "Straight": "<swing><straight/></swing>",
    "": "",
}


class Mark(NamedTuple):
    start: Fraction
    xml: str  # in which <> stands for the staff's number
    place: Literal["above", "below", "harmony"] = "below"
    by_offset: bool = False


def of_staff(bar: Bar, staff: int, *, sung: bool) -> list[Mark]:
    marks = []
    if staff == 0 and bar.rehearsal:
        marks.append(
            Mark(Fraction(0), f'<rehearsal enclosure="rectangle">{xml_text(bar.rehearsal)}</rehearsal>', "above")
        )
    if staff == 0:
        marks += [Mark(symbol.start, _harmony(symbol), "harmony") for symbol in bar.chord_symbols]
        marks += [Mark(words.start, _words(words), "above") for words in bar.words]
        marks += [
            Mark(dynamic.start, f"<dynamics><{dynamic.mark}/></dynamics>", "above" if sung else "below")
            for dynamic in bar.dynamics
        ]
    if staff == len(bar.staves) - 1 and bar.pedal:
        starts = {chord.start for voice in bar.staves[staff].voices for chord in voice.chords}
        marks += [mark for each in bar.pedal for mark in _pedal(each, on_chord=each.start in starts)]
    return sorted(marks, key=lambda mark: mark.start)


def octave_shift(ottava: int, *, stop: bool = False) -> Mark:
    kind = "stop" if stop else "down" if ottava > 0 else "up"
    xml = f'<octave-shift type="{kind}" size="8" number="<>"/>'
    return Mark(Fraction(0), xml, "above" if ottava > 0 else "below")


def tuning(strings: str) -> Mark:
    return Mark(Fraction(0), f"<words>Tuning: {strings}</words>")


def placed(mark: Mark, staff: int, ticks: int) -> str:
    """Return the mark as it is written `ticks` before its place."""
    offset, number = f"<offset>{ticks}</offset>" if ticks else "", f"<staff>{staff + 1}</staff>"
    if mark.place == "harmony":
        return f"<harmony>{mark.xml}{offset}</harmony>"
    xml = mark.xml.replace("<>", str(staff + 1))
    opening = f'<direction placement="{mark.place}"><direction-type>{xml}</direction-type>'
    if mark.by_offset or not ticks:
        return f"{opening}{offset}{number}</direction>"
    duration = f"<duration>{ticks}</duration>"
    return f"<forward>{duration}</forward>{opening}{number}</direction><backup>{duration}</backup>"


def heading(tempo: TempoMark | None, feel: str) -> str:
    """Return the word for the feel and the metronome mark as one line, if there is either."""
    kinds, speed = [f'<words font-weight="bold">{feel} </words>'] if feel else [], ""
    if tempo:
        unit = f"<beat-unit>{TYPES[tempo.value]}</beat-unit>" + "<beat-unit-dot/>" * tempo.dots
        kinds.append(f"<metronome>{unit}<per-minute>{tempo.per_minute}</per-minute></metronome>")
        speed = f' tempo="{tempo.quarters_per_minute:g}"'
    shown = "".join(f"<direction-type>{kind}</direction-type>" for kind in kinds)
    sound = f"<sound{speed}>{_FEELS[feel]}</sound>" if feel else f"<sound{speed}/>"
    return f'<direction placement="above">{shown}<staff>1</staff>{sound}</direction>' if kinds else ""


def _words(words: Words) -> str:
    return f'<words font-style="{"italic" if words.part is None else "normal"}">{xml_text(words.text)}</words>'


def _harmony(symbol: ChordSymbol) -> str:
    def note(role: str, fifths: int) -> str:
        letter, alter = spelled(fifths)
        sign = f"<{role}-alter>{alter}</{role}-alter>" if alter else ""
        return f"<{role}><{role}-step>{letter}</{role}-step>{sign}</{role}>"

    kind = f'<kind text="{CHORD_KINDS[symbol.kind][0]}">{symbol.kind}</kind>'
    return note("root", symbol.root) + kind + ("" if symbol.bass is None else note("bass", symbol.bass))


def _pedal(mark: PedalMark, *, on_chord: bool) -> list[Mark]:
    """Of the equivalent encodings, choose the one that MuseScore 3 draws best.

    It skips the type "change" and ignores <offset>. But a line can only start on a chord or rest of its own staff, and
    is otherwise drawn from the page's margin, so there those two are the lesser harm.
    """
    if mark.action == "freely":
        return [Mark(mark.start, '<words font-style="italic">con Ped.</words>')]
    kinds = {"down": ["start"], "change": ["stop", "start"] if on_chord else ["change"], "up": ["stop"]}[mark.action]
    by_offset = mark.action == "down" and not on_chord
    return [Mark(mark.start, f'<pedal type="{kind}" line="yes"/>', by_offset=by_offset) for kind in kinds]
