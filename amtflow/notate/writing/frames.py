"""Which bars of the timeline the score shows, and what all the staves of each have in common."""

from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, SIXTY_FOURTH, THIRTY_SECOND
from amtflow.core.score import Key, Metre
from amtflow.notate.grid.timeline import Section, Timeline, Timing
from amtflow.notate.layout.part_layout import Layout

_OTHER_GROUPING = 1.15  # how much heavier its accents must be for 7/8 not to go as 2 + 2 + 3


class Frame(NamedTuple):
    """One bar, in ticks. `line` is where its bar line is, or would be if a pickup were a whole bar."""

    bar: int  # in the timeline
    line: int
    start: int
    end: int
    metre: Metre
    key: Key
    long_beat: int | None  # in a bar such as 7/8, how many beats of two units come before that of three
    section: Section
    quarter_s: float


def frame_pieces(layouts: list[Layout], timing: Timing, keys: list[Key], *, pickup_given: bool) -> list[list[Frame]]:
    """Return the bars of each piece, from its first note to the end of its last."""
    timeline, lines = timing.timeline, timing.timeline.bars.tolist()
    start, length = (np.concatenate([getattr(each, name) for each in layouts]) for name in ("start", "length"))
    piece = np.searchsorted([section.bar for section in timing.sections[1:]], timeline.bar_of(start), side="right")
    quarter_s = (QUARTER * timeline.tick_s()[timeline.beat_of(timeline.bars[:-1])]).tolist()
    pieces: list[list[Frame]] = []
    for index in np.unique(piece).tolist():
        own = piece == index
        first = _first_tick(start[own], timeline, pickup_given=pickup_given and not pieces)
        first = min([first, *(d.start for each in layouts for d in each.divisions if d.start < first < d.end)])
        low, high = timeline.bar_of(np.array([first, (start + length)[own].max() - 1])).tolist()
        long_beats, section = _long_beats(start[own], length[own], timeline), timing.sections[index]
        pieces.append(
            [
                Frame(
                    bar,
                    lines[bar],
                    max(lines[bar], first),
                    lines[bar + 1],
                    metre,
                    keys[bar],
                    long_beats.get(metre),
                    section,
                    quarter_s[bar],
                )
                for bar, metre in enumerate(timeline.metres[low : high + 1], low)
            ]
        )
    return pieces


def _first_tick(start: np.ndarray, timeline: Timeline, *, pickup_given: bool) -> int:
    """A first note in the second half of its bar is a pickup. An earlier one has rests before it."""
    first = start.min()
    line, next_line = timeline.bars[timeline.bar_of(first) + np.arange(2)]
    beat, next_beat = timeline.beats[timeline.beat_of(first) + np.arange(2)]
    if not pickup_given and 2 * (first - line) < next_line - line:
        return int(line)
    in_tuplet = first % THIRTY_SECOND or (start[start < next_beat] % SIXTY_FOURTH).any()
    return int(beat if in_tuplet else first)


def _long_beats(start: np.ndarray, length: np.ndarray, timeline: Timeline) -> dict[Metre, int]:
    """Group the units of 5/8, 7/8 and their like so that the beats fall where the most, and longest, notes start."""
    bar, found = timeline.bar_of(start), {}
    for metre in set(timeline.metres):
        if metre.unit >= 8 and metre.count % 2 and metre.count > 3 and not metre.compound:
            own = np.array([each == metre for each in timeline.metres])[bar]
            unit, rest = np.divmod((start - timeline.bars[bar])[own], 4 * QUARTER // metre.unit)
            weight, beats = np.bincount(unit, length[own] * (rest == 0), metre.count), np.arange(metre.count // 2)
            totals = [weight[2 * beats + (beats > long)].sum() for long in beats]
            best = int(np.argmax(totals))
            found[metre] = best if totals[best] > _OTHER_GROUPING * totals[-1] else len(beats) - 1
    return found
