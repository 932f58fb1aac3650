"""Reading played notes from Standard MIDI Files."""

from pathlib import Path

import mido

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes

MIDI_SUFFIXES = frozenset({".mid", ".midi"})
SUSTAIN = 64


def read_midi(path: Path) -> Notes:
    """Return the notes, ending at their key releases, and the sustain pedal."""
    try:
        messages = list(mido.MidiFile(path))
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
