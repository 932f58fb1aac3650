"""Scoring one estimate by a configuration's `evaluate` and `input` settings. `evaluate` and `run` both do it here."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import Score
from amtflow.core.written.printed import note_array
from amtflow.dsp.matching import USUAL_ONSET_TOLERANCE_S, OffsetTolerance
from amtflow.evaluate.beat_metrics import beat_metrics, score_beats
from amtflow.evaluate.label_fit import misfit
from amtflow.evaluate.notation_metrics import notation_metrics
from amtflow.evaluate.note_errors import note_errors
from amtflow.workflow.pipeline import Pipeline

Figures = dict[str, float]

NO_TRUE_PEDAL = "its ground truth has no pedal, so its notes end as labelled, in spite of evaluate.note_end=pedal."
NO_HEARD_PEDAL = (
    "its estimate has no pedal, so only the ground truth's notes are lengthened by evaluate.note_end=pedal."
)
OUT_OF_RANGE = "some of its ground truth lies outside the range of the instrument or of input.*, and is not scored."


class Side(NamedTuple):
    """The notes of a reference or an estimate, and whether a pedal stands behind their ends."""

    notes: Notes
    has_pedal: bool

    @staticmethod
    def of(notes: Notes) -> "Side":
        return Side(notes, bool(len(notes.pedal)))

    @staticmethod
    def read(reader: Callable[..., Notes], source: object, *, sustained: bool) -> "Side":
        """A table's `pedal_offset` may lengthen notes in a way that no presses explain."""
        notes = reader(source, sustained=sustained)
        if len(notes.pedal) or not sustained:
            return Side.of(notes)
        return Side(notes, bool(notes.offset.sum() > reader(source).offset.sum()))


def is_sustained(pipeline: Pipeline) -> bool:
    return pipeline.evaluate.settings.get("note_end") == "pedal"


def warnings_about(truth: Side, estimate: Side, pipeline: Pipeline, *, sound_s: float = 0) -> list[str]:
    """Return a sentence for each reason not to take the figures as they stand. The truth is as it was read."""
    reference, pitch, framing = pipeline.reference(truth.notes), truth.notes.pitch, pipeline.framing
    said = [misfit(reference, estimate.notes, onset_tolerance_s=_onset_tolerance_s(pipeline), sound_s=sound_s)]
    if is_sustained(pipeline) and not (truth.has_pedal and estimate.has_pedal):
        said.append(NO_HEARD_PEDAL if truth.has_pedal else NO_TRUE_PEDAL)
    if np.any(np.clip(pitch, framing.lowest, framing.highest) != pitch):
        said.append(OUT_OF_RANGE)
    return list(filter(None, said))


def errors_of(reference: Notes, estimate: Notes, pipeline: Pipeline) -> np.ndarray:
    """Return the rows of NOTE_ERROR that go with the figures of `pipeline.evaluate`."""
    if is_sustained(pipeline):
        reference, estimate = reference.sustained(), estimate.sustained()
    return note_errors(
        reference, estimate, onset_tolerance_s=_onset_tolerance_s(pipeline), offsets=offset_tolerance(pipeline)
    )


def score_figures(reference: Path, estimate: Path | None) -> Figures:
    """Compare two files that hold scores. No estimate has nothing right, and Cogliati's figures need MusicXML."""
    from amtflow.evaluate.score_metrics import compare_scores
    from amtflow.io.scores.musicxml import SCORE_SUFFIXES, read_printed
    from amtflow.io.scores.written_table import read_written_table

    notes, symbols = [], []
    for path in (reference, estimate):
        if path and path.suffix.lower() in SCORE_SUFFIXES:
            printed = read_printed(path)
            notes.append(printed.notes)
            symbols.append(printed.symbols)
        else:
            notes.append(read_written_table(path) if path else note_array([]))
    return notation_metrics(*notes) | (compare_scores(*symbols) if len(symbols) == 2 else {})


def beat_figures(reference: Beats, score: Score, pipeline: Pipeline) -> Figures:
    """Score the beats within the excerpt. If none is labelled there, there are no figures."""
    inside = (reference.seconds >= (pipeline.framing.start or -np.inf)) & (
        reference.seconds < (pipeline.framing.end or np.inf)
    )
    if not inside.any():
        return {}
    return beat_metrics(Beats(reference.seconds[inside], reference.downbeat[inside]), score_beats(score))


def offset_tolerance(pipeline: Pipeline) -> OffsetTolerance:
    settings, usual = pipeline.evaluate.settings, OffsetTolerance()
    return OffsetTolerance(settings.get("offset_tolerance_s", usual.seconds), settings.get("offset_ratio", usual.ratio))


def _onset_tolerance_s(pipeline: Pipeline) -> float:
    return float(pipeline.evaluate.settings.get("onset_tolerance_s", USUAL_ONSET_TOLERANCE_S))
