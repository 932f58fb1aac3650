"""The score on pages. Verovio engraves them, and Typst, which brings its own fonts, binds them into a PDF."""

from pathlib import Path
from typing import Any

import typst

from amtflow.core.piece import Piece
from amtflow.export.engraving import PAPERS, engrave, svg_pages
from amtflow.export.lilypond import write_lilypond_pdf

_MARGIN = 140  # in Verovio's tenths of a millimetre; printers need some 60, and a binder more
_STAVES_A_PAGE = 16
_LARGEST_SCALE = 3.5  # Verovio takes no margin above 500
# Everything that varies comes in through `sys.inputs`, so that no title is ever read as Typst.
_DOCUMENT = b"""
#set document(title: sys.inputs.title, date: none)
#set page(width: float(sys.inputs.width) * 0.1mm, height: float(sys.inputs.height) * 0.1mm, margin: 0pt)
#for number in range(int(sys.inputs.pages)) {
  page(image(bytes(sys.inputs.at(str(number))), format: "svg", width: 100%))
}
"""


def write_pdf(piece: Piece, path: Path, *, paper: str, tablature: bool, engraver: str) -> None:
    if engraver == "lilypond":
        write_lilypond_pdf(piece, path, paper=paper, tablature=tablature)
        return
    assert piece.score
    width, height = PAPERS[paper]
    # Many staves are laid out on a larger sheet, which is then reduced, so that they still fill the paper's width.
    scale = min(max(1, piece.score.staff_count / _STAVES_A_PAGE), _LARGEST_SCALE)
    layout: dict[str, Any] = {
        f"pageMargin{side}": round(scale * _MARGIN) for side in ("Left", "Right", "Top", "Bottom")
    }
    layout |= {"pageWidth": round(scale * width), "pageHeight": round(scale * height)}
    layout |= {"adjustPageHeight": False, "justifyVertically": True}
    pages = [page for page, _ in svg_pages(engrave(piece, tablature=tablature, unit=8, **layout))]
    facts = {"title": piece.title, "width": width, "height": height, "pages": len(pages)}
    inputs = {str(name): str(value) for name, value in [*facts.items(), *enumerate(pages)]}
    path.write_bytes(typst.compile(_DOCUMENT, sys_inputs=inputs))
