"""Reading what `amtflow train` is given: isolated notes, labelled recordings or a SoundFont, and MIDI by genre."""

import logging
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import KEYS, LOWEST_KEY, NOTE_NAME, name_to_midi
from amtflow.core.training.priors import POOLED
from amtflow.core.training.sources import IsolatedNote, IsolatedNotes, LabelledRecording, LabelledRecordings, Source
from amtflow.io.audio.opening import AUDIO_SUFFIXES, open_audio
from amtflow.io.audio.soundfont import SOUNDFONT_SUFFIXES, render_keys
from amtflow.io.corpora.listing import TEST_SPLITS, TRAINING_SPLITS, VALIDATION_SPLITS, Recording, read_corpus
from amtflow.io.corpora.truth import beside
from amtflow.io.folders import find_files
from amtflow.io.midi.reading import MIDI_SUFFIXES, read_midi
from amtflow.io.notes import read_truth
from amtflow.io.tables.delimited import NoHeader, check_header, read_table

MANIFEST = "manifest.csv"
_DYNAMICS = {"ppp": 16, "pp": 32, "p": 48, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 127}
_RENDER_RATE = 44100
_RENDER_VELOCITIES = (40, 70, 104)
_RENDER_S = 3.0

log = logging.getLogger(__name__)


def read_source(path: Path) -> Source:
    """Tell by its content what kind of training material `path` is, and read it."""
    if not path.exists():
        raise ConfigError(f"{path}: there is no such file or folder. Check the name.")
    if path.suffix.lower() in SOUNDFONT_SUFFIXES:
        keys = list(product(range(LOWEST_KEY, LOWEST_KEY + KEYS), _RENDER_VELOCITIES))
        sounds = render_keys(path, keys, program=0, held_s=_RENDER_S, sample_rate=_RENDER_RATE)
        played = [(key, sound) for key, sound in zip(keys, sounds, strict=True) if sound.any()]
        return IsolatedNotes(tuple(_trimmed(*key, Audio.of(sound, _RENDER_RATE, str(path))) for key, sound in played))
    if manifest := _list_of_notes(path):
        return _listed_notes(manifest)
    entries = training_recordings(path)
    labelled = [LabelledRecording(open_audio(e.audio), _labels(e)) for e in entries if e.truth or e.score]
    return LabelledRecordings(tuple(labelled)) if labelled else _named_notes(path, [entry.audio for entry in entries])


def training_recordings(source: Path) -> list[Recording]:
    """List the recordings that `read_source` learns from: of a corpus with splits, only those for training.

    One with no truth counts as labelled if it has a score.
    """
    if source.suffix.lower() in SOUNDFONT_SUFFIXES:
        return []
    if manifest := _list_of_notes(source):
        return [replace(entry, truth=None, more_truth=(), score=None) for entry in read_corpus(manifest)]
    entries = read_corpus(source / MANIFEST if _lists_splits(source / MANIFEST) else source)
    entries = _training_split(entries, source)
    entries = [entry if entry.truth or entry.score else replace(entry, score=_xml_score(entry)) for entry in entries]
    labelled = [entry for entry in entries if entry.truth or entry.score]
    if faults := [entry.fault for entry in entries if entry.fault and not entry.score]:
        if not labelled:
            raise InputError(faults[0])
        log.warning("%s Training goes on without it (%d such in all).", faults[0], len(faults))
    return labelled or entries


def _labels(entry: Recording) -> Notes:
    """Return the recording's truth, or else its score as written, which training has to align with the sound."""
    if entry.truth or not entry.score:
        return read_truth(entry.truth_files)
    from amtflow.io.scores.played_score import play_score

    return play_score(entry.score)


def _xml_score(entry: Recording) -> Path | None:
    """Recorders and cameras also leave `.xml` files beside their takes."""
    path = next(beside(entry.audio, (".xml",)), None)
    if path is None:
        return None
    with path.open("rb") as file:
        return path if b"score-partwise" in file.read(4096).replace(b"\0", b"") else None


def _training_split(entries: list[Recording], source: Path) -> list[Recording]:
    """With no train split, learn from what is least needed for testing, and say so."""

    def rank(entry: Recording) -> int:
        split = entry.split.casefold()
        return 0 if split in TRAINING_SPLITS else 3 if split in TEST_SPLITS else 2 if split in VALIDATION_SPLITS else 1

    best = min(map(rank, entries), default=0)
    chosen = [entry for entry in entries if rank(entry) == best]
    if best > 1:
        log.warning(
            "%s: has no train split, so the model learns from its %s split. Report no figure from those recordings.",
            *(source, chosen[0].split),
        )
    return chosen


def _list_of_notes(source: Path) -> Path | None:
    """Return the source's manifest if it lists isolated notes."""
    manifest = source if source.is_file() else source / MANIFEST
    is_table = manifest.is_file() and manifest.suffix.lower() not in AUDIO_SUFFIXES
    return manifest if is_table and _has_column(manifest, "pitch") else None


def _lists_splits(manifest: Path) -> bool:
    return manifest.is_file() and _has_column(manifest, "split")


def _has_column(manifest: Path, name: str) -> bool:
    try:
        check_header(manifest, required=("audio", name), columns={})
    except NoHeader:
        return False
    return True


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


def _named_notes(folder: Path, paths: list[Path]) -> IsolatedNotes:
    notes = []
    for path in paths:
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
