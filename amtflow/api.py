"""The Python interface. Every name here is a promise, so there are few."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from amtflow.core.errors import AmtflowError, ConfigError, InputError
from amtflow.core.notes import Note, Notes
from amtflow.core.piece import Call, Piece
from amtflow.core.score import Score
from amtflow.export.files import FORMATS
from amtflow.io.audio.opening import audio_from_array
from amtflow.io.own_results import check_replaceable
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.saving import save
from amtflow.workflow.transcriber import Transcriber

if TYPE_CHECKING:
    from amtflow.workflow.run.opened import Run

__all__ = ["AmtflowError", "ConfigError", "InputError", "Notes", "Transcription", "compare", "open_run", "transcribe"]

log = logging.getLogger(__name__)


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
        call = self._piece.call and replace(self._piece.call, output=target.parent, formats=(name,))
        save(self._pipeline, replace(self._piece, call=call), {name: target})


def transcribe(
    audio: str | PathLike[str] | np.ndarray,
    sample_rate: int | None = None,
    *,
    method: str | None = None,
    model: str | PathLike[str] | None = None,
    parts: Sequence[str] = (),
    overrides: Sequence[str] = (),
) -> Transcription:
    """Transcribe a file, or samples shaped (n,) or (n, channels) at `sample_rate`.

    `method` is `piano` unless it or an instrument is named, and `auto` listens first.
    `parts` names the instruments of an ensemble in score order, such as `["flute", "cello"]`.
    `model` is a file from `amtflow train`. `overrides` are the command line's, such as `"track.threshold=0.4"`.
    """
    names = parts if isinstance(parts, str) else ",".join(parts)
    words = (*([f"method={method}"] if method else []), *([f"parts=[{names}]"] if names else []), *overrides)
    transcriber = Transcriber.of(words, Path(model) if model else None)
    pipeline = transcriber.pipeline
    if not isinstance(audio, np.ndarray):
        sound, title, source = pipeline.open(Path(audio)), Path(audio).stem, Path(audio).absolute()
    elif sample_rate is None:
        raise ConfigError("an array of samples needs its rate. Pass sample_rate.")
    else:
        sound, title, source = audio_from_array(audio, sample_rate), "Untitled", None
    notes, pipeline, _, words = transcriber.result(sound)
    for omission in notes.omissions:
        log.warning("%s: %s", sound.name, omission)
    return Transcription(Piece(title, notes, audio=sound, call=Call(words, source)), pipeline, source)


def compare(
    reference: str | PathLike[str] | Notes | Transcription,
    estimate: str | PathLike[str] | Notes | Transcription,
    *,
    overrides: Sequence[str] = (),
) -> dict[str, float]:
    """Return the figures of `amtflow evaluate` by name, for two sets of notes, two files or two folders.

    `overrides` are the command line's, such as `"evaluate.note_end=pedal"`.
    """
    from amtflow.workflow import comparison

    def side(given: str | PathLike[str] | Notes | Transcription) -> Path | Notes:
        return given.notes if isinstance(given, Transcription) else given if isinstance(given, Notes) else Path(given)

    return comparison.compare(side(reference), side(estimate), overrides)


def open_run(folder: str | PathLike[str] = "results") -> "Run":
    """Open what `amtflow run` wrote. The result has `labels`, `recordings`, `notes`, `truth` and `load`."""
    from amtflow.workflow.run.opened import Run

    return Run(Path(folder))
