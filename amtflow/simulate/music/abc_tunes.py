"""Reading folk tunes and hymns in ABC notation, by way of the program `abc2midi`."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.rhythm.ticks import QUARTER, bar_ticks
from amtflow.io.midi.events import NOTE_OFF, NOTE_ON, read_events
from amtflow.io.midi.grid import read_grid
from amtflow.models.rhythm.shapes import shape_of, written_scale
from amtflow.simulate.music.sheets import VOICE, in_order, sheet_of

# MIDI has no bar lines, so the first note of each bar is marked by a velocity of its own.
_DOWNBEAT = 101
_PLAINLY = f"%%MIDI beat {_DOWNBEAT} 70 70 4\n%%MIDI ratio 3 1\n"
_DECORATION = re.compile(r'![^!\s]*!|"[^"]*"|\+[a-z]+\+|[~THMP](?!:)')  # each would change velocities, or add notes
_REGULAR = 0.85  # the share of the marked notes that must lie whole bars apart, in a tune that is kept
_FEWEST_NOTES = 24


def read_abc(path: Path) -> Iterator[np.ndarray]:
    """Yield each tune that keeps one metre and whose bars add up."""
    if not shutil.which("abc2midi"):
        raise ConfigError(f"{path}: reading ABC needs the program abc2midi. Install it (`apt install abcmidi`).")
    tunes = [
        tune for tune in re.split(r"(?m)^T:.*\n", path.read_text(encoding="latin-1")) if "M:" in tune and "K:" in tune
    ]
    with tempfile.TemporaryDirectory() as folder:
        text, midi = Path(folder, "tune.abc"), Path(folder, "tune.mid")
        for tune in tunes:  # one at a time, since the program gives up on a whole file for one bad tune
            text.write_text(f"X:1\n{_plain(tune)}", encoding="latin-1")
            midi.unlink(missing_ok=True)
            subprocess.run(["abc2midi", text, "-NGRA", "-o", midi], capture_output=True, check=False)
            with suppress(InputError):
                if (sheet := _sheet(midi)) is not None:
                    yield sheet


def _plain(tune: str) -> str:
    """Keep the notes, and the fields that say how to read them."""
    lines = []
    for line in tune.splitlines():
        if re.match(r"[KMLV]:", line):
            lines.append(line + "\n" + _PLAINLY * (line[0] in "KV"))
        elif line.strip() and not re.match(r"%|[A-Za-z+]:", line):
            lines.append(_DECORATION.sub("", line) + "\n")
    return "".join(lines)


def _sheet(midi: Path) -> np.ndarray | None:
    events, metres = read_events(midi), {metre for _, metre in read_grid(midi).metres}
    rows, struck = [], {}
    tracks = [track for track in events.tracks if any(event[1] & 0xF0 == NOTE_ON for event in track)]
    for part, track in enumerate(tracks):
        for tick, status, pitch, velocity, _ in track:
            if status & 0xF0 == NOTE_ON and velocity:
                struck[pitch] = tick, velocity
            elif status & 0xF0 in (NOTE_ON, NOTE_OFF) and pitch in struck:
                rows.append((*struck.pop(pitch), tick, pitch, part))
    if len(metres) != 1 or len(rows) < _FEWEST_NOTES:
        return None
    (metre,), (onset, velocity, offset, pitches, parts) = metres, np.array(rows).T
    shape, scale = shape_of(metre), QUARTER / written_scale(metre) / events.ticks_per_beat
    start, end = (2 * np.rint(ticks * scale / 2).astype(int) for ticks in (onset, offset))
    phases = np.bincount(start[velocity == _DOWNBEAT] % bar_ticks(shape), minlength=1)
    if phases.max() <= _REGULAR * phases.sum():
        return None
    staff = 2 * parts > parts.max() if parts.any() else VOICE
    sheet = sheet_of(start + -phases.argmax() % bar_ticks(shape), np.maximum(end - start, 2), pitches, staff, shape)
    sheet["part"] = parts
    return in_order(sheet)
