"""Standard MIDI Files in which every note keeps its played time."""

from pathlib import Path

import mido
import numpy as np

from amtflow.core.piece import Piece
from amtflow.io.midi import SUSTAIN

TICKS_PER_BEAT = 960
_TICKS_PER_S = 2 * TICKS_PER_BEAT  # at MIDI's default tempo


def write_midi(piece: Piece, path: Path) -> None:
    notes = piece.notes
    # A channel cannot hold one key twice, so a note ends no later than its key's next stroke.
    ends = np.minimum(notes.offset, notes.next_onset())
    events = []
    for note, end in zip(notes, ends, strict=True):
        start = round(note.onset * _TICKS_PER_S)
        events.append((start, 2, mido.Message("note_on", note=note.pitch, velocity=note.velocity)))
        events.append((max(start + 1, round(end * _TICKS_PER_S)), 0, mido.Message("note_off", note=note.pitch)))
    for press in notes.pedal:
        for time, value in zip(press, (127, 0), strict=True):
            events.append((round(time * _TICKS_PER_S), 1, mido.Message("control_change", control=SUSTAIN, value=value)))
    track, now = mido.MidiTrack(), 0
    for tick, _, message in sorted(events, key=lambda event: event[:2]):
        message.time, now = tick - now, tick
        track.append(message)
    mido.MidiFile(ticks_per_beat=TICKS_PER_BEAT, tracks=[track]).save(path)
