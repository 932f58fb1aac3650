"""Reading Standard MIDI Files, as played notes or as messages."""

import logging
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable
from operator import itemgetter
from pathlib import Path

import mido
import numpy as np
from mido.midifiles.meta import KeySignatureError, build_meta_message
from numpy.typing import ArrayLike

from amtflow.core.notes import Notes
from amtflow.io.decoding import check_duration
from amtflow.io.midi_events import BEND, CONTROL, META, NOTE_OFF, NOTE_ON, TEMPO, MidiEvents, read_events

MIDI_SUFFIXES = frozenset({".mid", ".midi"})
SUSTAIN = 64
DRUM_CHANNEL = 9
_ALL_OFF = (120, 123)
_DATA_ENTRY, _PARAMETER_CONTROLS, _BEND_RANGE = 6, (98, 99, 100, 101), {100: 0, 101: 0}
_DEFAULT_TEMPO = 500_000  # microseconds a beat

_Change = tuple[int, int]  # tick, and the velocity or the pedal's depth; velocity 0 is a release
_Played = tuple[int, int, int]  # onset and offset in ticks, and velocity

log = logging.getLogger(__name__)


def load_midi(path: Path) -> mido.MidiFile:
    """Return the file's messages, without system-exclusive ones and those that cannot be, such as a key of 9 sharps."""
    events = read_events(path)
    midi = mido.MidiFile(type=1, ticks_per_beat=events.ticks_per_beat)
    for source in events.tracks:
        track, now = midi.add_track(), 0
        for tick, status, first, second, content in source:
            try:
                if status == META:
                    message = build_meta_message(first, list(content))
                else:
                    message = mido.Message.from_bytes([status, first, second][: 2 if 0xC0 <= status < 0xE0 else 3])
            except (KeySignatureError, ValueError, LookupError):
                continue
            if message.type != "time_signature" or (message.numerator and message.denominator <= 128):
                message.time, now = tick - now, tick
                track.append(message)
    return midi


def read_midi(path: Path) -> Notes:
    """Return the notes of all channels but the drums', ending at their key releases, and the sustain pedal.

    A pitch bend that holds for the whole of a note gives its cents.
    """
    events = read_events(path)
    keys: dict[tuple[int, int], dict[int, list[_Change]]] = defaultdict(lambda: defaultdict(list))
    pedals: dict[int, list[_Change]] = defaultdict(list)
    silences: dict[int, list[int]] = defaultdict(list)
    for number, track in enumerate(events.tracks):
        for tick, status, first, second, _ in track:
            kind, channel = status & 0xF0, status & 0x0F
            if kind in (NOTE_ON, NOTE_OFF):
                keys[channel, first][number].append((tick, second if kind == NOTE_ON else 0))
            elif kind == CONTROL and first == SUSTAIN:
                pedals[channel].append((tick, second))
            elif kind == CONTROL and first in _ALL_OFF:
                silences[channel].append(tick)
    end = max((track[-1][0] for track in events.tracks if track), default=0)
    stops = {channel: [*sorted(silences[channel]), end] for channel in range(16)}
    rows = [
        (*note, pitch, channel)
        for (channel, pitch), tracks in keys.items()
        if channel != DRUM_CHANNEL
        for note in _pair(tracks.values(), stops[channel])
    ]
    if not rows:
        if any(channel == DRUM_CHANNEL for channel, _ in keys):
            log.warning("%s: has notes only on channel 10, which is for drums and is left out.", path)
        return Notes.of()
    onset, offset, velocity, pitch, channels = np.array(rows).T
    onset_s, offset_s = _seconds(events, [onset, offset])
    check_duration(path, offset_s.max())
    # Some pianos send the pedal on a channel of its own.
    pedalled = pedals.keys() & set(channels.tolist()) or pedals.keys() - {DRUM_CHANNEL}
    pedal = merge_presses(press for channel in pedalled for press in _presses(pedals[channel], end))
    bends = _bends(events)
    cents = np.array([_steady_bend(*bends[channel], start, stop) for start, stop, _, _, channel in rows])
    semitones = np.trunc(cents / 100)
    return Notes.of(
        onset_s,
        offset_s,
        pitch + semitones,
        velocity=velocity,
        cents=cents - 100 * semitones,
        pedal=_seconds(events, pedal),
    )


def merge_presses(presses: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Join the (down, up) spans that overlap. Those that only touch stay apart: that is a change of pedal."""
    merged: list[tuple[float, float]] = []
    for down, up in sorted(presses):
        if merged and down < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(up, merged[-1][1]))
        elif up > down:
            merged.append((down, up))
    return merged


def _pair(tracks: Iterable[list[_Change]], stops: list[int]) -> list[_Played]:
    """Pair one key's strokes with its releases. Where they overlap, the first stroke takes the first release."""
    notes: list[_Played] = []
    unpaired: list[_Change] = []
    for changes in tracks:
        held: deque[_Change] = deque()
        paired = []
        for tick, velocity in changes:
            if velocity:
                held.append((tick, velocity))
            elif held:
                onset, force = held.popleft()
                paired.append((onset, tick, force))
        if held or not paired:
            unpaired += changes
        else:
            notes += paired
    return notes + _pair_by_next_change(sorted(unpaired, key=itemgetter(0)), stops)


def _pair_by_next_change(changes: list[_Change], stops: list[int]) -> list[_Played]:
    """Where releases are missing, pairing in order would lengthen every later note. End each at the next event."""
    ticks = [*(tick for tick, _ in changes), stops[-1]]
    return [
        (tick, min(ends[bisect_right(ends, tick, hi=len(ends) - 1)] for ends in (ticks, stops)), velocity)
        for tick, velocity in changes
        if velocity
    ]


def _presses(changes: list[_Change], end: int) -> list[tuple[int, int]]:
    presses, down = [], None
    for tick, depth in [*sorted(changes, key=itemgetter(0)), (end, 0)]:
        if depth >= 64 and down is None:
            down = tick
        elif depth < 64 and down is not None:
            presses.append((down, tick))
            down = None
    return presses


def _bends(events: MidiEvents) -> list[tuple[list[int], list[float]]]:
    """Return for each channel the ticks at which its bend changes, and the cents from there on."""
    bends = [([0], [0.0]) for _ in range(16)]
    ranges, controls = [2] * 16, [dict[int, int]() for _ in range(16)]
    changes = (event for track in events.tracks for event in track if event[1] & 0xF0 in (BEND, CONTROL))
    for tick, status, first, second, _ in sorted(changes, key=itemgetter(0)):
        channel = status & 0x0F
        if status & 0xF0 == BEND:
            ticks, cents = bends[channel]
            if (bend := 100 * ranges[channel] * ((second << 7 | first) / 8192 - 1)) != cents[-1]:
                ticks.append(tick)
                cents.append(bend)
        elif first in _PARAMETER_CONTROLS:
            # Choosing a parameter of the other kind ends the choice of a registered one.
            controls[channel] = controls[channel] | {first: second} if first >= 100 else {}
        elif first == _DATA_ENTRY and controls[channel] == _BEND_RANGE:
            ranges[channel] = second
    return bends


def _steady_bend(ticks: list[int], cents: list[float], onset: int, offset: int) -> float:
    following = bisect_right(ticks, onset)
    return cents[following - 1] if bisect_left(ticks, offset) <= following else 0.0


def _seconds(events: MidiEvents, ticks: ArrayLike) -> np.ndarray:
    """Follow the tempo changes of all tracks. Of two at one tick, the later in the file holds."""
    tempos = {0: _DEFAULT_TEMPO} | {
        tick: int.from_bytes(content[:3])
        for track in events.tracks
        for tick, status, kind, _, content in track
        if status == META and kind == TEMPO and len(content) >= 3
    }
    start, tempo = np.array(sorted(tempos.items()), float).T
    elapsed = np.r_[0, np.cumsum(np.diff(start) * tempo[:-1])]
    span = np.searchsorted(start, np.asarray(ticks), side="right") - 1
    return (elapsed[span] + (np.asarray(ticks) - start[span]) * tempo[span]) / (1e6 * events.ticks_per_beat)
