"""Giving each note to the instruments that play it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amtflow.clean.parts.voice_leading import TOGETHER_S, WEIGHTS, VoiceLeading
from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.pedal import merged_presses
from amtflow.core.tracks import Tracks

_BASS_GUITARS = range(32, 40)  # General MIDI programs
_VOICES = range(52, 55)
_SURE = 0.95  # the confidence from which a spare note is taken for a double stop
_WIDEST_STOP = 16  # semitones
_KEEPING = 100.0  # the cost of giving a certain note to nobody


def plays_a_line(instrument: Instrument) -> bool:
    """Tell whether it plays one note at a time in an ensemble, but for a double stop."""
    return instrument.monophonic or (
        instrument.staves == 1 and (not instrument.strings or instrument.program in _BASS_GUITARS)
    )


def sings(instrument: Instrument) -> bool:
    return instrument.monophonic and instrument.program in _VOICES


def divided(notes: Notes, parts: Sequence[Instrument], *, certain: bool = False) -> Notes:
    """Return the notes in these parts. A unison is in both, and a note that no part is free to play is left out.

    Notes that are `certain`, as a file's are, are all kept: what is left over joins the nearest line as a chord.
    """
    return _in_parts(notes, parts, _who_plays(notes, parts, certain))


def with_singer(notes: Notes, parts: Sequence[Instrument]) -> Notes:
    """Give the notes' first part to the first singer, or else to the top part, and divide the rest among the others."""
    singer = next((index for index, part in enumerate(parts) if sings(part)), 0)
    others = [index for index in range(len(parts)) if index != singer]
    plays = np.zeros((len(notes), len(parts)), bool)
    plays[:, singer] = tune = notes.part == 0
    if others:
        plays[np.ix_(~tune, others)] = _who_plays(notes[~tune], [parts[index] for index in others], certain=False)
    return _in_parts(notes, parts, plays)


def _who_plays(notes: Notes, parts: Sequence[Instrument], certain: bool) -> np.ndarray:
    """Return (notes, parts), true where the part plays the note."""
    plays = np.zeros((len(notes), len(parts)), bool)
    lines = [index for index, part in enumerate(parts) if plays_a_line(part)]
    chordal = [index for index in range(len(parts)) if index not in lines]
    accompanying = np.ones(len(notes), bool)
    if lines and len(notes):
        leading = VoiceLeading(notes, [parts[index] for index in lines], accompanied=bool(chordal))
        penalty = certain * _KEEPING * (np.arange(len(leading.choices.lines)) == 0)
        chosen, _ = leading.search(np.array(list(WEIGHTS.values())), penalty)
        plays[:, lines], accompanying = leading.choices.lines[chosen], leading.choices.accompanying[chosen]
    if chordal and accompanying.any():
        plays[accompanying, np.take(chordal, _by_register(notes.pitch[accompanying], [parts[i] for i in chordal]))] = 1
    _add_spare_notes(plays, notes, parts, certain)
    return plays


def _in_parts(notes: Notes, parts: Sequence[Instrument], plays: np.ndarray) -> Notes:
    """A line's note ends by its next one, and only instruments with two staves have the pedal."""
    taken = np.asarray(plays.any(axis=1))
    notes = notes.without(~taken, "no named part was free to play them. Name all that play.")
    rows, part = np.nonzero(plays[taken])
    onset, offset = notes.onset[rows], notes.offset[rows]
    for own in (part == index for index, instrument in enumerate(parts) if plays_a_line(instrument)):
        following = np.r_[onset[own], np.inf][np.searchsorted(onset[own], onset[own] + 0.99 * TOGETHER_S)]
        offset[own] = np.minimum(offset[own], following)
    pedals = [notes.pedal if instrument.staves == 2 else notes.pedal[:0] for instrument in parts]
    tracks = Tracks.of(parts, part, pedals)
    return replace(notes[rows], offset=offset, tracks=tracks, pedal=merged_presses(*pedals), instrument=None)


def _by_register(pitch: np.ndarray, parts: Sequence[Instrument]) -> np.ndarray:
    """Share notes equally among instruments that play chords, from the top, and keep to their ranges."""
    usual = np.searchsorted(np.quantile(-pitch, np.arange(1, len(parts)) / len(parts)), -pitch)
    outside = np.array([np.abs(pitch - pitch.clip(part.lowest, part.highest)) for part in parts]).T
    return (len(parts) * outside + np.abs(np.arange(len(parts)) - usual[:, None])).argmin(axis=1)


def _add_spare_notes(plays: np.ndarray, notes: Notes, parts: Sequence[Instrument], certain: bool) -> None:
    """Give a sure note that nobody took to the string player who starts a note near it; or any, to the nearest part."""
    lowest, highest, single = np.array([(part.lowest, part.highest, part.monophonic) for part in parts]).T
    for index in np.flatnonzero(~plays.any(axis=1) & (certain | (notes.confidence >= _SURE))):
        pitch = notes.pitch[index]
        near = slice(*np.searchsorted(notes.onset, notes.onset[index] + [-TOGETHER_S, TOGETHER_S]))
        distance = np.where(plays[near], np.abs(notes.pitch[near, None] - pitch), 128).min(axis=0)
        distance += 128 * np.abs(pitch - np.clip(pitch, lowest, highest)) + _WIDEST_STOP * single
        plays[index, distance.argmin()] = certain or distance.min() < _WIDEST_STOP
