"""Transcribing each passage by its own method, and saying what was heard where."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.choice import Choice, Passage
from amtflow.core.instrument import Instrument
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.workflow.framing import Framing
from amtflow.workflow.pipeline import Pipeline

# What a part is called beside others, if its instrument is not known.
_UNNAMED = {"line": Instrument("Solo", program=73, staves=1), "ensemble": Instrument("Ensemble", program=48)}


def transcribed(
    heard: Audio, choice: Choice, auto: Pipeline, method_for: Callable[[str], tuple[Pipeline, Model]]
) -> Notes:
    """`heard` is what `auto.framing` gave. Passages on different instruments become different parts."""
    if choice.kind:
        pipeline, model = method_for(choice.kind)
        return pipeline.notes_in(heard, model)
    pieces = []
    for passage in choice.passages:
        if passage.kind:
            pipeline, model = method_for(passage.kind)
            span = Framing(start=passage.start, end=passage.end, lowest=0, highest=127)
            notes = pipeline.stage("clean", span.restored(pipeline.tracked(span.heard(heard), model)), model)
            pieces.append((passage, _without_margins(notes, *_times(passage, auto))))
    return _joined(pieces) if pieces else auto.players.given_heard(Notes.of())


def described(choice: Choice, auto: Pipeline) -> Iterator[str]:
    """Yield a line for each passage, and how to choose otherwise."""
    for passage in choice.passages:
        kind = auto.kinds.get(passage.kind or "")
        heard = f"Heard {kind.description}, so used method={kind.method}." if kind else "Heard no music."
        span = " to ".join("{}:{:02}".format(*divmod(round(seconds), 60)) for seconds in _times(passage, auto))
        yield heard if choice.kind else f"{span}  {heard}"
    if choice.passages:
        yield "To choose yourself, add method=NAME" + ("." if auto.instrument else ", instrument=NAME or parts=[...].")


def _times(passage: Passage, auto: Pipeline) -> list[float]:
    return [*auto.framing.in_recording(np.array([passage.start, passage.end]))]


def _without_margins(notes: Notes, start: float, end: float) -> Notes:
    """A method also hears a little on either side of its passage, and may find beats there."""
    if not notes.beats:
        return notes
    inside = (notes.beats.seconds >= start) & (notes.beats.seconds < end)
    return replace(notes, beats=Beats(notes.beats.seconds[inside], notes.beats.downbeat[inside]))


def _joined(pieces: list[tuple[Passage, Notes]]) -> Notes:
    """Put a song first among the parts, so that its tune is part 1."""

    def in_parts(passage: Passage, notes: Notes) -> Notes:
        if notes.tracks and not notes.instrument:
            return notes
        return Notes.of_parts([replace(notes, instrument=notes.instrument or _UNNAMED.get(passage.kind or ""))])

    whole = Notes.joined([in_parts(*piece) for piece in sorted(pieces, key=lambda piece: not piece[1].tracks)])
    if whole.tracks and len(whole.tracks.instruments) == 1:
        whole = replace(whole, tracks=None, instrument=pieces[0][1].instrument)
    if beats := [(notes.beats.seconds, notes.beats.downbeat) for _, notes in pieces if notes.beats]:
        seconds, downbeat = map(np.concatenate, zip(*beats, strict=True))
        whole = replace(whole, beats=Beats(seconds, downbeat))
    backings = [notes.accompaniment for _, notes in pieces if notes.accompaniment]
    return replace(whole, accompaniment=Notes.joined(backings) if backings else None)
