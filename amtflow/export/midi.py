"""Standard MIDI Files in which every note keeps its played time.

The events are packed here because making and checking a mido message for each is slow, and every
transcription writes MIDI.
"""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Score
from amtflow.core.tracks import EITHER_HAND, LEFT_HAND, RIGHT_HAND
from amtflow.export.midi_channels import Share, share_channels
from amtflow.export.tempo_map import TICKS_PER_QUARTER, TempoMap
from amtflow.io.midi import events as codes
from amtflow.io.midi.controls import SUSTAIN

BEND_RANGE_SEMITONES = 2

_SET_BEND_RANGE = ((101, 0), (100, 0), (6, BEND_RANGE_SEMITONES), (38, 0), (101, 127), (100, 127))
_NO_BEND = 8192
_BAR_HINTS = ("notate.metre", "notate.tempo", "notate.pickup", "notate.beats")

Event = tuple[int, bytes]  # at a tick; those at one tick keep the order in which they are made


def write_midi(piece: Piece, path: Path, *, pitch_bends: bool) -> None:
    """Write a track with the title, tempo map, metre, key and markers, and one for each part or stated hand."""
    score, clock = piece.score, TempoMap.of(piece.score)
    whole = piece.notes.transposed(score.transposed if score else 0)
    conductor = [(0, _meta(codes.TRACK_NAME, piece.title.encode()))]
    conductor += _signatures(piece, score, clock) if score else []
    tempos = zip(clock.ticks.tolist(), clock.quarter_us.tolist(), strict=True)
    conductor += [(tick, _meta(codes.TEMPO, quarter_us.to_bytes(3))) for tick, quarter_us in tempos]
    conductor += [
        (int(clock.ticks_at(each.seconds)), _meta(codes.MARKER, each.text.encode())) for each in whole.markers
    ]
    lines = [line for _, notes in whole.parts() for line in _lines(notes)]
    shares = share_channels([notes for _, notes in lines], pitch_bends=pitch_bends)
    tracks = [conductor]
    for (name, notes), share in zip(lines, shares, strict=True):
        track = [(0, _meta(codes.TRACK_NAME, name.encode()))] if name else []
        track += [(0, _meta(codes.PORT, bytes([share.port])))] if any(each.port for each in shares) else []
        tracks.append([*track, *_lyrics(notes, clock), *_performance(notes, clock, share, pitch_bends)])
    header = b"MThd" + struct.pack(">IHHH", 6, 1, len(tracks), TICKS_PER_QUARTER)
    path.write_bytes(header + b"".join(map(_track, tracks)))


def _lines(notes: Notes) -> list[tuple[str, Notes]]:
    """Return the name and notes of each of one part's tracks."""
    name = notes.instrument.name if notes.instrument else ""
    if notes.tracks is None or (notes.tracks.hand == EITHER_HAND).any():
        return [(name, notes)]
    right, left = (notes[notes.tracks.hand == hand] for hand in (RIGHT_HAND, LEFT_HAND))
    return [(f"{name}, right hand", right), (f"{name}, left hand", replace(left, lyrics=()))]


def _signatures(piece: Piece, score: Score, clock: TempoMap) -> Iterator[Event]:
    metres = {
        tick: bytes([metre.count, metre.unit.bit_length() - 1, min(255, round(24 * metre.beat)), 8])
        for tick, metre in clock.metres(score).items()
    }
    if not (piece.notes.grid and _keeps_to(score, piece.notes.grid)):
        given = bool(piece.notes.beats) or any(each.startswith(_BAR_HINTS) for each in piece.call.overrides)
        yield 0, _meta(codes.TEXT, codes.as_played(metres.values(), bars_given=given))
    yield from ((tick, _meta(codes.TIME_SIGNATURE, content)) for tick, content in metres.items())
    for before, bar in zip((None, *score.bars), score.bars, strict=False):
        if not before or bar.key != before.key:
            data = struct.pack("bB", bar.key.fifths, bar.key.mode == "minor")
            yield max(clock.tick_of(bar.start), 0) if before else 0, _meta(codes.KEY_SIGNATURE, data)


def _keeps_to(score: Score, grid: Grid) -> bool:
    """Whether the score's beats are those of the file that it was made from."""
    drift = np.interp(score.seconds, grid.seconds, grid.positions) - np.array(score.positions, float)
    return bool(np.median(np.abs(np.diff(drift))) < 1 / TICKS_PER_QUARTER)


def _lyrics(notes: Notes, clock: TempoMap) -> Iterator[Event]:
    for syllable in notes.lyrics:
        ending = "-" if syllable.lyric.syllabic in ("begin", "middle") else " "
        yield int(clock.ticks_at(syllable.seconds)), _meta(codes.LYRIC, (syllable.lyric.text + ending).encode())


def _performance(notes: Notes, clock: TempoMap, share: Share, pitch_bends: bool) -> Iterator[Event]:
    """At one tick the pedal moves first, so that a press catches the notes released with it. Strokes come last."""
    starts = clock.ticks_at(notes.onset)
    # A channel cannot hold one key twice, so a note ends no later than its key's next stroke.
    ends = np.maximum(clock.ticks_at(np.minimum(notes.offset, notes.next_onset())), starts + 1)
    bends = np.rint(_NO_BEND * (1 + notes.cents / (100 * BEND_RANGE_SEMITONES))).clip(0, 2**14 - 1).astype(int).tolist()
    channels = share.of_notes or _channels(notes, bends, share.channels)
    used, program = sorted({share.channels[0], *channels}), notes.instrument.program if notes.instrument else 0
    yield from ((0, bytes([codes.PROGRAM | channel, program])) for channel in used)
    if pitch_bends:
        yield from ((0, bytes([codes.CONTROL | channel, *setting])) for channel in used for setting in _SET_BEND_RANGE)
    for press in clock.ticks_at(notes.pedal).tolist():
        for tick, value in zip(press, (127, 0), strict=True):
            yield from ((tick, bytes([codes.CONTROL | channel, SUSTAIN, value])) for channel in used)
    for end, channel, pitch in zip(ends.tolist(), channels, notes.pitch.tolist(), strict=True):
        yield end, bytes([codes.NOTE_OFF | channel, pitch, 64])
    for start, channel, bend, note in zip(starts.tolist(), channels, bends, notes, strict=True):
        if pitch_bends:
            yield start, bytes([codes.BEND | channel, bend & 0x7F, bend >> 7])
        yield start, bytes([codes.NOTE_ON | channel, note.pitch, note.velocity])


def _channels(notes: Notes, bends: list[int], allowed: list[int]) -> list[int]:
    """A bend moves its whole channel. So a note takes the first that is silent or bent alike, or else the nearest."""
    if len(allowed) == 1:
        return allowed * len(notes)
    bent, busy_until = dict.fromkeys(allowed, _NO_BEND), dict.fromkeys(allowed, 0.0)
    channels = []
    for note, bend in zip(notes.sustained(), bends, strict=True):
        _, channel = min((abs(bent[each] - bend) * (busy_until[each] > note.onset), each) for each in allowed)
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
    data += b"\0" + _meta(codes.END_OF_TRACK, b"")
    return b"MTrk" + len(data).to_bytes(4) + data


def _variable_length(number: int) -> bytes:
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.append(number & 0x7F | 0x80)
    return bytes(reversed(groups))
