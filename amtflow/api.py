"""The Python interface. Every name here is a promise, so there are few."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from amtflow.core.errors import AmtflowError, ConfigError, InputError
from amtflow.core.notes import Note, Notes
from amtflow.core.piece import Piece
from amtflow.core.score import Score
from amtflow.export.files import FORMATS
from amtflow.io.audio.opening import audio_from_array
from amtflow.io.own_results import check_replaceable
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.saving import save
from amtflow.workflow.transcriber import Transcriber

__all__ = ["AmtflowError", "ConfigError", "InputError", "Notes", "Transcription", "transcribe"]


class Transcription:
    """The notes of one recording. Iterate over it for rows, or read the columns from `notes`."""

    def __init__(self, piece: Piece, pipeline: Pipeline, source: Path | None = None) -> None:
        self._piece = piece
        self._pipeline = pipeline
        self._source = source

    @property
    def notes(self) -> Notes:
        return self._piece.notes

    def __len__(self) -> int:
        return len(self.notes)

    def __iter__(self) -> Iterator[Note]:
        return iter(self.notes)

    def __repr__(self) -> str:
        return f"<Transcription of {self._piece.title!r}: {len(self)} notes>"

    def notate(self) -> Score:
        """Make the score. A MIDI file that is saved afterwards carries its tempo map, metre and key."""
        if self._piece.score is None and self._pipeline.notate:
            self._piece = replace(self._piece, score=self._pipeline.notate(self.notes))
        assert self._piece.score
        return self._piece.score

    def save(self, path: str | PathLike[str]) -> None:
        """Write the format that the suffix names, such as `.mid`, `.csv` or `.musicxml`.

        A file at `path` that is not an unedited result of amtflow is first kept under another name, with a warning.
        """
        target = Path(path)
        name = target.suffix.lower().removeprefix(".")
        if name not in FORMATS:
            raise unknown_name("an output format", name or target.name, FORMATS)
        check_replaceable(target, self._source, remedy="Give another name, or move it away.")
        if FORMATS[name].needs_score:
            self.notate()
        save(self._pipeline, self._piece, {name: target})


def transcribe(
    audio: str | PathLike[str] | np.ndarray,
    sample_rate: int | None = None,
    *,
    method: str | None = None,
    model: str | PathLike[str] | None = None,
    overrides: Sequence[str] = (),
) -> Transcription:
    """Transcribe a file, or samples shaped (n,) or (n, channels) at `sample_rate`.

    `method` is `piano` unless it or an instrument is named, and `auto` listens first.
    `model` is a file from `amtflow train`. `overrides` are the command line's, such as `"track.threshold=0.4"`.
    """
    transcriber = Transcriber.of(
        [*([f"method={method}"] if method else []), *overrides], Path(model) if model else None
    )
    pipeline = transcriber.pipeline
    if not isinstance(audio, np.ndarray):
        sound, title, source = pipeline.open(Path(audio)), Path(audio).stem, Path(audio).absolute()
    elif sample_rate is None:
        raise ConfigError("an array of samples needs its rate. Pass sample_rate.")
    else:
        sound, title, source = audio_from_array(audio, sample_rate), "Untitled", None
    notes, _ = transcriber(sound)
    return Transcription(Piece(title, notes, audio=sound), pipeline, source)
