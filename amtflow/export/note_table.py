"""The note table: one row a note, with times in seconds."""

from pathlib import Path

from amtflow.core.notes import Note
from amtflow.core.piece import Piece


def write_note_table(piece: Piece, path: Path) -> None:
    rows = (
        f"{n.onset:.4f},{n.offset:.4f},{n.pitch},{n.velocity},{n.cents:z.1f},{n.confidence:.3f}" for n in piece.notes
    )
    path.write_text("\n".join([",".join(Note._fields), *rows, ""]), encoding="utf-8", newline="")
