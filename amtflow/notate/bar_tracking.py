"""From played notes to a score, by Cogliati's steps (2018, chapter 6) with learned evidence for each decision."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Literal, TypeVar

import numpy as np

from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.core.score import Bar, Chord, Dynamic, Key, Metre, PedalMark, Score, Staff, Voice
from amtflow.core.settings import MidiPitch, Range
from amtflow.notate.fitted import Fitted, load_fitted
from amtflow.notate.hands import assign_staves, is_melody
from amtflow.notate.harmony import find_keys, spell
from amtflow.notate.hints import Hints, KeyName, MetreName, parse_key, parse_metre
from amtflow.notate.lengths import likely_lengths, stated_lengths
from amtflow.notate.marks import dynamic_marks, pedal_marks, tempo_mark, tempo_marks
from amtflow.notate.onsets import Onsets
from amtflow.notate.overlaps import without_spurious_overlaps
from amtflow.notate.placement import attach_graces, in_context, place
from amtflow.notate.played_timing import played_timing
from amtflow.notate.stated_timing import stated_timing
from amtflow.notate.staves import Looks, write_staff
from amtflow.notate.ticks import QUARTER
from amtflow.notate.timeline import Timeline
from amtflow.notate.voices import gather, into_voices, tidy_ends

T = TypeVar("T")


def bar_tracking(
    notes: Notes,
    *,
    tempo: Annotated[float, Range(10, 400)] | None,
    metre: MetreName | None,
    pickup: Annotated[float, Range(0, 16)] | None,
    key: KeyName | None,
    shortest: Literal[4, 8, 16, 32, 64],
    hand_split: MidiPitch | None,
    staves: Literal[1, 2] | None,
    dynamics: bool,
    pedal: bool,
) -> Score:
    """Write every note into bars. Whatever setting is None is found from the notes."""
    signature = parse_metre(metre or "")
    if signature and pickup and pickup >= signature.length:
        raise ConfigError(f"notate.pickup is {pickup:g} quarter notes, which fills a bar of {metre}. Make it shorter.")
    hints = Hints(tempo, signature, pickup, parse_key(key or ""), shortest, hand_split, staves, dynamics, pedal)
    return make_score(notes, load_fitted(), hints)


def make_score(notes: Notes, fitted: Fitted, hints: Hints) -> Score:
    if not len(notes):
        return _silence(hints)
    onsets, shortest = Onsets.of(notes), 4 * QUARTER // hints.shortest
    stated = stated_timing(notes, onsets, notes.grid, hints) if notes.grid else None
    timing = stated or played_timing(notes, onsets, fitted, hints)
    timeline, melody = timing.timeline, is_melody(notes)
    kinds = ["only"] if (hints.staves or (1 if melody and hints.hand_split is None else 2)) == 1 else ["upper", "lower"]
    if len(kinds) == 1:
        staff = np.zeros(len(notes), int)
    elif hints.hand_split is None:
        staff = assign_staves(notes, onsets, fitted.hands)
    else:
        staff = (notes.pitch < hints.hand_split).astype(int)
    melody = melody and len(kinds) == 1 and len(onsets) == len(notes)
    start, grace = place(notes, staff, timing, shortest, melody=melody)

    main, pitch = np.flatnonzero(~grace), notes.pitch.tolist()
    placed = in_context(without_spurious_overlaps(notes)[main], start[main], staff[main], timeline, stated=bool(stated))
    lengths, beliefs = stated_lengths(placed) if stated else likely_lengths(placed, fitted.lengths)
    voices, length = [], np.zeros(len(notes))
    for index in range(len(kinds)):
        own = placed.staff == index
        voices.append(
            into_voices(gather(main[own], start, notes.pitch, lengths[own], beliefs[own]), pitch, single=melody)
        )
        attach_graces(voices[-1], np.flatnonzero(grace & (staff == index)), start, pitch)
        for voice in voices[-1]:
            tidy_ends(voice, timeline, shortest)
            for stem in voice:
                length[stem.notes] = stem.end - stem.start

    weight = np.sqrt(np.clip(notes.duration, 0.1, 1) / 0.4)
    keys = _keys(notes, start, weight, timeline, hints, stated=bool(stated))
    staccato = np.zeros(len(notes), bool)
    staccato[main] = (
        (placed.pedalled < 0.4 * length[main]) & (length[main] * placed.tick_s > 0.25) & (length[main] <= QUARTER)
    )
    looks = Looks(
        pitch, spell(notes.pitch, start, weight, timeline, keys).tolist(), staccato.tolist(), notes.onset.tolist()
    )
    span = _span(start, int((start + length).max()), timeline, hints)
    written = [write_staff(own, kind, looks, timeline, keys, span) for own, kind in zip(voices, kinds, strict=True)]
    return _assemble(notes, start, written, timeline, keys, span, hints, stated=bool(stated))


def _keys(
    notes: Notes, start: np.ndarray, weight: np.ndarray, timeline: Timeline, hints: Hints, *, stated: bool
) -> list[Key]:
    if hints.key:
        return [hints.key] * len(timeline.metres)
    if not (stated and notes.grid and notes.grid.keys):
        return find_keys(notes.pitch, start, weight, timeline)
    positions, keys = zip(*notes.grid.keys, strict=True)
    changes = timeline.ticks_at(np.interp(positions[1:], notes.grid.positions, notes.grid.seconds))
    return [keys[index] for index in np.searchsorted(changes, timeline.bars[:-1] + 1)]


def _span(start: np.ndarray, end: int, timeline: Timeline, hints: Hints) -> tuple[int, int]:
    """Return the score's first and last tick. A start in the bar's second half is a pickup; before that, rests lead in."""
    first = int(start.min())
    bar, last = timeline.bar_of(np.array([first, end - 1]))
    line, next_line = timeline.bars[bar : bar + 2].tolist()
    beat, next_beat = timeline.beats[timeline.beat_of(np.array(first)) + np.arange(2)].tolist()
    if hints.pickup is None and 2 * (first - line) < next_line - line:
        first = line
    elif first % 6 or (start[start < next_beat] % 3).any():
        first = beat
    return first, int(timeline.bars[last + 1])


def _assemble(
    notes: Notes,
    start: np.ndarray,
    staves: list[list[Staff]],
    timeline: Timeline,
    keys: list[Key],
    span: tuple[int, int],
    hints: Hints,
    *,
    stated: bool,
) -> Score:
    first, end = span
    bars = range(offset := int(timeline.bar_of(np.array(first))), offset + len(staves[0]))
    lines = np.maximum(timeline.bars, first).tolist()

    def by_bar(marks: Sequence[tuple[int, T]]) -> dict[int, list[tuple[Fraction, T]]]:
        found = defaultdict(list)
        for (tick, mark), bar in zip(
            marks, timeline.bar_of(np.array([tick for tick, _ in marks])).tolist(), strict=True
        ):
            found[bar].append((Fraction(tick - lines[bar], QUARTER), mark))
        return found

    tempos = (
        {offset: tempo_mark(timeline.metres[offset], hints.tempo)}
        if hints.tempo
        else tempo_marks(timeline, bars, stated=stated)
    )
    dynamics = by_bar(dynamic_marks(notes, start, timeline) if hints.dynamics else [])
    pedal = by_bar(pedal_marks(notes, start, timeline, end) if hints.pedal and len(staves) > 1 else [])
    ticks = np.r_[first, timeline.beats[(timeline.beats > first) & (timeline.beats <= end)]]
    return Score(
        tuple(
            Bar(
                Fraction(lines[bar] - first, QUARTER),
                Fraction(lines[bar + 1] - lines[bar], QUARTER),
                timeline.metres[bar],
                keys[bar],
                tuple(staff[bar - offset] for staff in staves),
                tempos.get(bar),
                tuple(Dynamic(*mark) for mark in dynamics[bar]),
                tuple(PedalMark(*mark) for mark in pedal[bar]),
            )
            for bar in bars
        ),
        tuple(Fraction(tick - first, QUARTER) for tick in ticks.tolist()),
        tuple(np.interp(ticks, timeline.beats, timeline.seconds).tolist()),
    )


def _silence(hints: Hints) -> Score:
    metre, zero = hints.metre or Metre(), Fraction(0)
    tempo = tempo_mark(metre, hints.tempo or 120)
    voices = (Voice(1, (Chord(zero, metre.length, whole_bar=True),)),)
    staves = (Staff("treble", voices), Staff("bass", voices))[: hints.staves or 1]
    bar = Bar(zero, metre.length, metre, hints.key or Key(), staves, tempo)
    return Score((bar,), (zero, metre.length), (0.0, 60 * float(metre.length) / tempo.quarters_per_minute))
