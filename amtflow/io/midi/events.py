"""Splitting a Standard MIDI File into events.

mido's own parser gives up on a whole file for one odd event, and builds every message before a limit can apply.
This one reads as players do: it skips unknown chunks, keeps running status across meta events, and clips data bytes.
"""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_MIDI_BYTES, MAX_MIDI_EVENTS, MAX_NOTES
from amtflow.io.files import read_bytes

META, SYSEX = 0xFF, 0xF0
NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xE0
TEXT, TRACK_NAME, INSTRUMENT_NAME, LYRIC, MARKER, DEVICE_NAME = 0x01, 0x03, 0x04, 0x05, 0x06, 0x09
PORT, END_OF_TRACK, TEMPO, TIME_SIGNATURE, KEY_SIGNATURE = 0x21, 0x2F, 0x51, 0x58, 0x59
_MAX_CHUNKS = 0xFFFF  # the most tracks that a header can count
_SYSEX = (SYSEX, 0xF7)
_UNIVERSAL = (b"\x7e", b"\x7f")  # the system-exclusive messages that mean the same on every device
_SYSTEM_LENGTHS = {0xF1: 1, 0xF2: 2, 0xF3: 1}

# Ticks from the start, status byte, two data bytes, and content. A meta event has its type as the first data byte.
Event = tuple[int, int, int, int, bytes]


@dataclass(frozen=True)
class MidiEvents:
    """A file that counts SMPTE frames is given a beat of one second, and no other tempo."""

    ticks_per_beat: int
    tracks: list[list[Event]]

    @cached_property
    def first_channels(self) -> list[int]:
        """The number of each track's first channel, counting on through the ports: 0, 16, 32 and so on.

        A track that states no port is on port 0 or, if it only sets up the others, on the first that has notes.
        """
        stated = [self.meta(track, PORT) or self.meta(track, DEVICE_NAME) for track in range(len(self.tracks))]
        names = [events[0][1] if events else b"\0" for events in stated]
        playing = [any(event[1] & 0xF0 == NOTE_ON for event in track) for track in self.tracks]
        ports = {name: index for index, name in enumerate(sorted(set(compress(names, playing))))}
        return [16 * ports.get(name, len(ports) if events else 0) for name, events in zip(names, stated, strict=True)]

    def meta(self, track: int, kind: int) -> list[tuple[int, bytes]]:
        """Return the tick and the content of a track's meta events of one kind."""
        return [(event[0], event[4]) for event in self.tracks[track] if event[1] == META and event[2] == kind]


def is_midi(head: bytes) -> bool:
    """Tell by its first 12 bytes whether a file is MIDI, bare or in Windows' RIFF wrapper."""
    return head.startswith(b"MThd") or (head.startswith(b"RIFF") and head[8:12] == b"RMID")


def as_played(signatures: Iterable[bytes], *, bars_given: bool) -> bytes:
    """Return the text by which amtflow marks a file of its own, whose tempo map only follows a performance.

    It lists the time signatures, so that it no longer holds once the user has changed them.
    """
    metres = " ".join(f"{content[0]}/{2 ** content[1]}" for content in signatures if len(content) >= 2)
    source = "heard or given" if bars_given else "found from the notes"
    return f"amtflow: notes as played, in bars of {metres} that were {source}".encode()


def read_events(path: Path) -> MidiEvents:
    """Return each track's channel, meta and universal system-exclusive events. A tempo of zero is left out."""
    data = read_bytes(path, limit=MAX_MIDI_BYTES)
    start = data.find(b"MThd", 0, 256)  # after a RIFF or MacBinary header, if any
    if start < 0:
        raise InputError(f"{path}: is not a MIDI file. Export it as a Standard MIDI File.")
    if len(data) < start + 14:
        raise InputError(f"{path}: the file ends inside its header. Copy it again.")
    length, kind, promised, division = struct.unpack_from(">IHHH", data, start + 4)
    if kind > 2 or not division:
        raise InputError(f"{path}: its MIDI header is damaged. Export it again.")
    tracks: list[list[Event]] = []
    room, position = MAX_MIDI_EVENTS, start + 8 + length
    for _ in range(_MAX_CHUNKS):
        if position + 8 > len(data) or not (name := data[position : position + 4]).isalnum():
            break
        end = position + 8 + int.from_bytes(data[position + 4 : position + 8])
        if name == b"MTrk":
            events: list[Event] = []
            try:
                for event in _track_events(data[position + 8 : end]):
                    if (room := room - 1) < 0:
                        raise InputError(f"{path}: passes the limit of {MAX_MIDI_EVENTS:,} MIDI events. Split it.")
                    if _counts(event):
                        events.append(event)
            except (IndexError, ValueError) as error:
                cause = "cut short" if end > len(data) else "damaged"
                raise InputError(f"{path}: track {len(tracks) + 1} is {cause}. Copy or export it again.") from error
            if end > len(data) and not (events and events[-1][1:3] == (META, END_OF_TRACK)):
                raise InputError(f"{path}: track {len(tracks) + 1} is cut short. Copy or export it again.")
            tracks.append(events)
        position = end
    if len(tracks) < promised:
        raise InputError(f"{path}: the file ends after {len(tracks)} of its {promised} tracks. Copy it again.")
    strokes = [sum(event[1] & 0xF0 == NOTE_ON and event[3] > 0 for event in track) for track in tracks]
    if sum(strokes) > MAX_NOTES:
        raise InputError(f"{path}: has {sum(strokes):,} notes, and the limit is {MAX_NOTES:,}. Split it.")
    if kind == 2 and sum(map(bool, strokes)) > 1:
        raise InputError(f"{path}: is of MIDI type 2, with several separate pieces. Export one as type 0 or 1.")
    frame_rate, ticks_per_frame = 256 - (division >> 8), division & 0xFF
    if frame_rate not in (24, 25, 29, 30) or not ticks_per_frame or not tracks:
        return MidiEvents(division, tracks)
    frame_rate, microseconds = (30, 1_001_000) if frame_rate == 29 else (frame_rate, 1_000_000)
    tracks = [[event for event in track if event[1:3] != (META, TEMPO)] for track in tracks]
    tracks[0].insert(0, (0, META, TEMPO, 0, microseconds.to_bytes(3)))
    return MidiEvents(frame_rate * ticks_per_frame, tracks)


def _counts(event: Event) -> bool:
    _, status, kind, _, content = event
    return content[:1] in _UNIVERSAL if status == SYSEX else (status, kind) != (META, TEMPO) or any(content[:3])


def _track_events(data: bytes) -> Iterator[Event]:
    position = tick = running = 0
    padding = len(data.rstrip(b"\0"))
    while position < len(data):
        delta, position = _number(data, position)
        tick += delta
        status = data[position]
        if status >= 0x80:
            position += 1
        elif not (status := running):
            raise ValueError("a data byte before any status byte")
        if status < 0xF0:
            running, size = status, 1 if 0xC0 <= status < 0xE0 else 2
            yield tick, status, min(data[position], 127), min(data[position + 1], 127) if size == 2 else 0, b""
        elif status == META:
            kind = data[position]
            size, position = _number(data, position + 1)
            if position + size > len(data):
                raise IndexError
            yield tick, META, kind, 0, data[position : position + size]
            if kind == END_OF_TRACK and position >= padding:
                return
        else:
            size, position = _number(data, position) if status in _SYSEX else (_SYSTEM_LENGTHS.get(status, 0), position)
            yield tick, SYSEX, 0, 0, data[position : position + size] if status == SYSEX else b""
        position += size


def _number(data: bytes, position: int) -> tuple[int, int]:
    """Return a variable-length number, and the position after it."""
    value = data[position]
    if value < 0x80:
        return value, position + 1
    value = 0
    for index in range(position, position + 5):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    raise ValueError("a number with no end")
