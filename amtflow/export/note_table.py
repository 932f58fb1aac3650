"""The note table: one row a note, with times in seconds."""

from pathlib import Path

import numpy as np

from amtflow.core.notes import Note, Notes
from amtflow.core.piece import Piece


def write_note_table(piece: Piece, path: Path) -> None:
    path.write_text(note_table(piece.notes), encoding="utf-8", newline="")


def note_table(notes: Notes) -> str:
    """Return the text. Columns for the pedal follow if there is one, and last the part, if there are several."""
    more: dict[str, list[str]] = {}
    if len(notes.pedal):
        more["pedal_offset"] = [f"{end:.4f}" for end in notes.sustained().offset]
        if not notes.pedal_implied:
            more["pedal_presses"] = _presses(notes)
    if notes.tracks and len(notes.tracks.instruments) > 1 and not notes.instrument:
        more["part"] = [str(part + 1) for part in notes.part]
    rows = (f"{n.onset:.4f},{n.offset:.4f},{n.pitch},{n.velocity},{n.cents:z.1f},{n.confidence:.3f}" for n in notes)
    lines = map(",".join, zip(rows, *more.values(), strict=True))
    return "\n".join([",".join([*Note._fields, *more]), *lines, ""])


def _presses(notes: Notes) -> list[str]:
    """List beside each note the presses from its onset until its release and the next onset of its part.

    So every press stands in the table, and deleting a row takes none from the other notes.
    """
    cells = [""] * len(notes)
    for rows, own in notes.parts():
        texts = [f"{down:.4f}-{up:.4f}" for down, up in own.pedal.clip(0)]
        following = np.r_[own.onset, np.inf][np.searchsorted(own.onset, own.onset, side="right")]
        first = np.searchsorted(own.pedal[:, 1], own.onset, side="right") * (own.onset > own.onset[:1])
        last = np.searchsorted(own.pedal[:, 0], np.maximum(own.offset, following), side="right")
        for row, start, stop in zip(rows, first, last, strict=True):
            cells[row] = " ".join(texts[start:stop])
    return cells
