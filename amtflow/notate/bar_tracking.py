"""From played notes to a score, by Cogliati's steps (2018, chapter 6) with learned evidence for each decision."""

from typing import Annotated, Literal

import numpy as np

from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.core.score import Key, Score
from amtflow.core.settings import MidiPitch, Range
from amtflow.notate.assembly import assemble, silence
from amtflow.notate.fitted import Fitted, load_fitted
from amtflow.notate.hands import is_melody, judge_notes
from amtflow.notate.harmony import find_keys, spell
from amtflow.notate.hints import Hints, KeyName, MetreName, parse_key, parse_metre
from amtflow.notate.lengths import likely_lengths, stated_lengths
from amtflow.notate.marks import is_staccato
from amtflow.notate.onsets import Onsets
from amtflow.notate.overlaps import without_spurious_overlaps
from amtflow.notate.placement import attach_graces, in_context, place
from amtflow.notate.played_timing import played_timing
from amtflow.notate.stated_timing import stated_timing
from amtflow.notate.staves import Looks
from amtflow.notate.ticks import QUARTER
from amtflow.notate.timeline import Timing
from amtflow.notate.voices import gather, into_voices, tidy_ends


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
    hints = Hints(tempo, signature, pickup, parse_key(key or ""), shortest, hand_split, staves, dynamics, pedal)
    return make_score(notes, load_fitted(), hints)


def check(*, metre: str | None, pickup: float | None, **_: object) -> None:
    signature = parse_metre(metre or "")
    if signature and pickup and pickup >= signature.length:
        raise ConfigError(f"notate.pickup is {pickup:g} quarter notes, which fills a bar of {metre}. Make it shorter.")


def make_score(notes: Notes, fitted: Fitted, hints: Hints) -> Score:
    if not len(notes):
        return silence(hints)
    onsets, shortest = Onsets.of(notes), 4 * QUARTER // hints.shortest
    timing = stated_timing(notes, onsets, hints) or played_timing(notes, onsets, fitted, hints)
    timeline, melody = timing.timeline, is_melody(notes)

    staff_count = hints.staves or (1 if melody and hints.hand_split is None else 2)
    lower, ornament = judge_notes(notes, onsets, fitted.hands)
    staff = (staff_count - 1) * (lower if hints.hand_split is None else notes.pitch < hints.hand_split)
    one_line = melody and staff_count == 1
    start, grace = place(notes, staff, ornament, timing, shortest, one_line=one_line)

    main, pitch = np.flatnonzero(~grace), notes.pitch.tolist()
    placed = in_context(without_spurious_overlaps(notes)[main], start[main], staff[main], timing)
    lengths, beliefs = stated_lengths(placed) if timing.stated else likely_lengths(placed, fitted.lengths)
    staves, length = [], np.zeros(len(notes))
    for index in range(staff_count):
        own = placed.staff == index
        stems = gather(main[own], start, notes.pitch, lengths[own], beliefs[own])
        staves.append(voices := into_voices(stems, pitch, single=one_line))
        attach_graces(voices, np.flatnonzero(grace & (staff == index)), start, pitch)
        for voice in voices:
            tidy_ends(voice, timeline, shortest)
            for stem in voice:
                length[stem.notes] = stem.end - stem.start

    keys = _keys(notes, start, timing, hints)
    staccato = set(main[is_staccato(placed, length[main])].tolist())
    looks = Looks(pitch, spell(notes, start, timeline, keys).tolist(), notes.onset.tolist(), staccato)
    return assemble(notes, start, staves, looks, timing, keys, hints)


def _keys(notes: Notes, start: np.ndarray, timing: Timing, hints: Hints) -> list[Key]:
    timeline = timing.timeline
    if hints.key:
        return [hints.key] * len(timeline.metres)
    if not (timing.stated and notes.grid and notes.grid.keys):
        return find_keys(notes, start, timeline)
    positions, keys = zip(*notes.grid.keys, strict=True)
    changes = timeline.ticks_at(np.interp(positions[1:], notes.grid.positions, notes.grid.seconds))
    return [keys[index] for index in np.searchsorted(changes, timeline.bars[:-1] + 1)]
