"""One offline HTML file that holds everything. Its markup, styles and scripts are in `browser`."""

import base64
import json
import re
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.score import Score
from amtflow.core.written.overview import overviews
from amtflow.dsp.matching import USUAL_ONSET_TOLERANCE_S, paired
from amtflow.export.engraving import engrave, svg_pages
from amtflow.export.midi import write_midi
from amtflow.export.musicxml import write_musicxml
from amtflow.export.note_table import note_table
from amtflow.export.page.command import command
from amtflow.export.page.cues import cues, written_rows
from amtflow.export.page.sound import mp3
from amtflow.export.page.spectrogram import COLUMN_S, spectrogram_tiles
from amtflow.export.pdf import write_pdf

UNSURE_BELOW = 0.7  # the confidence under which a note is marked

_BROWSER = Path(__file__).with_name("browser")
# They are joined into one module, and so share their names.
_SCRIPTS = (
    *("basics.js", "notes.js", "view.js", "drawing.js", "score.js", "sound.js", "loop.js"),
    *("selection.js", "editing.js", "saving.js", "pointer.js", "actions.js", "start.js"),
)
_SCORE_WIDTH = 2500
_FEWEST_KEYS = 24
_STYLE_SHEET = re.compile("<style[^>]*>#.*?</style>")


def write_page(piece: Piece, path: Path, *, paper: str, pitch_bends: bool, tablature: bool, engraver: str) -> None:
    score, notes = piece.score, piece.notes
    assert score
    keys = _keys(piece)
    written = np.isin(np.arange(len(notes)), np.concatenate(written_rows(score, notes)))
    end_s = max(notes.end_s, piece.audio.duration_s if piece.audio else 0, (piece.reference or notes).end_s, 0.1)
    data = {
        "duration": end_s,
        "keys": [keys.start, keys.stop],
        "table": note_table(notes),
        "unsure": np.flatnonzero(written & (notes.confidence < UNSURE_BELOW)).tolist(),
        "errors": None if piece.reference is None else _errors(notes, piece.reference),
        "parts": [each.name for each in notes.tracks.instruments] if notes.tracks else [],
        "bars": score.seconds_at([float(bar.start) for bar in score.bars]).round(3).tolist(),
        "barNumbers": score.bar_numbers(),
        "cues": cues(score, notes, tablature=tablature),
        "command": command(piece),
        "columnSeconds": COLUMN_S,
        "tiles": [*map(_base64, spectrogram_tiles(piece.audio, keys))] if piece.audio else [],
        "files": _downloads(piece, paper=paper, pitch_bends=pitch_bends, tablature=tablature, engraver=engraver),
    }
    text = Template(_read("page.html")).substitute(
        title=escape(piece.title),
        composer=escape(piece.composer),
        count=f"{len(notes):,} notes" if len(notes) else "No notes were found",
        pieces="".join(_pieces(score)) if len(notes) else "",
        style=_read("page.css", "print.css"),
        script=_read(*_SCRIPTS),
        score="\n".join(_systems(piece, tablature)),
        data=json.dumps(data, separators=(",", ":")).replace("<", r"\u003c"),
        sound=_base64(mp3(piece)),
    )
    path.write_text(text, encoding="utf-8")


def _read(*names: str) -> str:
    return "\n".join((_BROWSER / name).read_text(encoding="utf-8") for name in names)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _keys(piece: Piece) -> range:
    pitches = np.r_[piece.notes.pitch, piece.reference.pitch if piece.reference else ()]
    low, high = (int(pitches.min()), int(pitches.max()) + 1) if len(pitches) else (36, 96)
    margin = max(3, (_FEWEST_KEYS - high + low) // 2)
    return range(low - margin, high + margin)


def _errors(notes: Notes, reference: Notes) -> dict[str, Any]:
    """Return the rows of the false notes, and the missed notes themselves."""
    found, right = paired(reference, notes, onset_tolerance_s=USUAL_ONSET_TOLERANCE_S)
    return {
        "false": np.flatnonzero(~right).tolist(),
        "missed": [[round(n.onset, 3), round(n.offset, 3), n.pitch, round(n.cents)] for n in reference[~found]],
        "f1": 2 * right.sum() / max(1, len(notes) + len(reference)),
        "toleranceMs": round(1000 * USUAL_ONSET_TOLERANCE_S),
    }


def _pieces(score: Score) -> Iterator[str]:
    """Yield a line with the metre, tempo and key of each piece."""
    pieces, numbers = overviews(score), score.bar_numbers()
    for number, piece in enumerate(pieces, 1):
        name = [f"Piece {number}, from bar {max(1, numbers[piece.first_bar])}"] * (len(pieces) > 1)
        facts = " · ".join(filter(None, [*name, f"{piece.metre} time", piece.tempo, piece.key]))
        yield f"<p>{escape(facts)}{' · <em>the bars are unsure</em>' * piece.unsure}</p>"


def _systems(piece: Piece, tablature: bool) -> Iterator[str]:
    layout = {"pageWidth": _SCORE_WIDTH, "pageHeight": 60_000, "pageMarginTop": 20, "pageMarginBottom": 20}
    layout["pageMarginLeft"] = 120  # the names of the parts may be set in a wider font than Verovio expects
    toolkit = engrave(piece, tablature=tablature, ids=True, systemMaxPerPage=1, header="none", **layout)
    # Each page brings its own copy of one style sheet. Hundreds of them would slow every repaint, and page.css has it.
    for page, height in svg_pages(toolkit):
        yield f'<div style="aspect-ratio:{_SCORE_WIDTH}/{height}">{_STYLE_SHEET.sub("", page)}</div>'


def _downloads(piece: Piece, *, paper: str, pitch_bends: bool, tablature: bool, engraver: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as scratch:
        paths = {name: Path(scratch, f"score.{name}") for name in ("mid", "musicxml", "pdf")}
        write_midi(piece, paths["mid"], pitch_bends=pitch_bends)
        write_musicxml(piece, paths["musicxml"], tablature=tablature)
        write_pdf(piece, paths["pdf"], paper=paper, tablature=tablature, engraver=engraver)
        return {name: _base64(path.read_bytes()) for name, path in paths.items()}
