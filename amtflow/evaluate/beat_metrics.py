"""How well a score's beats and bar lines fall on labelled ones.

beat_f1, downbeat_f1    mir_eval's F-measure within 70 ms, over the span that is labelled

Bar lines alone give no `beat_f1`, and beats with no bar lines no `downbeat_f1`.
"""

from collections.abc import Iterable

import numpy as np

from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Metre, Score

TOLERANCE_S = 0.07
_SAME = 1e-6  # quarter notes


def beat_metrics(reference: Beats, estimate: Beats) -> dict[str, float]:
    from mir_eval.beat import f_measure

    first, last = reference.seconds[[0, -1]]
    inside = (estimate.seconds > first - TOLERANCE_S) & (estimate.seconds < last + TOLERANCE_S)
    sides = {}
    if not reference.downbeat.all():
        sides["beat_f1"] = reference.seconds, estimate.seconds[inside]
    if reference.downbeat.any():
        sides["downbeat_f1"] = reference.seconds[reference.downbeat], estimate.seconds[inside & estimate.downbeat]
    return {name: f_measure(true, found, TOLERANCE_S) if len(found) else 0.0 for name, (true, found) in sides.items()}


def score_beats(score: Score) -> Beats:
    """Return when the score's beats were played. A pickup's are counted back from its end."""
    spans = ((bar.start + bar.length - bar.metre.length, bar.start, bar.length, bar.metre) for bar in score.bars)
    positions, downbeat = _beats((float(line), float(at), float(at + span), metre) for line, at, span, metre in spans)
    return Beats(score.seconds_at(positions), downbeat)


def grid_beats(grid: Grid) -> Beats:
    """Return the beats that a MIDI file's tempo map and time signatures state. Each signature starts a bar."""
    metres = {0.0: Metre()} | dict(grid.metres)
    ends = [*list(metres)[1:], grid.positions[-1]]
    positions, downbeat = _beats((at, at, end, metre) for (at, metre), end in zip(metres.items(), ends, strict=True))
    return Beats(np.interp(positions, grid.positions, grid.seconds), downbeat)


def _beats(spans: Iterable[tuple[float, float, float, Metre]]) -> tuple[np.ndarray, np.ndarray]:
    """Each span is a bar line, a start, an end and a metre. Return the positions of beats, and which start a bar."""
    positions, downbeat = [], []
    for line, start, end, metre in spans:
        count = metre.count // 3 if metre.compound and metre.count > 3 else metre.count  # annotators count 3/8 in three
        places = np.arange(line, end - _SAME, float(metre.length) / count)
        positions.append(places[kept := places > start - _SAME])
        downbeat.append((np.arange(len(places)) % count == 0)[kept])
    return np.concatenate(positions), np.concatenate(downbeat)
