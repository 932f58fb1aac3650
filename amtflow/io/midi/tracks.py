"""Telling the parts and the hands of a MIDI file from its tracks and channels."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from amtflow.core.instrument import Instrument, numbered
from amtflow.core.tracks import EITHER_HAND, LEFT_HAND, RIGHT_HAND, Tracks
from amtflow.io.midi.events import BEND, PROGRAM
from amtflow.io.midi.general_midi import KEYBOARDS, PROGRAM_NAMES, instrument_of
from amtflow.io.midi.reading import PlayedMidi
from amtflow.io.midi.strings import stated_strings
from amtflow.io.midi.texts import track_names

_HAND_NAMES = {
    RIGHT_HAND: re.compile(r"\b(right|r\.? ?h|upper|treble|rechts|rechte|droite|destra|derecha)\b", re.IGNORECASE),
    LEFT_HAND: re.compile(r"\b(left|l\.? ?h|lower|links|linke|gauche|sinistra|izquierda)\b", re.IGNORECASE),
}
_CLEARLY_LOWER = 5  # semitones of mean pitch; with less between two unnamed tracks, the first is the right hand
_NO_PROGRAM = -1
_BOWINGS = (44, 45)  # tremolo and pizzicato, to which a string player changes without changing instrument
_LEAST_STRINGS = 4  # the channels that must be in use, before several guitars are taken for the strings of one


@dataclass(frozen=True, eq=False)
class Line:
    """The notes of one track and one instrument, on one channel or on several that belong together."""

    track: int
    channels: frozenset[int]
    rows: np.ndarray
    name: str  # as the file states it, if it does
    instrument: Instrument
    string: np.ndarray | None = None  # of each row, if the channels are strings

    @property
    def hand(self) -> int:
        name = self.name.replace("_", " ")
        return next((hand for hand, pattern in _HAND_NAMES.items() if pattern.search(name)), EITHER_HAND)

    @property
    def player(self) -> str:
        """The name, without its words for the hand."""
        return (
            _HAND_NAMES[self.hand].split(self.name.replace("_", " "))[0].strip(" ,:-(")
            if self.hand in _HAND_NAMES
            else self.name
        )


def find_lines(midi: PlayedMidi, playing: Instrument | None = None, *, tablature: bool = False) -> list[Line]:
    """Return the lines in the order of the file. `playing` is the instrument that the user named.

    Only with `tablature` does a guitar keep its strings where the channels do not state them.
    """
    names, program, lines = track_names(midi.events), _programs(midi), []
    for number in np.unique(midi.track).tolist():
        rows = np.flatnonzero(midi.track == number)
        channels = np.unique(midi.channel[rows]).tolist()
        # Where each note has its own bend, one player's notes are dealt out among the channels.
        bends = Counter(event[1] & 0x0F for event in midi.events.tracks[number] if event[1] & 0xF0 == BEND)
        dealt = all(2 * bends[channel % 16] > np.sum(midi.channel[rows] == channel) for channel in channels)
        groups = [channels] if dealt and not np.ptp(program[rows]) else [[channel] for channel in channels]
        # The name of a file's only track is its title.
        name = names[number] if len(groups) == 1 and len(names) > 1 else ""
        for group in groups:
            for index, (stated, own) in enumerate(_by_instrument(rows[np.isin(midi.channel[rows], group)], program)):
                called = "" if index else name
                lines.append(Line(number, frozenset(group), own, called, instrument_of(stated, called)))
    return [
        line if tablature or line.string is not None else replace(line, instrument=replace(line.instrument, strings=()))
        for line in _with_strings(midi, lines, playing)
    ]


def find_tracks(midi: PlayedMidi, lines: list[Line]) -> Tracks | None:
    """Return None for one line of piano, which is what a file that states nothing comes to."""
    if len(lines) < 2 and all(PROGRAM_NAMES[line.instrument.program] == "Piano" for line in lines):
        return None
    string = np.zeros(len(midi.notes), int)
    for line in lines:
        string[line.rows] = 0 if line.string is None else line.string
    part, hand = np.zeros(len(midi.notes), int), np.full(len(midi.notes), EITHER_HAND)
    instruments, pedals = [], []
    for index, members in enumerate(_parts(lines)):
        instrument = members[0].instrument
        part[np.concatenate([line.rows for line in members])] = index
        if len(members) == 2:
            right, left = _right_and_left(members[0], members[1], midi.notes.pitch)
            hand[right.rows], hand[left.rows] = RIGHT_HAND, LEFT_HAND
            name = right.player if right.player == left.player else ""
            instrument = replace(instrument, name=name or PROGRAM_NAMES[instrument.program], staves=2)
        instruments.append(instrument)
        channels = {channel for line in members for channel in line.channels}
        pedals.append(midi.pedal(channels) if instrument.program in KEYBOARDS else np.zeros((0, 2)))
    return Tracks(numbered(instruments), tuple(pedals), part, hand, string if string.any() else None)


def _programs(midi: PlayedMidi) -> np.ndarray:
    """Return each note's program. Other tracks' changes on its channel count only if its own track states none."""
    changes: dict[tuple[int | None, int], list[tuple[int, int]]] = defaultdict(list)
    for number, (first, events) in enumerate(zip(midi.events.first_channels, midi.events.tracks, strict=True)):
        for tick, status, stated, *_ in events:
            for source in (number, None) if status & 0xF0 == PROGRAM else ():
                changes[source, first + (status & 0x0F)].append((tick, stated))
    program = np.full(len(midi.notes), _NO_PROGRAM)
    for number, channel in set(zip(midi.track.tolist(), midi.channel.tolist(), strict=True)):
        if found := changes[number, channel] or changes[None, channel]:
            ticks, programs = np.array(sorted(found, key=lambda change: change[0])).T
            own = (midi.track == number) & (midi.channel == channel)
            program[own] = programs[np.maximum(np.searchsorted(ticks, midi.tick[own], side="right") - 1, 0)]
    return program


def _by_instrument(rows: np.ndarray, program: np.ndarray) -> list[tuple[int | None, np.ndarray]]:
    """Return the first program and the rows of each instrument to which a line changes. A mute is no change."""
    stated = list(dict.fromkeys(program[rows].tolist()))
    if stated == [_NO_PROGRAM]:
        return [(None, rows)]
    kinds: dict[str, list[int]] = defaultdict(list)
    for each in sorted(stated, key=_BOWINGS.__contains__):
        kinds[next(iter(kinds)) if kinds and each in _BOWINGS else PROGRAM_NAMES[each]].append(each)
    return [(programs[0], rows[np.isin(program[rows], programs)]) for programs in kinds.values()]


def _with_strings(midi: PlayedMidi, lines: list[Line], playing: Instrument | None) -> list[Line]:
    """Make one line of those that are a MIDI guitar's strings."""
    alike: dict[int, list[Line]] = defaultdict(list)
    for line in lines:
        alike[line.instrument.program].append(line)
    merged: dict[Line, Line | None] = {}
    for members in alike.values():
        first, rows = members[0], np.sort(np.concatenate([line.rows for line in members]))
        instrument, channels = playing or first.instrument, frozenset(midi.channel[rows].tolist())
        enough = len(channels) >= (2 if playing else _LEAST_STRINGS)
        if enough and (string := stated_strings(midi.notes[rows], midi.channel[rows], instrument)) is not None:
            merged |= dict.fromkeys(members) | {first: Line(first.track, channels, rows, "", instrument, string)}
    return [kept for line in lines if (kept := merged.get(line, line))]


def _parts(lines: list[Line]) -> list[list[Line]]:
    """Pair the lines that are the two hands at one keyboard. Every other line is a part of its own."""
    keyboards: dict[str, list[Line]] = {}
    for line in lines:
        if line.instrument.program in KEYBOARDS:
            keyboards.setdefault(PROGRAM_NAMES[line.instrument.program], []).append(line)
    second_of: dict[Line, Line] = {}
    for alike in keyboards.values():
        for first, second in pairwise(alike):
            named = {first.hand, second.hand} == {RIGHT_HAND, LEFT_HAND} or first.name == second.name != ""
            if (named or len(alike) == 2) and first not in second_of.values():
                second_of[first] = second
    return [
        [line, second_of[line]] if line in second_of else [line] for line in lines if line not in second_of.values()
    ]


def _right_and_left(first: Line, second: Line, pitch: np.ndarray) -> tuple[Line, Line]:
    if first.hand != second.hand:
        swapped = first.hand == LEFT_HAND or second.hand == RIGHT_HAND
    else:
        swapped = pitch[first.rows].mean() < pitch[second.rows].mean() - _CLEARLY_LOWER
    return (second, first) if swapped else (first, second)
