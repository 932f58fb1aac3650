"""Notes to train on: varied excerpts of performances, and made-up music in common textures."""

from collections.abc import Iterator, Sequence

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import KEYS, LOWEST_KEY
from amtflow.simulate.sampling import log_uniform

CLIP_S = 15.0  # the length of a training clip

_HIGHEST_KEY = LOWEST_KEY + KEYS - 1
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11))
_TEXTURES = ("line", "octaves", "chords", "arpeggio", "repeats")


def excerpt(piece: Notes, rng: np.random.Generator, *, seconds: float, slowest: float) -> Notes:
    """Cut out `seconds` at a random place, tempo, transposition, loudness and articulation."""
    stretch = log_uniform(rng, 0.75, slowest)
    # Around a random note rather than a random time, since dense passages are the hard ones.
    middle = piece.onset[rng.integers(len(piece))] if len(piece) else 0
    start = max(0, min(middle - seconds / stretch / 2, piece.end_s - seconds / stretch)) - rng.uniform(0, 0.4)
    onset, pitch = (piece.onset - start) * stretch, piece.pitch + rng.integers(-5, 6)
    keep = (
        (onset > 0) & (onset < seconds - rng.choice([0.1, 1.5])) & (pitch >= LOWEST_KEY) & (pitch < LOWEST_KEY + KEYS)
    )
    pedal = ((piece.pedal - start) * stretch).clip(0, seconds)
    notes = Notes.of(
        onset[keep],
        (onset + piece.duration * stretch)[keep],
        pitch[keep],
        velocity=(piece.velocity[keep] * rng.uniform(0.75, 1.15)).clip(15),
        pedal=pedal[pedal[:, 1] > pedal[:, 0]] if rng.random() < 0.82 else (),
    )
    return playable(_legato(notes, rng) if rng.random() < 0.15 else notes, seconds)


def at_an_end(notes: Notes, rng: np.random.Generator) -> Notes:
    """Move the upper notes up to the last keys, or the lower ones down to the first, where pieces seldom go."""
    if not len(notes):
        return notes
    side, end = (1, _HIGHEST_KEY) if rng.random() < 0.75 else (-1, LOWEST_KEY)
    height = side * notes.pitch
    moved = height >= np.quantile(height, rng.uniform(0, 0.7))
    pitch = notes.pitch + moved * (end - side * round(np.quantile(height, 0.93)))
    return notes.changed(pitch=pitch)[(pitch >= LOWEST_KEY) & (pitch <= _HIGHEST_KEY)]


def scattered_notes(rng: np.random.Generator, *, seconds: float) -> Notes:
    """Strike single keys at random, as a tuner does: within the top octave, or anywhere."""
    onset = np.cumsum(log_uniform(rng, 0.12, 0.6) * rng.lognormal(0, 0.2, round(seconds / 0.12)))
    pitch = rng.integers(rng.choice([LOWEST_KEY, _HIGHEST_KEY - 12, _HIGHEST_KEY - 7]), _HIGHEST_KEY + 1, len(onset))
    velocity = rng.normal(rng.uniform(45, 100), 8, len(onset)).clip(15)
    return playable(Notes.of(onset, onset + log_uniform(rng, 0.05, 0.5), pitch, velocity=velocity), seconds)


def keyboard_music(rng: np.random.Generator, *, seconds: float, strummed: bool = False) -> Notes:
    """Make up two or three layers of lines, chords and figuration over one chord progression."""
    harmony = _Harmony(rng, seconds)
    spread, rows = rng.choice([0.002, 0.008, 0.015]), []
    for centre in np.sort(rng.uniform([28, 55, 45], [58, 98, 80])[: rng.integers(2, 4)]):
        texture, level, articulation = (
            rng.choice(_TEXTURES),
            rng.uniform(35, 95),
            rng.choice([0.35, 0.7, 0.95, 1.0, 1.05]),
        )
        if strummed and centre < 58 and rng.random() < 0.6:
            texture, centre, articulation = "chords", rng.uniform(42, 54), 1.0
        roll_s = rng.uniform(0.003, 0.02) * strummed
        pace = harmony.beat_s * rng.choice([0.5, 0.5, 1, 2] if texture == "chords" else [0.25, 0.25, 0.5, 0.5, 1, 2])
        for onset, length, pitch in _line(harmony, rng, centre, max(pace, 0.07), texture):
            tones = harmony.chord(onset)
            extra = {
                "octaves": [pitch + 12],
                "chords": tones[tones > pitch + 2][: rng.integers(1, 4 + 2 * strummed)],
            }.get(texture, [])
            for string, key in enumerate(np.r_[pitch, extra][:: rng.choice([1, 1, -1])]):
                start = onset + string * roll_s + rng.normal(0, spread)
                rows.append(
                    (
                        start,
                        start + max(0.04, length * articulation * rng.lognormal(0, 0.08)),
                        key,
                        rng.normal(level, 8),
                    )
                )
    onset, offset, pitch, velocity = np.array(rows).reshape(-1, 4).T
    bars = harmony.changes
    pedal = np.column_stack([bars[:-1] + 0.15, bars[1:] + 0.02]).clip(0, seconds) if rng.random() < 0.35 else ()
    notes = Notes.of(onset, offset, pitch.clip(LOWEST_KEY, _HIGHEST_KEY), velocity=velocity.clip(15), pedal=pedal)
    return playable(notes, seconds)


def part_music(rng: np.random.Generator, centres: np.ndarray, *, seconds: float, pace: float = 1) -> list[Notes]:
    """Make up one line around each pitch of `centres`, mostly moving together as in a chorale or a quartet.

    `pace` multiplies the lengths of the notes.
    """
    harmony = _Harmony(rng, seconds)
    spread, level, parts = rng.uniform(0.005, 0.035), rng.uniform(60, 95), []
    fermata = harmony.start + harmony.beat_s * rng.integers(4, 24)
    pause_s, breath_s = rng.uniform(0.5, 2), rng.uniform(0, 0.7)
    for centre in centres:
        pace_s = pace * harmony.beat_s * rng.choice([0.25, 0.5, 1, 2], p=[0.07, 0.28, 0.55, 0.1])
        onset, length, pitch = np.array(list(_line(harmony, rng, centre, max(pace_s, 0.1), "line"))).reshape(-1, 3).T
        late = rng.normal(0, spread, len(onset) + 1)
        articulation = rng.choice([1, 1, 1, 0.92, 0.6])
        offset = onset + length * articulation + late[1:] - rng.uniform(0.01, 0.07) * (np.diff(pitch, append=0) == 0)
        velocity = rng.normal(level, 6, len(onset))
        # All parts hold the notes that reach one beat, and breathe together after them.
        offset += (onset + length > fermata - 0.01) * pause_s + (onset > fermata - 0.01) * breath_s
        onset += (onset > fermata - 0.01) * (pause_s + breath_s)
        parts.append(playable(Notes.of(onset + late[:-1], offset, pitch, velocity=velocity), seconds))
    return parts


class _Harmony:
    """A key, a tempo, and a chord for each span between `changes`."""

    def __init__(self, rng: np.random.Generator, seconds: float) -> None:
        self.beat_s = rng.uniform(0.33, 1.0)
        self.start, self.end = rng.uniform(0.02, 0.6), seconds - rng.choice([0.1, 1.5])
        self.changes = np.arange(self.start, seconds + 4, self.beat_s * rng.choice([1, 1, 2, 4]))
        degrees = (np.array(_SCALES[rng.integers(2)]) + rng.integers(12)) % 12
        keys = np.arange(LOWEST_KEY, LOWEST_KEY + KEYS)
        self.scale = keys[np.isin(keys % 12, degrees)]
        stacks = (rng.integers(7) + 2 * np.arange(rng.choice([3, 3, 4])) for _ in self.changes)
        self.chords = [keys[np.isin(keys % 12, degrees[stack % 7])] for stack in stacks]

    def chord(self, time: float) -> np.ndarray:
        return self.chords[np.searchsorted(self.changes, time + 0.01) - 1]


def _line(
    harmony: _Harmony, rng: np.random.Generator, centre: float, pace_s: float, texture: str
) -> Iterator[tuple[float, float, int]]:
    """Yield (onset, length, pitch): chord tones on the beat, and steps between them."""
    time, pitch, direction = harmony.start, round(centre), 1
    while time < harmony.end:
        length = pace_s * rng.choice([1, 2, 3], p=[0.8, 0.15, 0.05])
        on_beat = ((time - harmony.start) / harmony.beat_s + 0.01) % 1 < 0.05
        tones = harmony.chord(time) if on_beat or texture in ("chords", "arpeggio", "repeats") else harmony.scale
        if rng.random() < 0.25 or (pitch - centre) * direction > 7:
            direction = -direction
        stride = {"arpeggio": 4, "repeats": 0}.get(texture, rng.choice([0, 2, 2, 2, 2, 3, 5]))
        pitch = int(tones[np.abs(tones - pitch - direction * stride + 0.1 * (pitch - centre)).argmin()])
        if rng.random() > 0.06:
            yield time, length, pitch + int(rng.choice([-1, 0, 1], p=[0.02, 0.96, 0.02]))
        time += length


def _legato(notes: Notes, rng: np.random.Generator) -> Notes:
    """Hold each note until the next onset near it, as a sequenced or a very connected performance does."""
    offset = notes.offset.copy()
    for index, note in enumerate(notes):
        near = (np.abs(notes.pitch - note.pitch) <= 9) & (
            notes.onset > note.onset + max(0.05, 0.7 * notes.duration[index])
        )
        if near.any() and (following := notes.onset[near.argmax()]) < note.offset + 0.8:
            offset[index] = following + rng.normal(0, 0.008)
    return notes.changed(offset=offset)


def playable(notes: Notes, seconds: float) -> Notes:
    """Let no key be struck twice at once, and end each note before its key's next onset and the end."""
    notes = notes[(notes.next_onset() - notes.onset > 0.06) & (notes.onset < seconds - 0.05)]
    return notes.changed(offset=np.minimum(notes.offset, np.minimum(notes.next_onset() - 0.005, seconds)))


def merged(parts: Sequence[Notes]) -> Notes:
    """Join the parts. Two that begin a pitch together make one note, since nobody could hear two."""
    return playable(Notes.joined(parts), np.inf)
