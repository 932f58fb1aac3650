"""Standard MIDI Files in which every note keeps its played time.

The events are packed here because making and checking a mido message for each is slow, and every
transcription writes MIDI.
"""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.score import Metre, Score
from amtflow.export.tempo_map import TICKS_PER_QUARTER, TempoMap

BEND_RANGE_SEMITONES = 2

_NOTE_OFF, _NOTE_ON, _CONTROL, _BEND = 0x80, 0x90, 0xB0, 0xE0
_NAME, _END, _TEMPO, _METRE, _KEY = 0x03, 0x2F, 0x51, 0x58, 0x59
_SUSTAIN = 64
_SET_BEND_RANGE = ((101, 0), (100, 0), (6, BEND_RANGE_SEMITONES), (38, 0), (101, 127), (100, 127))
_NO_BEND = 8192
_CHANNELS = [channel for channel in range(16) if channel != 9]  # the tenth plays drums

Event = tuple[int, bytes]  # at a tick; those at one tick keep the order in which they are made


def write_midi(piece: Piece, path: Path, *, pitch_bends: bool) -> None:
    """Write a track with the title, tempo map, metre and key, and a track with the notes and the pedal."""
    clock = TempoMap.of(piece.score)
    conductor = [(0, _meta(_NAME, piece.title.encode()))]
    conductor += _signatures(piece.score, clock) if piece.score else []
    tempos = zip(clock.ticks.tolist(), clock.quarter_us.tolist(), strict=True)
    conductor += [(tick, _meta(_TEMPO, quarter_us.to_bytes(3))) for tick, quarter_us in tempos]
    header = b"MThd" + struct.pack(">IHHH", 6, 1, 2, TICKS_PER_QUARTER)
    path.write_bytes(header + _track(conductor) + _track(_performance(piece.notes, clock, pitch_bends)))


def _signatures(score: Score, clock: TempoMap) -> Iterator[Event]:
    last: dict[int, bytes] = {}
    for index, bar in enumerate(score.bars):
        metre = bar.metre
        if bar.length < metre.length and not clock.lead:
            units = bar.length * metre.unit / 4
            metre = Metre(units.numerator, metre.unit * units.denominator)
        signatures = {
            _METRE: bytes([metre.count, metre.unit.bit_length() - 1, min(255, round(24 * metre.beat)), 8]),
            _KEY: struct.pack("bB", bar.key.fifths, bar.key.mode == "minor"),
        }
        for kind, data in signatures.items():
            if data != last.get(kind):
                yield clock.tick_of(bar.start) if index else 0, _meta(kind, data)
        last = signatures


def _performance(notes: Notes, clock: TempoMap, pitch_bends: bool) -> Iterator[Event]:
    starts = clock.ticks_at(notes.onset)
    # A channel cannot hold one key twice, so a note ends no later than its key's next stroke.
    ends = np.maximum(clock.ticks_at(np.minimum(notes.offset, notes.next_onset())), starts + 1)
    bends = np.rint(_NO_BEND * (1 + notes.cents / (100 * BEND_RANGE_SEMITONES))).clip(0, 2**14 - 1).astype(int).tolist()
    channels = _channels(notes, bends) if pitch_bends else [0] * len(notes)
    used = sorted({0, *channels})
    if pitch_bends:
        yield from ((0, bytes([_CONTROL | channel, *setting])) for channel in used for setting in _SET_BEND_RANGE)
    for end, channel, pitch in zip(ends.tolist(), channels, notes.pitch.tolist(), strict=True):
        yield end, bytes([_NOTE_OFF | channel, pitch, 64])
    for press in clock.ticks_at(notes.pedal).tolist():
        for tick, value in zip(press, (127, 0), strict=True):
            yield from ((tick, bytes([_CONTROL | channel, _SUSTAIN, value])) for channel in used)
    for start, channel, bend, note in zip(starts.tolist(), channels, bends, notes, strict=True):
        if pitch_bends:
            yield start, bytes([_BEND | channel, bend & 0x7F, bend >> 7])
        yield start, bytes([_NOTE_ON | channel, note.pitch, note.velocity])


def _channels(notes: Notes, bends: list[int]) -> list[int]:
    """A bend moves its whole channel. So a note takes the first that is silent or bent alike, or else the nearest."""
    bent, busy_until = dict.fromkeys(_CHANNELS, _NO_BEND), dict.fromkeys(_CHANNELS, 0.0)
    channels = []
    for note, bend in zip(notes.sustained(), bends, strict=True):
        _, channel = min((abs(bent[each] - bend) * (busy_until[each] > note.onset), each) for each in _CHANNELS)
        bent[channel], busy_until[channel] = bend, max(busy_until[channel], note.offset)
        channels.append(channel)
    return channels


def _meta(kind: int, data: bytes) -> bytes:
    return bytes([0xFF, kind]) + _variable_length(len(data)) + data


def _track(events: Iterable[Event]) -> bytes:
    data, now = bytearray(), 0
    for tick, message in sorted(events, key=lambda event: event[0]):
        data += _variable_length(tick - now) + message
        now = tick
    data += b"\0" + _meta(_END, b"")
    return b"MTrk" + len(data).to_bytes(4) + data


def _variable_length(number: int) -> bytes:
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.append(number & 0x7F | 0x80)
    return bytes(reversed(groups))
