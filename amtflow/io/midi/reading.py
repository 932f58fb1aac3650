"""Reading Standard MIDI Files, as played notes or as messages."""

import logging
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import itemgetter
from pathlib import Path

import mido
import numpy as np
from mido.midifiles.meta import KeySignatureError, build_meta_message
from numpy.typing import ArrayLike

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_MIDI_CHANNELS
from amtflow.core.notes import Notes
from amtflow.core.pedal import merged_presses
from amtflow.io.audio.decoding import check_duration
from amtflow.io.crowding import check_crowding
from amtflow.io.midi.controls import Channel, follow_controls
from amtflow.io.midi.events import META, NOTE_OFF, NOTE_ON, SYSEX, TEMPO, MidiEvents, read_events

MIDI_SUFFIXES = frozenset({".mid", ".midi"})
DRUM_CHANNEL = 9
_BEND_STEP = 1 / 8000  # of its range, rounded up
_DEFAULT_TEMPO = 500_000  # microseconds a beat

_Change = tuple[int, int, int]  # tick, velocity and track; velocity 0 is a release
_Played = tuple[int, int, int, int]  # onset and offset in ticks, velocity and track

log = logging.getLogger(__name__)


def load_midi(path: Path) -> mido.MidiFile:
    """Return the file's messages, without system-exclusive ones and those that cannot be, such as a key of 9 sharps."""
    events = read_events(path)
    midi = mido.MidiFile(type=1, ticks_per_beat=events.ticks_per_beat)
    for source in events.tracks:
        track, now = midi.add_track(), 0
        for tick, status, first, second, content in source:
            if status == SYSEX:
                continue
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


@dataclass(frozen=True, eq=False)
class PlayedMidi:
    """A file's notes, with the `track`, `channel` and `tick` of each. Channels count on through the ports."""

    events: MidiEvents
    controls: dict[int, Channel]
    notes: Notes
    track: np.ndarray
    channel: np.ndarray
    tick: np.ndarray
    drum_strokes: int

    def pedal(self, channels: set[int]) -> np.ndarray:
        """Return the presses for the notes of these channels. Some pianos send the pedal on a channel of its own."""
        pedalled = {number for number, channel in self.controls.items() if channel.has_pedal}
        spare = {number for number in pedalled - set(self.channel.tolist()) if number % 16 != DRUM_CHANNEL}
        chosen = pedalled & channels or spare
        presses = merged_presses(*(self.controls[number].presses(_end(self.events)) for number in chosen))
        return seconds_at(self.events, presses)


def read_midi(path: Path) -> Notes:
    """Return the notes of all channels but the drums', ending at their key releases, and the sustain pedal.

    A note's pitch includes its channel's tuning, and a pitch bend that holds for the whole of it.
    """
    return play_midi(path).notes


def play_midi(path: Path) -> PlayedMidi:
    events = read_events(path)
    keys: dict[tuple[int, int], dict[int, list[_Change]]] = defaultdict(lambda: defaultdict(list))
    drum_strokes = 0
    for number, track in enumerate(events.tracks):
        for tick, status, first, second, _ in track:
            if status & 0xF0 in (NOTE_ON, NOTE_OFF):
                velocity = second if status & 0xF0 == NOTE_ON else 0
                if status & 0x0F == DRUM_CHANNEL:
                    drum_strokes += velocity > 0
                else:
                    keys[events.first_channels[number] + (status & 0x0F), first][number].append(
                        (tick, velocity, number)
                    )
    controls = follow_controls(events)
    end = _end(events)
    stops = {number: [*channel.silences, end] for number, channel in controls.items()}
    rows = [
        (*note, key, channel) for (channel, key), each in keys.items() for note in _pair(each.values(), stops[channel])
    ]
    if not rows:
        if drum_strokes:
            log.warning("%s: has notes only on channel 10, which is for drums and is left out.", path)
        none = np.zeros(0, int)
        return PlayedMidi(events, controls, Notes.of(), none, none, none, drum_strokes)
    onset, offset, velocities, tracks, pitch, channels = np.array(rows).T
    if (count := len(set(zip(tracks.tolist(), channels.tolist(), strict=True)))) > MAX_MIDI_CHANNELS:
        raise InputError(
            f"{path}: its tracks play on {count:,} channels, and the limit is {MAX_MIDI_CHANNELS:,}. Split it."
        )
    onset_s, offset_s = seconds_at(events, [onset, offset])
    check_duration(path, offset_s.max())
    cents = np.array([controls[channel].cents(start, stop) for start, stop, *_, channel in rows])
    # The largest bend falls one step short of its range, and still means the whole of it.
    semitones = np.trunc(cents / 100 * (1 + _BEND_STEP))
    notes = Notes.of(onset_s, offset_s, pitch + semitones, velocity=velocities, cents=cents - 100 * semitones)
    check_crowding(path, notes)
    order = np.lexsort((np.clip(pitch + semitones, 0, 127), onset_s))
    midi = PlayedMidi(events, controls, notes, tracks[order], channels[order], onset[order], drum_strokes)
    return replace(midi, notes=replace(notes, pedal=midi.pedal(set(channels.tolist()))))


def _pair(tracks: Iterable[list[_Change]], stops: list[int]) -> list[_Played]:
    """Pair one key's strokes with its releases. Where they overlap, the first stroke takes the first release."""
    notes: list[_Played] = []
    unpaired: list[_Change] = []
    for changes in tracks:
        held: deque[_Change] = deque()
        paired = []
        for tick, velocity, track in changes:
            if velocity:
                held.append((tick, velocity, track))
            elif held:
                onset, force, _ = held.popleft()
                paired.append((onset, tick, force, track))
        if held or not paired:
            unpaired += changes
        else:
            notes += paired
    return notes + _pair_by_next_change(sorted(unpaired, key=itemgetter(0)), stops)


def _pair_by_next_change(changes: list[_Change], stops: list[int]) -> list[_Played]:
    """Where releases are missing, pairing in order would lengthen every later note. End each at the next event."""
    ticks = [*(tick for tick, *_ in changes), stops[-1]]
    return [
        (tick, min(ends[bisect_right(ends, tick, hi=len(ends) - 1)] for ends in (ticks, stops)), velocity, track)
        for tick, velocity, track in changes
        if velocity
    ]


def _end(events: MidiEvents) -> int:
    return max((track[-1][0] for track in events.tracks if track), default=0)


def seconds_at(events: MidiEvents, ticks: ArrayLike) -> np.ndarray:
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
