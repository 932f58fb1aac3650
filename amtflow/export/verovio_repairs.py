"""What must be put right on the way into Verovio, within it, and on the way out."""

import re
from pathlib import Path
from xml.etree import ElementTree

import verovio

from amtflow.export.written_parts import WrittenPart

_PEDAL_CHANGE = re.compile(r'(<direction [^>]*><direction-type><pedal type=")change(.*?</direction>)')
# The word for the feel goes after the tempo, so that the tempo's note opens the text and can be drawn apart.
_WORDS_BEFORE_TEMPO = re.compile(
    r"<direction-type><words[^>]*>(\w+) </words></direction-type>(<direction-type>.*?\d+)(?=</per)"
)
_MORDENT_ACCIDENTAL = re.compile(r"(?<=mordent/>\n)(<accidental-mark.*?</accidental-mark>)(.*?</ornaments>)")
_MEI = "{http://www.music-encoding.org/ns/mei}"
FONTS = Path(verovio.__file__).with_name("data")
_MUSIC_TEXT = re.compile(r'<tspan font-family="Leipzig" font-size="(\d+)px">([^<]+)</tspan>')
_PLAIN_SIGNS = str.maketrans(
    {"\ueca5": "♩", "\ueca7": "♪", "\uecb7": ".", " ": ""}  # of a tempo mark
    | {"\uea63": "♭♭", "\uea64": "♭", "\uea65": "♮", "\uea66": "♯", "\uea67": "♯♯"}  # of a chord symbol
)
# A tempo mark that opens with a note which common fonts lack, such as a half note.
_OTHER_TEMPO = re.compile(
    r'<text x="(\d+)" y="(\d+)"([^>]*>(?:<tspan id[^>]*>)*<tspan font-family="Leipzig" font-size=")(\d+)(px">)'
    r"([\ueca0-\ueca3\ueca9-\uecb5])"
)


def mended_musicxml(text: str) -> str:
    """Verovio ends a pedal line for good at a change, but draws a release and a new press. It prints a b as a b,
    and looks for a mordent's accidental outside the ornaments."""
    text = _MORDENT_ACCIDENTAL.sub(r"\2\1", text)
    text = text.replace('b5">half-diminished', '♭5">half-diminished')
    return _WORDS_BEFORE_TEMPO.sub("\\2\xa0\xa0\\1", _PEDAL_CHANGE.sub(r"\1stop\2\1start\2", text))


def mended_mei(mei: str, parts: list[WrittenPart]) -> str:
    """Verovio's import gives every part the top one's changes of key, tablature a brace, and the composer no line."""
    root = ElementTree.fromstring(mei)
    for title in root.iter(f"{_MEI}titleStmt"):
        for person in title.findall(f"{_MEI}respStmt/{_MEI}persName"):
            ElementTree.SubElement(title, f"{_MEI}composer").text = person.text
    for group in root.iter(f"{_MEI}staffGrp"):
        if any(staff.get("notationtype", "").startswith("tab") for staff in group.findall(f"{_MEI}staffDef")):
            for symbol in group.findall(f"{_MEI}grpSym"):
                symbol.set("symbol", "bracket")
    bar = 0
    for element in root.iterfind(f".//{_MEI}section/*"):
        if element.tag == f"{_MEI}measure":
            bar += max((int(rest.attrib["num"]) for rest in element.iter(f"{_MEI}multiRest")), default=1)
        if element.tag == f"{_MEI}scoreDef" and (shared := element.find(f"{_MEI}keySig")) is not None:
            element.remove(shared)
            group, number = ElementTree.SubElement(element, f"{_MEI}staffGrp"), 0
            for part in parts:
                fifths = part.bars[bar].key.fifths
                for _ in part.bars[bar].staves:
                    staff = ElementTree.SubElement(group, f"{_MEI}staffDef", n=str(number := number + 1))
                    ElementTree.SubElement(
                        staff, f"{_MEI}keySig", sig=f"{abs(fifths)}{'fs'[fifths > 0] * bool(fifths)}"
                    )
                number += bool(part.tablature)
    for element in root.iter():
        element.tag = element.tag.removeprefix(_MEI)
    root.set("xmlns", _MEI.strip("{}"))
    return ElementTree.tostring(root, "unicode")


def without_music_font(page: str) -> str:
    """Set the signs within text as ordinary letters or as outlines, since only browsers load an embedded font."""
    page = _MUSIC_TEXT.sub(_as_letters, _OTHER_TEMPO.sub(_as_outline, page))
    return re.sub(r"<style[^>]*>@font-face.*?</style>", "", page, flags=re.S)


def _as_letters(found: re.Match[str]) -> str:
    text = found[2].translate(_PLAIN_SIGNS)
    size = int(found[1]) * (9 if "♭" in text or "♯" in text else 12) // 16  # the music font is set at 16/9 of the text
    return f'<tspan font-size="{size}px">{text}</tspan>'


def _as_outline(found: re.Match[str]) -> str:
    x, y, opening, size, closing, note = found.groups()
    outline = re.findall(r' d="([^"]+)"', (FONTS / "Leipzig" / f"{ord(note):X}.xml").read_text(encoding="utf-8"))[0]
    scale = int(size) / 1000  # the font's units to the em
    drawn = f'<path transform="translate({x} {int(y) - 100 * scale:g}) scale({scale:g} {-scale:g})" d="{outline}"/>'
    return f'{drawn}<text x="{int(x) + 400 * scale:.0f}" y="{y}"{opening}{size}{closing} '
