"""Chord symbols: where those that the chord network finds stand, and how they are spelled in the key."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import CHORD_KINDS, ChordSymbol, Key
from amtflow.dsp.network import DilatedNetwork
from amtflow.models.chords.decoding import decode_chords
from amtflow.models.chords.inputs import BarredNotes
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.tonality.profiles import nearest

_INVERSION = 0.6  # how sure a bass other than the root must be to earn a slash
_SHARPWARD = {"major": 1.4, "minor": 2.9, "diminished": 5.4}  # the middle of such roots, in fifths above the signature
_FIFTHS_ABOVE = {2: 2, 3: -3, 4: 4, 5: -1, 6: -6, 7: 1, 8: 8, 9: 3, 10: -2, 11: 5}  # a chord's notes, by semitones
_SINGLE_SIGNS = -6, 10  # from G flat to A sharp; a symbol is easier to read under its other name than beyond those


def barred(notes: Notes, start: np.ndarray, timeline: Timeline, keys: list[Key]) -> BarredNotes:
    end = np.maximum(timeline.ticks_at(notes.offset), start + 1)
    return BarredNotes(start, end, notes.pitch, timeline.beats, timeline.seconds, timeline.bars, keys)


def find_chords(
    notes: Notes, start: np.ndarray, timeline: Timeline, keys: list[Key], network: DilatedNetwork
) -> list[tuple[int, ChordSymbol]]:
    """Return each change of chord with its tick. A symbol waits for a note, unless one came just ahead of it."""
    beat = timeline.beat_of(start)
    after_half = 2 * start >= (timeline.beats[:-1] + timeline.beats[1:])[beat]
    struck = np.union1d(beat, beat[after_half] + 1)
    symbols: list[tuple[int, ChordSymbol]] = []
    for chord in decode_chords(barred(notes, start, timeline, keys), network):
        if len(played := struck[slice(*np.searchsorted(struck, [chord.first, chord.end]))]):
            tick = timeline.beats[played[0]]
            symbol = _named(chord.root, chord.kind, chord.bass, keys[int(timeline.bar_of(tick))])
            if not symbols or symbol != symbols[-1][1]:
                symbols.append((int(tick), symbol))
    return symbols


def _named(root: int, kind: str, bass: np.ndarray, key: Key) -> ChordSymbol:
    """Spell a chord in its key, with a slash if another of its notes is surely the bass."""
    tones = CHORD_KINDS[kind][1]
    triad = "diminished" if 6 in tones else "minor" if 3 in tones else "major"
    fifths = int(nearest(np.array(root), np.array(key.fifths + _SHARPWARD[triad])))
    if abs(fifths - key.fifths - 2) > 3:
        fifths = _plainer(fifths)
    symbol, above = ChordSymbol(Fraction(0), fifths, kind), (int(bass.argmax()) - root) % 12
    if above in tones[1:] and bass.max() > _INVERSION:
        lowest = fifths + _FIFTHS_ABOVE[above]
        return replace(symbol, bass=lowest if abs(lowest - key.fifths - 2) <= 3 else _plainer(lowest))
    return symbol


def _plainer(fifths: int) -> int:
    return fifths + 12 * (fifths < _SINGLE_SIGNS[0]) - 12 * (fifths > _SINGLE_SIGNS[1])
