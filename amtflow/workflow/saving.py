"""Writing a piece's results without losing a file of the user's, and so that `notate` can take them up again."""

from collections.abc import Collection
from pathlib import Path

from amtflow.core.piece import Piece
from amtflow.export.files import FORMATS
from amtflow.export.own_parts import results
from amtflow.io.origins import NOTE_FORMATS, remember
from amtflow.io.own_results import result_path
from amtflow.workflow.pipeline import Pipeline

_SCORE_SECTIONS = ("method", "instrument", "parts", "notate", "export")


def save(pipeline: Pipeline, piece: Piece, paths: dict[str, Path]) -> list[Path]:
    """Write each format to its path, making the score first if one of them shows it. Return all that was written."""
    piece, written = pipeline.notated(piece, ["musicxml"] if shows_score(pipeline, paths) else []), []
    notes, call = piece.notes, piece.call
    for own, name, path in results(piece, paths, parts=pipeline.export.settings.get("parts", False)):
        with result_path(path) as temporary:
            pipeline.export(own, name, temporary)
        written.append(path)
        # A sweep writes thousands of results, and those of a piano need no origin.
        if name in NOTE_FORMATS and own is piece and (call.output or notes.instrument or notes.tracks or notes.beats):
            remember(path, notes, _score_overrides(pipeline, call.overrides), call.recording)
    return written


def shows_score(pipeline: Pipeline, formats: Collection[str]) -> bool:
    """Whether any of these formats depends on the score. MIDI does if it is to be transposed with it."""
    transposed = "mid" in formats and pipeline.notate and pipeline.notate.settings.get("transpose")
    return bool(transposed) or any(FORMATS[name].needs_score for name in formats)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def _score_overrides(pipeline: Pipeline, overrides: tuple[str, ...]) -> list[str]:
    """Return those that shape the score, with files named so that they are found from any folder."""
    files = {f"notate.{name}": path for name, path in pipeline.notate.files.items()} if pipeline.notate else {}
    return [
        f"{key}={files[key]}" if key in files else override
        for override in overrides
        if (key := key_of(override)).partition(".")[0] in _SCORE_SECTIONS
    ]
