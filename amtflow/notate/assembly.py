"""Putting staves and marks together into the bars of a score."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Bar, Chord, Dynamic, Key, Metre, PedalMark, Score, Staff, Voice
from amtflow.notate.hints import Hints
from amtflow.notate.marks import dynamic_marks, pedal_marks, tempo_mark, tempo_marks
from amtflow.notate.staves import Looks, write_staff
from amtflow.notate.ticks import QUARTER
from amtflow.notate.timeline import Timeline, Timing
from amtflow.notate.voices import Stem

T = TypeVar("T")


def assemble(
    notes: Notes,
    start: np.ndarray,
    staves: list[list[list[Stem]]],
    looks: Looks,
    timing: Timing,
    keys: list[Key],
    hints: Hints,
) -> Score:
    """`start` is each note's tick, `staves` hold voices of stems, and `keys` has an entry for each bar."""
    timeline, first = timing.timeline, _first_tick(start, timing.timeline, hints)
    last = max(voice[-1].end for voices in staves for voice in voices if voice) - 1
    bars = range(int(timeline.bar_of(np.array(first))), int(timeline.bar_of(np.array(last))) + 1)
    lines = np.maximum(timeline.bars, first).tolist()
    kinds = ["only"] if len(staves) == 1 else ["upper", "lower"]
    written = [write_staff(v, kind, looks, timeline, keys, bars, first) for v, kind in zip(staves, kinds, strict=True)]

    def by_bar(marks: Sequence[tuple[int, T]]) -> dict[int, list[tuple[Fraction, T]]]:
        found = defaultdict(list)
        for bar, (tick, mark) in zip(timeline.bar_of(np.array([t for t, _ in marks])).tolist(), marks, strict=True):
            found[bar].append((Fraction(tick - lines[bar], QUARTER), mark))
        return found

    tempos = {bars[0]: tempo_mark(timeline.metres[bars[0]], hints.tempo)} if hints.tempo else tempo_marks(timing, bars)
    dynamics = by_bar(dynamic_marks(notes, start, timeline) if hints.dynamics else [])
    pedal = by_bar(pedal_marks(notes, start, timeline, lines[bars.stop]) if hints.pedal and len(staves) > 1 else [])
    ticks = np.r_[first, timeline.beats[(timeline.beats > first) & (timeline.beats <= lines[bars.stop])]]
    return Score(
        tuple(
            Bar(
                Fraction(lines[bar] - first, QUARTER),
                Fraction(lines[bar + 1] - lines[bar], QUARTER),
                timeline.metres[bar],
                keys[bar],
                tuple(parts),
                tempos.get(bar),
                tuple(Dynamic(*mark) for mark in dynamics[bar]),
                tuple(PedalMark(*mark) for mark in pedal[bar]),
            )
            for bar, *parts in zip(bars, *written, strict=True)
        ),
        tuple(Fraction(tick - first, QUARTER) for tick in ticks.tolist()),
        tuple(np.interp(ticks, timeline.beats, timeline.seconds).tolist()),
    )


def silence(hints: Hints) -> Score:
    """Return one bar of rest."""
    metre, zero = hints.metre or Metre(), Fraction(0)
    tempo = tempo_mark(metre, hints.tempo or 120)
    voices = (Voice(1, (Chord(zero, metre.length, whole_bar=True),)),)
    staves = (Staff("treble", voices), Staff("bass", voices))[: hints.staves or 1]
    bar = Bar(zero, metre.length, metre, hints.key or Key(), staves, tempo)
    return Score((bar,), (zero, metre.length), (0.0, 60 * float(metre.length) / tempo.quarters_per_minute))


def _first_tick(start: np.ndarray, timeline: Timeline, hints: Hints) -> int:
    """A first note in the second half of its bar is a pickup. An earlier one has rests before it."""
    first = start.min()
    line, next_line = timeline.bars[timeline.bar_of(first) + np.arange(2)]
    beat, next_beat = timeline.beats[timeline.beat_of(first) + np.arange(2)]
    if hints.pickup is None and 2 * (first - line) < next_line - line:
        return int(line)
    return int(beat if first % 6 or (start[start < next_beat] % 3).any() else first)
