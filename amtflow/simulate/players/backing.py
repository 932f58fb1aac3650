"""What plays behind a singer, on General MIDI SoundFonts: a piano, a guitar, or a band with drums."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from amtflow.core.notes import Notes
from amtflow.io.audio.soundfont import render_midi
from amtflow.io.midi.events import NOTE_ON, read_events
from amtflow.io.midi.reading import DRUM_CHANNEL
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.music.accompaniment import KEYBOARD, accompany, as_played
from amtflow.simulate.music.songs import Song
from amtflow.simulate.sampling import pick
from amtflow.simulate.site import Site

# General MIDI programs, and for each role the patterns that it plays.
_PIANOS = (0, 0, 0, 0, 1, 1, 2, 3, 4, 4, 5)
_ROLES = {
    "keys": ((*_PIANOS, 7, 11, 16, 17, 21, 46), KEYBOARD),
    "guitar": ((24, 25, 25, 25, 25, 26, 27, 27, 105), ("strummed", "strummed", "strummed", "broken")),
    "overdrive": ((28, 29, 29, 30, 30), ("power", "power", "strummed")),
    "pad": ((16, 17, 18, 19, 21, 48, 48, 49, 50, 52, 61, 62, 81, 88, 89, 90), ("held", "close", "comping")),
    "bass": ((32, 33, 33, 33, 34, 34, 35, 36, 38, 39), ("bass", "bass", "bass", "bass", "walking")),
}
_LEADS = (0, 9, 11, 18, 22, 25, 26, 27, 29, 29, 30, 30, 40, 42, 48, 56, 57, 61, 65, 66, 68, 71, 73, 80, 81)
_KITS = (0, 0, 0, 8, 16, 16, 24, 25, 32, 40)
# The chance of each role in each line-up, and how often that line-up plays.
_LINE_UPS: dict[str, tuple[float, dict[str, float]]] = {
    "piano": (0.14, {"keys": 1}),
    "guitar": (0.14, {"guitar": 1}),
    "acoustic": (0.14, {"guitar": 1, "keys": 0.5, "bass": 0.7, "pad": 0.3, "lead": 0.5, "drums": 0.3}),
    "pop": (0.3, {"keys": 0.8, "guitar": 0.7, "overdrive": 0.2, "pad": 0.6, "bass": 1, "lead": 0.6, "drums": 0.95}),
    "rock": (0.28, {"overdrive": 1, "guitar": 0.5, "keys": 0.2, "pad": 0.3, "bass": 1, "lead": 0.5, "drums": 1}),
}
_KICK, _SNARE, _CRASH = 36, 38, 49
_GENERAL_MIDI_DRUM = {22: 42, 26: 46, 58: 43}  # where Roland's kits differ
_TICKS_PER_S = 1000
_VOLUME, _MODULATION = 7, 1


class Groove(NamedTuple):
    """A drummer's take in 4/4. `strokes` has a row for each: its place in beats, its drum and its velocity."""

    beat_s: float
    strokes: np.ndarray


class _Track(NamedTuple):
    notes: Notes
    program: int
    volume: float
    role: str


@dataclass(frozen=True)
class Backing:
    fonts: Sequence[Path]
    grooves: Sequence[Groove] = ()

    @staticmethod
    def of(site: Site, *, fonts: Sequence[str], grooves: str) -> "Backing":
        """`grooves` is a folder of the Groove MIDI data set, whose names end in `_<tempo>_beat_<metre>`."""
        takes = [_read_groove(path) for path in sorted(site.source(grooves).glob("*_beat_4-4.mid"))]
        return Backing([site.source(font) for font in fonts], [take for take in takes if take.strokes[-1, 0] > 7])

    def play(
        self, song: Song, rng: np.random.Generator, *, seconds: float, line_up: str | None = None
    ) -> tuple[np.ndarray, str]:
        """Return the dry sound, and the line-up that made it: the one that is asked for, or any."""
        line_up = line_up or str(rng.choice(list(_LINE_UPS), p=[share for share, _ in _LINE_UPS.values()]))
        roles = [role for role, chance in _LINE_UPS[line_up][1].items() if rng.random() < chance]
        tracks = [self._track(song, role, rng, alone=len(roles) == 1) for role in roles]
        for index in range(1, len(tracks)):  # players come in and drop out, at a bar line
            if rng.random() < 0.15:
                notes, line = tracks[index].notes, rng.choice(song.beats.seconds[song.beats.downbeat]) - 0.05
                tracks[index] = tracks[index]._replace(notes=notes[(notes.onset > line) == (rng.random() < 0.6)])
        sound = render_midi(_midi(tracks, rng, seconds), pick(self.fonts, rng), sample_rate=RATE)
        return np.pad(sound, (0, round(seconds * RATE)))[: round(seconds * RATE)], line_up

    def _track(self, song: Song, role: str, rng: np.random.Generator, *, alone: bool) -> _Track:
        if role == "drums":
            return _Track(self._drums(song, rng), pick(_KITS, rng), rng.uniform(85, 127), role)
        if role == "lead":
            return _Track(_answering(song, rng), pick(_LEADS, rng), rng.uniform(70, 115), role)
        programs, patterns = _ROLES[role]
        program = pick(_PIANOS if alone and role == "keys" else programs, rng)
        if role == "keys" and len(song.piano) and rng.random() < 0.85:
            doubled = [song.fills] * (rng.random() < 0.5) + [song.tune] * (rng.random() < 0.12)
            return _Track(Notes.joined([song.piano, *doubled]), program, rng.uniform(85, 120), role)
        division = song.division * (2 if song.division == 2 and song.beat_s > 0.6 and rng.random() < 0.5 else 1)
        pattern = pick(patterns, rng)
        notes = accompany(song.chords, song.beats, rng, pattern=pattern, division=division, colour=rng.choice([0, 0.3]))
        if pattern == "broken":
            changes = song.chords["end"][
                np.searchsorted(song.chords["end"], notes.onset + 0.01).clip(0, len(song.chords) - 1)
            ]
            notes = notes.changed(offset=np.minimum(changes, notes.next_onset()))
        if role in ("keys", "pad"):
            notes = notes.changed(pitch=notes.pitch + 12 * (notes.pitch > 47) * rng.integers(2))
        notes = as_played(notes, rng, roll_s=rng.uniform(0.002, 0.012) if pattern == "strummed" else 0)
        return _Track(notes, program, rng.uniform(*{"pad": (50, 90), "bass": (85, 125)}.get(role, (70, 110))), role)

    def _drums(self, song: Song, rng: np.random.Generator) -> Notes:
        lines = np.flatnonzero(song.beats.downbeat)
        fitting = [take for take in self.grooves if abs(np.log(take.beat_s / song.beat_s)) < 0.15]
        if fitting and song.division == 2 and np.median(np.diff(lines)) == 4 and rng.random() < 0.55:
            take = pick(fitting, rng).strokes
            take_bar, first = (take[:, 0] + 0.15) // 4, rng.integers(100)
            numbers = (first + np.arange(len(lines))) % take_bar[-1]
            bars = [take[take_bar == number] - (4 * number, 0, 0) for number in numbers]
        else:
            count = int(np.median(np.diff(lines)))
            loop = _programmed(rng, count, song.division)
            bars = [np.r_[loop, [(0, _CRASH, 100)]] if rng.random() < 0.15 else loop for _ in lines]
        strokes = np.concatenate(
            [
                bar[bar[:, 0] < end - line - 0.1] + (line, 0, 0)
                for bar, line, end in zip(bars, lines, lines[1:], strict=False)
            ]
        )
        onset = np.interp(strokes[:, 0], np.arange(len(song.beats.seconds)), song.beats.seconds)
        strokes, onset = strokes[onset > 0], onset[onset > 0]
        velocity = strokes[:, 2] + rng.normal(0, 5, len(onset))
        return Notes.of(
            onset, onset + 0.05, strokes[:, 1], velocity=velocity + 110 - np.percentile([*velocity, 90], 90)
        )


def _programmed(rng: np.random.Generator, count: int, division: int) -> np.ndarray:
    """Return a bar of a plain backbeat, as rows of a `Groove`."""
    pulses = np.arange(count * division) / division
    backbeat = np.isin(pulses, (1, 3) if count == 4 else pick(((1, 2), (2,)), rng))
    kick = np.where(pulses % 1 > 0, 0.25, np.where(backbeat, 0, 0.75))
    kicked = (pulses == 0) | (rng.random(len(pulses)) < kick) | ((pulses % 1 == 0) & (rng.random() < 0.15))
    cymbal, snare = pick((42, 42, 42, 46, 51, 54, 70), rng), pick((_SNARE, _SNARE, _SNARE, 40, 40, 37, 39), rng)
    ridden = np.arange(0, count, 1 / pick((1, division, division, division, division + 2 * (division == 2)), rng))
    accent = rng.uniform(-10, 30)
    return np.array(
        [
            *((at, _KICK, 105) for at in pulses[kicked]),
            *((at, snare, 110) for at in pulses[backbeat]),
            *((at, cymbal, 70 + accent * (at % 1 == 0)) for at in ridden),
        ]
    )


def _answering(song: Song, rng: np.random.Generator) -> Notes:
    """Return the song's fills: all of them, or those in the singer's rests."""
    fills, tune = song.fills, song.tune
    if len(fills):
        fills = fills.changed(pitch=fills.pitch + 12 * round((rng.uniform(56, 78) - np.median(fills.pitch)) / 12))
    sung = ((fills.onset[:, None] < tune.offset) & (fills.offset[:, None] > tune.onset)).any(axis=1)
    return fills if rng.random() < 0.4 else fills[np.flatnonzero(~sung)]


def _read_groove(path: Path) -> Groove:
    events = read_events(path)
    strokes = [
        (tick / events.ticks_per_beat, _GENERAL_MIDI_DRUM.get(drum, drum), velocity)
        for track in events.tracks
        for tick, status, drum, velocity, _ in track
        if status & 0xF0 == NOTE_ON and velocity
    ]
    return Groove(60 / int(path.stem.split("_")[-3]), np.array(strokes))


def _midi(tracks: Sequence[_Track], rng: np.random.Generator, seconds: float) -> mido.MidiFile:
    """Give each player a channel. Each is slightly out of tune, and a soloist has vibrato and bends into notes."""
    events: list[tuple[float, list[int]]] = []
    for number, track in enumerate(tracks):
        channel = DRUM_CHANNEL if track.role == "drums" else number
        notes, cents = track.notes[(track.notes.onset < seconds) & (track.notes.offset > 0.01)], rng.normal(0, 5)
        events += [(-1, [0xC0 | channel, track.program]), (-1, [0xB0 | channel, _VOLUME, round(track.volume)])]
        bends = [(-1.0, cents)]
        if track.role == "lead":
            events.append((-1, [0xB0 | channel, _MODULATION, pick((0, 0, 30, 70), rng)]))
            for onset in notes.onset[rng.random(len(notes)) < rng.choice([0, 0.3]) * (track.program > 20)]:
                bends += [(onset + 0.01 * step - 0.002, cents - 15 * (10 - step)) for step in range(11)]
        events += [(at, [0xE0 | channel, *divmod(8192 + round(40.96 * bend), 128)[::-1]]) for at, bend in bends]
        for note, end in zip(
            notes, np.minimum(notes.offset, notes.next_onset() - 0.002).clip(max=seconds), strict=True
        ):
            events.append((note.onset, [0x90 | channel, note.pitch, note.velocity]))
            events.append((max(end, note.onset + 0.001), [0x80 | channel, note.pitch, 0]))
    messages, now = mido.MidiTrack(), 0
    for at, content in sorted(events, key=lambda event: event[0]):
        tick = max(0, round(at * _TICKS_PER_S))
        messages.append(mido.Message.from_bytes(content, time=tick - now))
        now = tick
    return mido.MidiFile(ticks_per_beat=_TICKS_PER_S // 2, tracks=[messages])
