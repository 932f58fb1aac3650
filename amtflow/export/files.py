"""The table of output formats. A writer's module is imported only when its format is asked for."""

from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from amtflow.core.piece import Piece


@dataclass(frozen=True)
class Format:
    """`writer` is `module.function` in this package. It takes the piece, the path and the `settings` named here."""

    writer: str
    settings: tuple[str, ...] = ()
    needs_score: bool = False
    needs_audio: bool = False


FORMATS = {
    "mid": Format("midi.write_midi"),
    "csv": Format("note_table.write_note_table"),
}
DEFAULT_FORMATS = ("mid", "csv")


def files(piece: Piece, name: str, path: Path, *, title: str | None) -> None:
    """Write the piece to `path` in the format `name`."""
    settings: dict[str, object] = {}
    module, function = FORMATS[name].writer.split(".")
    write = getattr(import_module(f"{__package__}.{module}"), function)
    write(replace(piece, title=title or piece.title), path, **{key: settings[key] for key in FORMATS[name].settings})
