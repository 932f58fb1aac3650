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
    toolkit = verovio.toolkit()
    toolkit.setOptions(_OPTIONS | options)
    if not toolkit.loadData(musicxml_text(piece.score, piece.title)):
        raise InputError(f"{piece.title}: Verovio could not engrave the score. Try --formats musicxml or pdf.")
    return toolkit


def svg_pages(toolkit: verovio.toolkit) -> list[tuple[str, int]]:
    """Return each page's SVG element and its height."""
    pages = [toolkit.renderToSVG(number + 1) for number in range(toolkit.getPageCount())]
    return [(page, int(re.findall(r'viewBox="0 0 \d+ (\d+)"', page[:500])[0])) for page in pages]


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
