"""Writing a piece's results without losing a file of the user's."""

from pathlib import Path

from amtflow.core.piece import Piece
from amtflow.export.own_parts import results
from amtflow.io.own_results import result_path
from amtflow.workflow.pipeline import Pipeline


def save(pipeline: Pipeline, piece: Piece, paths: dict[str, Path]) -> None:
    """Write each format to its path, making the score first if one of them shows it."""
    piece = pipeline.notated(piece, paths)
    for own, name, path in results(piece, paths, parts=pipeline.export.settings.get("parts", False)):
        with result_path(path) as temporary:
            pipeline.export(own, name, temporary)
