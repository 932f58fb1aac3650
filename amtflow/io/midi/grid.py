"""Reading a MIDI file together with the tempo map, metres, keys, parts and words that it states."""

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.instrument import Instrument
from amtflow.core.limits import MAX_BARS, MAX_BEATS, MAX_PART_BARS, MAX_PARTS
from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Key, Metre
from amtflow.io.midi.events import KEY_SIGNATURE, META, TEMPO, TEXT, TIME_SIGNATURE, MidiEvents, as_played
from amtflow.io.midi.key_switches import without_key_switches
from amtflow.io.midi.reading import PlayedMidi, play_midi
from amtflow.io.midi.texts import find_lyrics, find_markers
from amtflow.io.midi.tracks import Line, find_lines, find_tracks

_DEFAULT_QUARTER_S = 0.5
_MOST_HALVINGS, _MOST_BEATS = 5, 32  # a 32nd note is the shortest unit, and a bar holds 32 units or 32 eighths

log = logging.getLogger(__name__)


def read_midi_with_grid(path: Path, playing: Instrument | None = None) -> Notes:
    """Read a file for notation. `playing` is the instrument that the user named."""
    midi = play_midi(path)
    if midi.drum_strokes and len(midi.notes):
        log.warning("%s: its %d drum strokes, on channel 10, are left out.", path, midi.drum_strokes)
    found, given = (_is_as_played(midi.events, bars_given=each) for each in (False, True))
    lines = find_lines(midi, playing, tablature=found or given)
    grid = _grid(midi, lines)
    _check_size(path, grid, midi.notes.end_s, len(lines))
    notes = replace(midi.notes, tracks=find_tracks(midi, lines), instrument=playing)
    notes = replace(notes, grid=None if found or given else grid, beats=_beats(grid, notes) if given else None)
    notes = replace(notes, lyrics=find_lyrics(path, midi, notes.part), markers=find_markers(midi))
    return without_key_switches(path, notes)


def read_grid(path: Path) -> Grid:
    midi = play_midi(path)
    return _grid(midi, find_lines(midi))


def _is_as_played(events: MidiEvents, *, bars_given: bool) -> bool:
    tracks = range(len(events.tracks))
    signatures = (content for track in tracks for _, content in events.meta(track, TIME_SIGNATURE))
    mark = as_played(signatures, bars_given=bars_given)
    return any((0, mark) in events.meta(track, TEXT) for track in tracks)


def _beats(grid: Grid, notes: Notes) -> Beats | None:
    """Return the grid's beats from the first note to the last."""
    if not (len(notes) and grid.metres):
        return None
    first, end = np.interp([notes.onset[0], notes.end_s], grid.seconds, grid.positions)
    stops = [*(min(start, end) for start, _ in grid.metres[1:]), end]
    beats = [
        (start + float(place), place % metre.length == 0)
        for (start, metre), stop in zip(grid.metres, stops, strict=True)
        for place in (index * metre.beat for index in range(math.ceil((stop - start) / metre.beat)))
        if start + place > first - metre.beat / 2
    ]
    positions, downbeat = np.reshape(beats, (-1, 2)).T
    return Beats(np.interp(positions, grid.positions, grid.seconds), downbeat > 0)


def _check_size(path: Path, grid: Grid, end_s: float, parts: int) -> None:
    """A few bytes can state any number of bars."""
    beats = float(np.interp(end_s, grid.seconds, grid.positions))
    starts, lengths = np.array([(0, 4), *((start, float(metre.length)) for start, metre in grid.metres)]).T
    bars = np.ceil(np.diff(np.r_[starts, np.inf].clip(max=beats)) / lengths).sum()
    sizes = {
        "beats": (beats, MAX_BEATS),
        "bars": (bars, MAX_BARS),
        "parts": (parts, MAX_PARTS),
        "bars in all its parts": (bars * parts, MAX_PART_BARS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"{path}: has {size:,.0f} {what}, and the limit is {limit:,}. Check its tempo and metre, or split it."
            )


def _grid(midi: PlayedMidi, lines: list[Line]) -> Grid:
    """Signatures that no score could show are passed over. Of two tempos or metres at one tick, the later holds."""
    quarter_s, end = {0.0: _DEFAULT_QUARTER_S}, 0.0
    metres: dict[float, Metre] = {}
    keys: dict[float, list[tuple[Key, int]]] = {}  # each with the transposition of the track that states it
    for number, track in enumerate(midi.events.tracks):
        transpositions = {line.instrument.transposition % 12 for line in lines if line.track == number}
        for tick, status, kind, _, content in track:
            end = max(end, position := tick / midi.events.ticks_per_beat)
            if status != META or len(content) < 2:
                continue
            if kind == TEMPO and len(content) >= 3:
                quarter_s[position] = max(int.from_bytes(content[:3]), 1) / 1e6
            elif kind == TIME_SIGNATURE and content[1] <= _MOST_HALVINGS:
                if 0 < content[0] <= _MOST_BEATS * max(1, 2 ** content[1] // 8):
                    metres[position] = Metre(content[0], 2 ** content[1])
            elif kind == KEY_SIGNATURE and abs(fifths := int.from_bytes(content[:1], signed=True)) <= 7:
                key = Key(fifths, "minor" if content[1] else "major")
                keys.setdefault(position, []).append((key, min(transpositions, default=0)))
    starts, lengths = np.array(sorted(quarter_s.items())).T
    positions = np.r_[starts, end + 1]
    seconds = np.r_[0, np.cumsum(np.diff(positions) * lengths)]
    places = sorted(keys)
    spans = np.split(midi.notes.pitch, np.searchsorted(midi.notes.onset, np.interp(places[1:], positions, seconds)))
    concert = ((place, _concert_key(keys[place], pitch)) for place, pitch in zip(places, spans, strict=False))
    return Grid(positions, seconds, tuple(sorted(metres.items())), tuple(concert))


def _concert_key(stated: list[tuple[Key, int]], pitch: np.ndarray) -> Key:
    """Choose among the signatures of one moment, given the pitches that sound under them.

    A transposing instrument's may be the written key or the sounding one, so it counts only if there is no other.
    Where several are left, the one that needs the fewest accidentals wins, and then the first in the file.
    """
    options = [key for key, transposition in stated if not transposition]
    options = options or [each for key, transposition in stated for each in (key, key.transposed(-transposition))]
    return min(options, key=lambda key: np.sum((7 * pitch + 1 - key.fifths) % 12 > 6))
