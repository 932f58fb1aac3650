"""Scores engraved as SVG by Verovio. Its lengths are tenths of a millimetre."""

import re
from pathlib import Path
from typing import Any

import verovio

from amtflow.core.errors import InputError
from amtflow.core.piece import Piece
from amtflow.export.musicxml import musicxml_text

_PAGE_WIDTHS = {"a4": 2100, "letter": 2159}
_PIXELS_PER_UNIT = 96 / 254
_PEDAL_CHANGE = re.compile(r'(<direction [^>]*><direction-type><pedal type=")change(.*?</direction>)')
_MUSIC_TEXT = re.compile(r'<tspan font-family="Leipzig" font-size="(\d+)px">([\ueca5\ueca7\uecb7 ]+)</tspan>')
_PLAIN_NOTES = str.maketrans("\ueca5\ueca7\uecb7", "♩♪.", " ")
_OPTIONS = {
    "adjustPageHeight": True,
    "footer": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,
    "xmlIdSeed": 1,  # the same score gives the same file
}


def engrave(piece: Piece, **options: Any) -> verovio.toolkit:
    """Return a toolkit that holds the piece's score, laid out with these Verovio options."""
    assert piece.score
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    # Only the thread that first imported Verovio knows where its fonts are.
    toolkit.setResourcePath(str(Path(verovio.__file__).with_name("data")))
    toolkit.setOptions(_OPTIONS | options)
    # Verovio ends a pedal line for good at a change, but draws a release and a new press.
    text = _PEDAL_CHANGE.sub(r"\1stop\2\1start\2", musicxml_text(piece.score, piece.title))
    if not toolkit.loadData(text):
        raise InputError(f"{piece.title}: Verovio could not engrave the score. Try --formats musicxml or pdf.")
    return toolkit


def svg_pages(toolkit: verovio.toolkit) -> list[tuple[str, int]]:
    """Return each page's SVG element and its height."""
    pages = [_plain_tempo_marks(toolkit.renderToSVG(number + 1)) for number in range(toolkit.getPageCount())]
    return [(page, int(re.findall(r'viewBox="0 0 \d+ (\d+)"', page[:500])[0])) for page in pages]


def _plain_tempo_marks(page: str) -> str:
    """Set a tempo mark's note in ordinary text where Unicode has it, since only browsers load an embedded font."""
    page = _MUSIC_TEXT.sub(
        lambda found: f'<tspan font-size="{int(found[1]) * 3 // 4}px">{found[2].translate(_PLAIN_NOTES)}</tspan>', page
    )
    return (
        page if 'font-family="Leipzig"' in page else re.sub(r"<style[^>]*>@font-face.*?</style>", "", page, flags=re.S)
    )


def write_svg(piece: Piece, path: Path, *, paper: str) -> None:
    """Write one image as wide as the paper and as tall as the score."""
    width, top, pages = _PAGE_WIDTHS[paper], 0, []
    for page, height in svg_pages(engrave(piece, pageWidth=width, pageHeight=20_000, unit=8)):
        pages.append(page.replace("<svg ", f'<svg y="{top}" width="{width}" height="{height}" ', 1))
        top += height
    size = f'width="{width * _PIXELS_PER_UNIT:.0f}" height="{top * _PIXELS_PER_UNIT:.0f}" viewBox="0 0 {width} {top}"'
    paper_colour = '<rect width="100%" height="100%" fill="white"/>'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', paper_colour, *pages, "</svg>", ""]
    path.write_text("\n".join(lines), encoding="utf-8")
