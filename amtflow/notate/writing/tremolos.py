"""Writing a tremolo's chord with its strokes, or as the two chords that alternate."""

from dataclasses import replace

import numpy as np

from amtflow.core.score import Chord, Tremolo

_STROKES = 2, 4  # from sixteenths to 64ths


def as_tremolo(chord: Chord, second: list[bool], step: float) -> list[Chord]:
    """`second` tells the heads that answer the others, and `step` is one stroke in quarter notes.

    A tremolo that goes on is written again, without a tie.
    """
    flags = chord.value.denominator.bit_length() - 1
    strokes = int(np.clip(np.rint(-np.log2(step)), *_STROKES))
    heads = [replace(head, tie_start=False, tie_stop=False) for head in chord.heads]
    if len(set(second)) == 1 or chord.tuplet or flags:
        return [replace(chord, heads=tuple(heads), tremolo=Tremolo(max(strokes - flags, 1)))]
    first, answer = (
        tuple(head for head, side in zip(heads, second, strict=True) if side == own) for own in (False, True)
    )
    opening = replace(chord, heads=first, tremolo=Tremolo(strokes, "start"))
    closing = Chord(chord.start + opening.length, chord.value, chord.dots, answer, stem=chord.stem)
    return [opening, replace(closing, tremolo=Tremolo(strokes, "stop"))]
