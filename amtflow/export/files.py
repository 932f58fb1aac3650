"""The table of output formats. A writer's module is imported only when its format is asked for."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Literal

from amtflow.core.errors import ConfigError
from amtflow.core.piece import Piece


@dataclass(frozen=True)
class Format:
    """`writer` is `module.function` in this package. It takes the piece, the path and the `settings` named here."""

    writer: str
    settings: tuple[str, ...] = ()
    needs_score: bool = False
    needs_audio: bool = False
    has_parts: bool = False  # whether `export.parts` writes it for each player too


FORMATS = {
    "mid": Format("midi.write_midi", ("pitch_bends",)),
    "csv": Format("note_table.write_note_table"),
    "musicxml": Format("musicxml.write_musicxml", ("tablature",), needs_score=True, has_parts=True),
    "ly": Format("lilypond.write_lilypond", ("paper", "tablature"), needs_score=True, has_parts=True),
    "pdf": Format("pdf.write_pdf", ("paper", "tablature", "engraver"), needs_score=True, has_parts=True),
    "svg": Format("engraving.write_svg", ("paper", "tablature"), needs_score=True, has_parts=True),
    "tex": Format("musixtex.write_musixtex", needs_score=True, has_parts=True),
    "abc": Format("abc.write_abc", needs_score=True, has_parts=True),
    "html": Format("page.document.write_page", ("paper", "pitch_bends", "tablature", "engraver"), needs_score=True),
    "png": Format("piano_roll.write_piano_roll"),
    "wav": Format("synthesis.write_comparison", needs_audio=True),
}
DEFAULT_FORMATS = ("mid", "csv", "musicxml")


def check_formats(names: Iterable[str], *, has_audio: bool = True) -> None:
    """Refuse a format that could not be written. Call it before any work starts."""
    for name in names:
        if FORMATS[name].needs_audio and not has_audio:
            raise ConfigError(f"the format {name} needs a recording, and there is none. Leave it out of --formats.")


def check(*, engraver: str = "verovio", **_: object) -> None:
    if engraver == "lilypond" and not shutil.which("lilypond"):
        raise ConfigError(
            "export.engraver=lilypond needs the program lilypond, which is not on the PATH. "
            "Install it (`apt install lilypond` or `brew install lilypond`), or leave the setting out."
        )


def files(
    piece: Piece,
    name: str,
    path: Path,
    *,
    title: str | None,
    paper: Literal["a4", "letter"],
    pitch_bends: bool,
    tablature: bool = True,
    engraver: Literal["verovio", "lilypond"] = "verovio",
    composer: str | None = None,
    parts: bool = False,
) -> None:
    """Write the piece to `path` in the format `name`. The caller reads `parts`, and asks for each part's file."""
    check_formats([name], has_audio=piece.audio is not None)
    settings = {"paper": paper, "pitch_bends": pitch_bends, "tablature": tablature, "engraver": engraver}
    module, _, function = FORMATS[name].writer.rpartition(".")
    write = getattr(import_module(f"{__package__}.{module}"), function)
    piece = replace(piece, title=_as_text(title or piece.title), composer=_as_text(composer or piece.composer))
    write(piece, path, **{key: settings[key] for key in FORMATS[name].settings})


def _as_text(name: str) -> str:
    """A file's name, or an argument, may hold bytes that are not text."""
    return name.encode(errors="replace").decode()
