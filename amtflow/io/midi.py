"""Reading played notes from Standard MIDI Files."""

from pathlib import Path

import mido
from mido.midifiles.meta import KeySignatureError, build_meta_message

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.io.midi_events import META, read_events

MIDI_SUFFIXES = frozenset({".mid", ".midi"})
SUSTAIN = 64


def load_midi(path: Path) -> mido.MidiFile:
    """Return the file's messages, without system-exclusive ones and those that cannot be, such as a key of 9 sharps."""
    events = read_events(path)
    midi = mido.MidiFile(type=1, ticks_per_beat=events.division)
    for source in events.tracks:
        track, now = midi.add_track(), 0
        for tick, status, first, second, content in source:
            try:
                if status == META:
                    message = build_meta_message(first, list(content), tick - now)
                else:
                    message = mido.Message.from_bytes(
                        [status, first, second][: 2 if 0xC0 <= status < 0xE0 else 3], tick - now
                    )
            except (KeySignatureError, ValueError, LookupError):
                continue
            track.append(message)
            now = tick
    return midi


def read_midi(path: Path) -> Notes:
    """Return the notes, ending at their key releases, and the sustain pedal."""
    try:
        messages = list(load_midi(path))
    except (OSError, EOFError, ValueError) as error:
        raise InputError(f"{path}: not readable as MIDI ({error}).") from error
    now, pressed = 0.0, None
    held: dict[tuple[int, int], tuple[float, int]] = {}
    rows, pedal = [], []
    for message in messages:
        now += message.time
        if message.type in ("note_on", "note_off"):
            if start := held.pop((message.channel, message.note), None):
                rows.append((start[0], now, message.note, start[1]))
            if message.type == "note_on" and message.velocity:
                held[message.channel, message.note] = (now, message.velocity)
        elif message.is_cc(SUSTAIN):
            if message.value >= 64 and pressed is None:
                pressed = now
            elif message.value < 64 and pressed is not None:
                pedal.append((pressed, now))
                pressed = None
    if not rows:
        return Notes.of()
    onset, offset, pitch, velocity = zip(*rows, strict=True)
    return Notes.of(onset, offset, pitch, velocity=velocity, pedal=pedal)
