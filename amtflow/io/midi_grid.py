"""Reading a MIDI file together with the tempo map, metres and keys that it states."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from amtflow.core.grid import Grid
from amtflow.core.notes import Notes
from amtflow.core.score import Key, Metre
from amtflow.io.midi import read_midi
from amtflow.io.midi_events import META, TEMPO, read_events

_TIME_SIGNATURE, _KEY_SIGNATURE = 0x58, 0x59
_DEFAULT_QUARTER_S = 0.5


def read_midi_with_grid(path: Path) -> Notes:
    return replace(read_midi(path), grid=read_grid(path))


def read_grid(path: Path) -> Grid:
    """Signatures that no score could show are passed over. Of two events at one tick, the later in the file holds."""
    events = read_events(path)
    quarter_s, end = {0.0: _DEFAULT_QUARTER_S}, 0.0
    metres: dict[float, Metre] = {}
    keys: dict[float, Key] = {}
    for track in events.tracks:
        for tick, status, kind, _, content in track:
            end = max(end, position := tick / events.ticks_per_beat)
            if status != META or len(content) < 2:
                continue
            if kind == TEMPO and len(content) >= 3:
                quarter_s[position] = max(int.from_bytes(content[:3]), 1) / 1e6
            elif kind == _TIME_SIGNATURE and 0 < content[0] <= 32 and content[1] <= 5:
                metres[position] = Metre(content[0], 2 ** content[1])
            elif kind == _KEY_SIGNATURE and abs(fifths := int.from_bytes(content[:1], signed=True)) <= 7:
                keys[position] = Key(fifths, "minor" if content[1] else "major")
    starts, lengths = np.array(sorted(quarter_s.items())).T
    positions = np.r_[starts, end + 1]
    seconds = np.r_[0, np.cumsum(np.diff(positions) * lengths)]
    return Grid(positions, seconds, tuple(sorted(metres.items())), tuple(sorted(keys.items())))
