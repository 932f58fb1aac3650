"""Telling the parts and the hands of a MIDI file from its tracks and channels."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import itemgetter

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.tracks import EITHER_HAND, LEFT_HAND, RIGHT_HAND, Tracks
from amtflow.io.midi.events import BEND, META, NOTE_ON, PROGRAM, Event
from amtflow.io.midi.general_midi import KEYBOARDS, PROGRAM_NAMES, instrument_of
from amtflow.io.midi.reading import PlayedMidi

_TRACK_NAME, _INSTRUMENT_NAME = 0x03, 0x04
_NO_NAME = re.compile(r"((track|staff|channel|midi|untitled|instrument)[\s\d]*)*", re.IGNORECASE)
_HAND_NAMES = {
    RIGHT_HAND: re.compile(r"\b(right|r\.? ?h|upper|treble|rechts|rechte|droite|destra|derecha)\b", re.IGNORECASE),
    LEFT_HAND: re.compile(r"\b(left|l\.? ?h|lower|links|linke|gauche|sinistra|izquierda)\b", re.IGNORECASE),
}
_CLEARLY_LOWER = 5  # semitones of mean pitch; with less between two unnamed tracks, the first is the right hand
_MOST_NAME_LETTERS = 40  # more would crowd the music off the first system


@dataclass(frozen=True, eq=False)
class Line:
    """The notes of one track on one channel, or on several that take turns."""

    track: int
    channels: frozenset[int]
    rows: np.ndarray
    name: str  # as the file states it, if it does
    instrument: Instrument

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


def find_lines(midi: PlayedMidi) -> list[Line]:
    """Return the lines in the order of the file."""
    tracks, lines = midi.events.tracks, []
    shared = sorted((event for track in tracks for event in track if event[1] & 0xF0 == PROGRAM), key=itemgetter(0))
    for number in np.unique(midi.track).tolist():
        rows = np.flatnonzero(midi.track == number)
        channels = np.unique(midi.channel[rows]).tolist()
        programs = {channel: _program(tracks[number], channel, shared) for channel in channels}
        # Where each note has its own bend, one player's notes are dealt out among the channels.
        bends = Counter(event[1] & 0x0F for event in tracks[number] if event[1] & 0xF0 == BEND)
        dealt = all(2 * bends[channel] > np.sum(midi.channel[rows] == channel) for channel in channels)
        groups = [channels] if dealt and len(set(programs.values())) == 1 else [[c] for c in channels]
        # The name of a file's only track is its title.
        name = _name(tracks[number]) if len(groups) == 1 and len(tracks) > 1 else ""
        for group in groups:
            own = rows[np.isin(midi.channel[rows], group)]
            lines.append(Line(number, frozenset(group), own, name, instrument_of(programs[group[0]], name)))
    return lines


def find_tracks(midi: PlayedMidi, lines: list[Line]) -> Tracks | None:
    """Return None for one line of piano, which is what a file that states nothing comes to."""
    if len(lines) < 2 and all(PROGRAM_NAMES[line.instrument.program] == "Piano" for line in lines):
        return None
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
    return Tracks(_numbered(instruments), tuple(pedals), part, hand)


def _program(track: list[Event], channel: int, shared: list[Event]) -> int | None:
    """Return the program of a channel's first note. Another track's counts only if this one states none."""
    start = next(tick for tick, status, *_ in track if status == NOTE_ON | channel)
    for events in (track, shared):
        if changes := [(tick, program) for tick, status, program, *_ in events if status == PROGRAM | channel]:
            return next((program for tick, program in reversed(changes) if tick <= start), changes[0][1])
    return None


def _name(track: list[Event]) -> str:
    for wanted in (_TRACK_NAME, _INSTRUMENT_NAME):
        content = next((event[4] for event in track if event[1:3] == (META, wanted)), b"")
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
        name = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
        if not _NO_NAME.fullmatch(name):
            return name[:_MOST_NAME_LETTERS]
    return ""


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


def _numbered(instruments: list[Instrument]) -> tuple[Instrument, ...]:
    """Tell parts of one name apart: Violin 1, Violin 2."""
    totals, seen, numbered = Counter(each.name for each in instruments), Counter[str](), []
    for each in instruments:
        seen[each.name] += 1
        numbered.append(replace(each, name=f"{each.name} {seen[each.name]}") if totals[each.name] > 1 else each)
    return tuple(numbered)
