"""MusicXML's <note> elements."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from html import escape
from typing import NamedTuple

from amtflow.core.score import Chord, Head

TYPES = {
    Fraction(8, 2**halvings): name
    for halvings, name in enumerate(
        ["breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th"]
    )
}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_TUPLET_LOOKS = {"bracket": "", "number": ' bracket="no"', "nothing": ' bracket="no" show-number="none"'}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")

_Fret = Callable[[Head], int]


class Place(NamedTuple):
    """Where a chord stands. `voice` and `staff` are numbered through its part, from 1."""

    voice: int
    staff: int
    below: bool  # whether its signs go under the staff, as a second voice's do
    name: str  # with which the ids of its notes start, if they have any

    def opening(self, ending: str) -> str:
        return f'<note id="{self.name}{ending}">' if self.name else "<note>"


def xml_text(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text))


def chord_notes(chord: Chord, ticks: int, place: Place, fret: _Fret | None) -> Iterator[str]:
    """Yield a chord or a rest, after its grace notes. `fret` is given for a staff of tablature."""
    yield from _graces(chord.graces, place, fret)
    duration, voice = f"<duration>{ticks}</duration>", f"<voice>{place.voice}</voice>"
    value = "" if chord.whole_bar else f"<type>{TYPES[chord.value]}</type>" + "<dot/>" * chord.dots
    ratio, once = _ratio(chord), f'<fermata type="{"inverted" if place.below else "upright"}"/>' * chord.fermata
    if tuplet := chord.tuplet:
        look = _TUPLET_LOOKS["nothing" if fret else tuplet.shown]
        once += f'<tuplet type="start"{look}/>' * tuplet.first + '<tuplet type="stop"/>' * tuplet.last
    stem = "none" if fret else chord.stem
    staff = (f"<stem>{stem}</stem>" if stem and chord.heads else "") + f"<staff>{place.staff}</staff>"
    if not chord.heads:
        note = '<note print-object="no">' if chord.hidden else "<note>"
        rest = '<rest measure="yes"/>' if chord.whole_bar else "<rest/>"
        yield f"{note}{rest}{duration}{voice}{value}{ratio}{staff}{_notations(once)}</note>"
    beams = "".join(f'<beam number="{level}">{beam}</beam>' for level, beam in enumerate(chord.beams, 1))
    once += "<articulations><staccato/></articulations>" * chord.staccato
    for index, head in enumerate(chord.heads):
        ties = ["stop"] * head.tie_stop + ["start"] * head.tie_start
        sounded, drawn = ("".join(f'<{tag} type="{end}"/>' for end in ties) for tag in ("tie", "tied"))
        signs = ("" if index else once) + _ornaments(chord, index) + "<arpeggiate/>" * chord.arpeggio
        yield (
            f"{place.opening(f'h{index}')}{'<chord/>' if index else ''}{_pitch(head)}{duration}{sounded}{voice}"
            f"{value}{_accidental(head)}{ratio}{staff}{'' if index else beams}"
            f"{_notations(drawn + signs + _finger(head, fret))}{'' if index else _lyric(chord)}</note>"
        )


def _ratio(chord: Chord) -> str:
    if chord.tremolo and chord.tremolo.kind != "single":
        actual, normal = 2, 1
    elif chord.tuplet:
        actual, normal = chord.tuplet.actual, chord.tuplet.normal
    else:
        return ""
    notes = f"<actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes>"
    return f"<time-modification>{notes}</time-modification>"


def _ornaments(chord: Chord, index: int) -> str:
    """Return those of the chord's head at `index`: a tremolo goes on the first, and an ornament on the last."""
    signs = ""
    if chord.ornament and index == len(chord.heads) - 1:
        # MuseScore 3 loses the rest of the file unless white space follows a mordent.
        signs = "<trill-mark/>" if chord.ornament == "trill" else f"<{chord.ornament}/>\n"
        for head in (head for head in chord.neighbours if head.accidental):
            side = "above" if head.step > chord.heads[-1].step else "below"
            signs += f'<accidental-mark placement="{side}">{_ACCIDENTALS[head.alter]}</accidental-mark>'
    if chord.tremolo and not index:
        signs += f'<tremolo type="{chord.tremolo.kind}">{chord.tremolo.strokes}</tremolo>'
    return f"<ornaments>{signs}</ornaments>" if signs else ""


def _lyric(chord: Chord) -> str:
    if not (lyric := chord.lyric):
        return ""
    return f'<lyric number="1"><syllabic>{lyric.syllabic}</syllabic><text>{xml_text(lyric.text)}</text></lyric>'


def _graces(heads: tuple[Head, ...], place: Place, fret: _Fret | None) -> Iterator[str]:
    for index, head in enumerate(heads):
        grace, value, beams = '<grace slash="yes"/>', "eighth", ""
        if len(heads) > 1:
            beam = "begin" if index == 0 else "end" if index == len(heads) - 1 else "continue"
            grace, value, beams = "<grace/>", "16th", "".join(f'<beam number="{n}">{beam}</beam>' for n in (1, 2))
        yield (
            f"{place.opening(f'g{index}')}{grace}{_pitch(head)}<voice>{place.voice}</voice><type>{value}</type>"
            f"{_accidental(head)}<staff>{place.staff}</staff>{_notations(_finger(head, fret)) or beams}</note>"
        )


def _pitch(head: Head) -> str:
    """MusicXML has only the octaves from 0 to 9, so what lies under C0 (16 Hz) or above B9 is moved into those."""
    alter = f"<alter>{head.alter}</alter>" if head.alter else ""
    return f"<pitch><step>{head.letter}</step>{alter}<octave>{min(max(head.octave, 0), 9)}</octave></pitch>"


def _finger(head: Head, fret: _Fret | None) -> str:
    return f"<technical><string>{head.string}</string><fret>{fret(head)}</fret></technical>" if fret else ""


def _accidental(head: Head) -> str:
    return f"<accidental>{_ACCIDENTALS[head.alter]}</accidental>" if head.accidental else ""


def _notations(content: str) -> str:
    return f"<notations>{content}</notations>" if content else ""
