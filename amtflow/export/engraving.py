"""Scores engraved as SVG by Verovio. Its lengths are tenths of a millimetre."""

import re
from pathlib import Path
from typing import Any

import verovio

from amtflow.core.errors import InputError
from amtflow.core.piece import Piece
from amtflow.export.musicxml import piece_musicxml
from amtflow.export.verovio_repairs import FONTS, mended_mei, mended_musicxml, without_music_font
from amtflow.export.written_parts import written_parts

PAPERS = {"a4": (2100, 2970), "letter": (2159, 2794)}
_PIXELS_PER_UNIT = 96 / 254
_OPTIONS = {
    "adjustPageHeight": True,
    "breaks": "smart",
    "breaksSmartSb": 0,  # a new piece starts a new line, however short the last one is
    "condense": "none",
    "footer": "none",
    # Staves that are read together stand closer than systems do, also where a page is filled out.
    "justificationBraceGroup": 0.3,
    "justificationBracketGroup": 0.3,
    "justificationStaff": 0.3,
    "minLastJustification": 0.5,
    "multiRestStyle": "block",
    "shrinkToFit": True,  # a system that is taller than its page would lose its lower staves
    "spacingBracketGroup": 8,
    "spacingStaff": 8,
    "spacingSystem": 10,
    "svgViewBox": True,
    "svgFormatRaw": True,
    "xmlIdSeed": 1,  # the same score gives the same file
}


def engrave(piece: Piece, *, tablature: bool, ids: bool = False, **options: Any) -> verovio.toolkit:
    """Return a toolkit that holds the piece's score, laid out with these Verovio options."""
    assert piece.score
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    # Only the thread that first imported Verovio knows where its fonts are.
    toolkit.setResourcePath(str(FONTS))
    toolkit.setOptions(_OPTIONS | options)
    text = mended_musicxml(piece_musicxml(piece, tablature=tablature, ids=ids))
    loaded = toolkit.loadData(text)
    special = any(part.instrument.transposition % 12 or part.instrument.strings for part in piece.score.parts)
    if loaded and (special or piece.composer):
        loaded = toolkit.loadData(mended_mei(toolkit.getMEI(), list(written_parts(piece.score, tablature=tablature))))
    if not loaded:
        raise InputError(f"{piece.title}: Verovio could not engrave the score. Try --formats musicxml or ly.")
    return toolkit


def svg_pages(toolkit: verovio.toolkit) -> list[tuple[str, int]]:
    """Return each page's SVG element and its height."""
    pages = [without_music_font(toolkit.renderToSVG(number + 1)) for number in range(toolkit.getPageCount())]
    return [(page, int(re.findall(r'viewBox="0 0 \d+ (\d+)"', page[:500])[0])) for page in pages]


def write_svg(piece: Piece, path: Path, *, paper: str, tablature: bool = True) -> None:
    """Write one image as wide as the paper and as tall as the score."""
    width, top, pages = PAPERS[paper][0], 0, []
    for page, height in svg_pages(engrave(piece, tablature=tablature, pageWidth=width, pageHeight=20_000, unit=8)):
        pages.append(page.replace("<svg ", f'<svg y="{top}" width="{width}" height="{height}" ', 1))
        top += height
    size = f'width="{width * _PIXELS_PER_UNIT:.0f}" height="{top * _PIXELS_PER_UNIT:.0f}" viewBox="0 0 {width} {top}"'
    paper_colour = '<rect width="100%" height="100%" fill="white"/>'
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', paper_colour, *pages, "</svg>", ""]
    path.write_text("\n".join(lines), encoding="utf-8")
