"""Reading what `amtflow train` is given: isolated notes, labelled recordings or a SoundFont, and MIDI by genre."""

import re
from itertools import product
from pathlib import Path

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import KEYS, LOWEST_KEY, NOTE_NAME, name_to_midi
from amtflow.core.priors import POOLED
from amtflow.core.sources import IsolatedNote, IsolatedNotes, LabelledRecording, LabelledRecordings, Source
from amtflow.io.audio import AUDIO_SUFFIXES, open_audio
from amtflow.io.corpus import read_corpus
from amtflow.io.folders import find_files
from amtflow.io.midi import MIDI_SUFFIXES, read_midi
from amtflow.io.notes import read_notes
from amtflow.io.soundfont import SOUNDFONT_SUFFIXES, render_keys
from amtflow.io.tables import read_table

MANIFEST = "manifest.csv"
_DYNAMICS = {"ppp": 16, "pp": 32, "p": 48, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 127}
_RENDER_RATE = 44100
_RENDER_VELOCITIES = (40, 70, 104)
_RENDER_S = 3.0


def read_source(path: Path) -> Source:
    """Tell by its content what kind of training material `path` is, and read it."""
    if not path.exists():
        raise ConfigError(f"{path}: there is no such file or folder. Check the name.")
    if path.suffix.lower() in SOUNDFONT_SUFFIXES:
        keys = list(product(range(LOWEST_KEY, LOWEST_KEY + KEYS), _RENDER_VELOCITIES))
        sounds = render_keys(path, keys, program=0, held_s=_RENDER_S, sample_rate=_RENDER_RATE)
        played = [(key, sound) for key, sound in zip(keys, sounds, strict=True) if sound.any()]
        return IsolatedNotes(tuple(_trimmed(*key, Audio.of(sound, _RENDER_RATE, str(path))) for key, sound in played))
    manifest = path if path.is_file() else path / MANIFEST
    if manifest.is_file() and any("pitch" in row for row in read_table(manifest, required=("audio",))):
        return _listed_notes(manifest)
    labelled = [(entry.audio, entry.truth) for entry in read_corpus(path) if entry.truth]
    if labelled:
        return LabelledRecordings(tuple(LabelledRecording(open_audio(a), read_notes(t)) for a, t in labelled))
    return _named_notes(path)


def read_genres(folder: Path) -> dict[str, list[Notes]]:
    """Read the MIDI files of each subfolder as a genre. Every file also counts under `all`."""
    genres: dict[str, list[Notes]] = {POOLED: []}
    for path in find_files(folder, MIDI_SUFFIXES):
        notes = read_midi(path)
        for genre in {POOLED, *path.relative_to(folder).parts[:-1][:1]}:
            genres.setdefault(genre, []).append(notes)
    if not any(len(notes) for notes in genres[POOLED]):
        raise ConfigError(f"{folder}: holds no MIDI files with notes. Give a folder with a subfolder for each genre.")
    return genres


def parse_note_name(stem: str) -> tuple[int | None, int | None]:
    """Return the pitch and velocity in a name such as `060_v70`, `C#4v10` or `Piano.ff.Db3`."""
    layer = re.search(r"(?<![A-Za-z])v(?:el)?(\d+)", stem)
    marks = [_DYNAMICS[word] for word in re.split(r"[\W_]", stem) if word in _DYNAMICS]
    velocity = int(layer[1]) if layer else next(iter(marks), None)
    rest = stem.replace(layer[0], " ") if layer else stem
    if name := re.search(rf"(?<![A-Za-z]){NOTE_NAME}(?!\d)", rest):
        return name_to_midi(name[0]), velocity
    numbers = [int(number) for number in re.findall(r"(?<!\d)\d{2,3}(?!\d)", rest) if 12 <= int(number) <= 127]
    return (numbers[0] if len(numbers) == 1 else None), velocity


def _named_notes(folder: Path) -> IsolatedNotes:
    notes = []
    for path in find_files(folder, AUDIO_SUFFIXES):
        pitch, velocity = parse_note_name(path.stem)
        if pitch is None:
            raise InputError(
                f"{path}: has neither ground truth beside it nor one pitch in its name. "
                f"Name it like 060_v70 or C#4, or list it in {MANIFEST} under the columns audio and pitch."
            )
        notes.append(_trimmed(pitch, velocity, open_audio(path)))
    if not notes:
        raise ConfigError(f"{folder}: holds no recordings. Give isolated notes, labelled recordings or a SoundFont.")
    return IsolatedNotes(tuple(notes))


def _listed_notes(manifest: Path) -> IsolatedNotes:
    notes = []
    for row in read_table(manifest, required=("audio", "pitch")):
        text, force = row["pitch"], row.get("velocity", "")
        pitch = _midi_number(text, otherwise=name_to_midi(text))
        if pitch is None:
            raise InputError(f"{manifest}: {text!r} is not a pitch. Give a MIDI number or a name such as C#4.")
        velocity = _midi_number(force, otherwise=_DYNAMICS.get(force))
        if force and velocity is None:
            raise InputError(f"{manifest}: {force!r} is not a velocity. Give a number up to 127, or a mark such as mf.")
        notes.append(_trimmed(pitch, velocity, open_audio(manifest.parent / row["audio"])))
    return IsolatedNotes(tuple(notes))


def _midi_number(text: str, *, otherwise: int | None) -> int | None:
    """Read a whole number from 0 to 127, also as a spreadsheet writes it: 60.0, or 60,0."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return otherwise
    return int(number) if number in range(128) else None


def _trimmed(pitch: int, velocity: int | None, audio: Audio) -> IsolatedNote:
    """Cut the silence before the attack, which starts 20 dB under the peak, and after the sound has lost 70 dB."""
    samples = audio.samples(audio.sample_rate)
    level = np.abs(samples - np.median(samples)) if len(samples) else samples
    if not level.any():
        raise InputError(f"{audio.name}: is silent. Record the note again, or remove the file.")
    start = max(0, int(np.argmax(level > 0.1 * level.max())) - audio.sample_rate // 500)
    end = len(level) - int(np.argmax(level[::-1] > 3e-4 * level.max()))
    return IsolatedNote(pitch, velocity, Audio.of(samples[start:end], audio.sample_rate, audio.name))
