"""What the evaluate job finds out about one recording for the report: its figures, warnings and each note's outcome."""

from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.evaluate.error_table import to_lines
from amtflow.io.atomic import atomic_path
from amtflow.io.notes import read_truth
from amtflow.io.tables.beats import read_beats
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.inputs import Input
from amtflow.workflow.run.plan import Item
from amtflow.workflow.scoring import Figures, Side, beat_figures, errors_of, is_sustained, score_figures, warnings_about


def errors_path(folder: Folder, key: str) -> Path:
    """Where the lines of `errors.csv` lie that go with the evaluate step's `key`."""
    return folder.state / "errors" / f"{key}.csv"


def reference_of(item: Item, pipeline: Pipeline) -> Notes:
    return pipeline.reference(_truth(item.truth_files, is_sustained(pipeline)).notes)


def note_findings(item: Item, heard: Side, pipeline: Pipeline, errors: Path) -> tuple[Figures, list[str]]:
    """Return the figures and the warnings, and write the `errors`."""
    truth, reference = _truth(item.truth_files, is_sustained(pipeline)), reference_of(item, pipeline)
    figures = pipeline.evaluate(reference, heard.notes)
    with atomic_path(errors) as temporary:
        temporary.write_bytes(to_lines(errors_of(reference, heard.notes, pipeline)).encode())
    return figures, warnings_about(truth, heard, pipeline, sound_s=item.audio.duration_s)


def notation_findings(piece: Piece, pipeline: Pipeline, *, score: Input | None, beats: Input | None) -> Figures:
    """Compare the piece's score with a reference score and with labelled beats, each if there is one."""
    figures: Figures = {}
    if score:
        with TemporaryDirectory() as scratch:
            pipeline.export(piece, "musicxml", estimate := Path(scratch, "estimate.musicxml"))
            figures |= score_figures(Path(score.path), estimate)
        score.verify()
    if beats and piece.score:
        figures |= beat_figures(read_beats(Path(beats.path)), piece.score, pipeline)
        beats.verify()
    return figures


def as_written(notes: Notes) -> Side:
    """Round as the note table does, so that scoring the written table gives the very same figures."""

    def rounded(values: Any, decimals: int = 4) -> np.ndarray:
        return np.reshape([round(value, decimals) for value in np.ravel(values).tolist()], np.shape(values))

    # A pedal that was listened for and never heard is no reason for a warning.
    return Side(notes.changed(cents=rounded(notes.cents, 1)).retimed(rounded), has_pedal=True)


@lru_cache(maxsize=2)
def _truth(files: tuple[Input, ...], sustained: bool) -> Side:
    truth = Side.read(read_truth, [Path(file.path) for file in files], sustained=sustained)
    for file in files:
        file.verify()
    return truth
