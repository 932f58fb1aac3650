"""Clefs and octave signs that spare ledger lines, where that outweighs the trouble of a change."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amtflow.core.instrument import CLEF_SIGNS, Clef, Instrument
from amtflow.core.score import Chord, Staff, Voice
from amtflow.dsp.sequences import sticky_path

_ON_STAFF, _PER_LEDGER = 10, 3.4  # semitones: from the middle line to the first ledger line, and on to each next one
# Costs are in squared ledger lines of one note.
_OTHER_CLEF_COST, _OWN_CHANGE_COST = 0.7, 4.0  # for an instrument's further clefs: a bar of one, and a change
_EMPTY_BAR = 0.2  # the share of its clef's cost that a bar of rest has, so that a short rest brings no change
_OPENING_COST = 2.0  # for not starting in the usual clef
_INNER_CHANGE_COST = 7.0  # within a bar, so that going there and back pays from the fifth ledger line
_FAR = 20  # semitones from the middle line, which take four ledger lines
_KEYBOARD: tuple[Clef, ...] = "treble", "bass"


class Choices(NamedTuple):
    """The clefs and ottavas that a staff can have, the usual one first, with what a bar in each costs."""

    costs: dict[tuple[Clef, int], float]
    change_cost: float


_UPPER = Choices({("treble", 0): 0, ("bass", 0): 1.5, ("treble", 1): 4}, 7.0)
_LOWER = Choices({("bass", 0): 0, ("treble", 0): 1.0, ("bass", -1): 8, ("treble", 1): 8}, 6.0)
_TUNE = Choices({("treble", 0): 0, ("bass", 0): 0.3}, 60.0)  # a tune keeps its clef


def clef_choices(instrument: Instrument | None, staves: int) -> list[Choices]:
    """Return the choices for each staff of a part."""
    if staves == 2:
        return [_UPPER, _LOWER]
    if not (instrument and instrument.clefs):
        return [_TUNE]
    costs = {(clef, 0): _OTHER_CLEF_COST * (clef != instrument.clefs[0]) for clef in instrument.clefs}
    # A clef that differs by its 8 alone is for another singer, and not for another passage.
    one_only = {"treble", "treble_8"} <= set(instrument.clefs)
    return [Choices(costs, np.inf if one_only else _OWN_CHANGE_COST)]


def choose_clefs(pitches: list[list[int]], choices: Choices) -> list[tuple[Clef, int]]:
    """Return each bar's clef and ottava, given its written pitches."""
    options, bar_costs = list(choices.costs), np.array(list(choices.costs.values()))
    middles = np.array([CLEF_SIGNS[clef].middle + 12 * ottava for clef, ottava in options])
    costs = np.zeros((len(pitches), len(options)))
    for row, bar in zip(costs, pitches, strict=True):
        row += _ledger_cost(bar, middles) + bar_costs * (1 if bar else _EMPTY_BAR)
    costs[0] += (bar_costs > 0) * _OPENING_COST
    chosen = [options[index] for index in sticky_path(-costs, choices.change_cost)]
    # A new clef waits for its first note.
    clef = next((clef for (clef, _), bar in zip(chosen, pitches, strict=True) if bar), options[0][0])
    for index, bar in enumerate(pitches):
        chosen[index] = chosen[index] if bar else (clef, 0)
        clef = chosen[index][0]
    return chosen


def with_inner_clefs(bars: list[Staff], transposition: int) -> list[Staff]:
    """Change a keyboard's clef within those bars in which a hand goes far off its staff, as when it crosses over."""
    bars, middles = list(bars), np.array([CLEF_SIGNS[clef].middle - transposition for clef in _KEYBOARD])
    for index, staff in enumerate(bars):
        chords, middle = list(staff.voices[0].chords), middles[_KEYBOARD.index(staff.clef)]
        far = any(abs(head.pitch - middle) >= _FAR for chord in chords for head in chord.heads)
        if not far or staff.ottava or len(staff.voices) > 1:
            continue
        edges = [0, *[at for at, chord in enumerate(chords) if _can_change(chord)], len(chords)]
        groups = ([head.pitch for chord in chords[low:high] for head in chord.heads] for low, high in pairwise(edges))
        costs = np.array([_ledger_cost(group, middles) for group in groups])
        before, after = bars[max(index - 1, 0)].last_clef, bars[min(index + 1, len(bars) - 1)].clef
        costs[0] += [_INNER_CHANGE_COST * (clef != before) for clef in _KEYBOARD]
        costs[-1] += [_INNER_CHANGE_COST * (clef != after) for clef in _KEYBOARD]
        clefs = [_KEYBOARD[choice] for choice in sticky_path(-costs, _INNER_CHANGE_COST)]
        for at, (old, new) in zip(edges[1:], pairwise(clefs), strict=False):
            chords[at] = replace(chords[at], clef=new if new != old else None)
        if len(set(clefs)) > 1:
            bars[index] = Staff(clefs[0], (Voice(1, tuple(chords)),))
    return bars


def _can_change(chord: Chord) -> bool:
    """A clef goes before a new note on a beat or an eighth, and not under a beam or a tuplet's bracket."""
    inside = chord.beams[:1] not in ((), ("begin",)) or (chord.tuplet and not chord.tuplet.first)
    return bool(chord.start and chord.heads) and not (inside or chord.heads[0].tie_stop or 2 * chord.start % 1)


def _ledger_cost(pitches: list[int], middles: np.ndarray) -> np.ndarray:
    ledgers = np.maximum(np.abs(np.array(pitches)[:, None] - middles) - _ON_STAFF, 0) / _PER_LEDGER
    return (ledgers**2).sum(axis=0) / max(len(pitches), 1) ** 0.5
