"""Taking up a file of notes for `notate`, with its recording and the settings that made it."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.origin import Origin
from amtflow.io.audio.opening import AUDIO_SUFFIXES
from amtflow.io.midi.grid import read_midi_with_grid
from amtflow.io.notes import holds_midi, read_notes
from amtflow.io.origins import NOTE_FORMATS, completed, edited_origin, unedited_origin
from amtflow.io.own_results import is_own
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.saving import key_of

_SCORE_SUFFIXES = (".musicxml", ".mxl", ".xml", ".mscz", ".mscx", ".ly", ".abc", ".pdf", ".svg", ".tex", ".html")
_PLAYERS = {"instrument", "parts"}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Take:
    """`inherited` are the overrides that made the file, and that the new call leaves in force."""

    notes: Notes
    pipeline: Pipeline
    inherited: tuple[str, ...]
    recording: Path | None


def check_overrides(overrides: Sequence[str]) -> None:
    """Refuse a wrong call at once. One such as `instrument.strings` must wait for a file to name the instrument."""
    _pipeline(_standing_alone(split_capo(overrides)[0]))


def split_capo(overrides: Sequence[str]) -> tuple[list[str], int | None]:
    """Take out a capo that is given with no `instrument=`. It is for whoever turns out to play, as in a song."""
    capos = [each for each in overrides if key_of(each) == "instrument.capo"]
    if not capos or "instrument" in map(key_of, overrides):
        return list(overrides), None
    guitar = _pipeline(["instrument=guitar", capos[-1]]).instrument  # which checks the value
    return [each for each in overrides if each not in capos], guitar.capo if guitar else None


def take_up(path: Path, overrides: Sequence[str], recording: Path | None, output: Path) -> Take:
    """Read the notes. A mended copy of a result is known by its notes, among the results of `recording`."""
    if origin := unedited_origin(path):
        notes = origin.notes
    else:
        notes = _read(path, _pipeline(_standing_alone(overrides)).instrument)
        stem = (recording or path).stem
        others = (folder / f"{stem}.{name}" for folder in (output, path.parent) for name in NOTE_FORMATS)
        if origin := edited_origin(path, notes, others):
            notes = completed(notes, origin.notes)
    inherited = _inherited(path, origin, overrides)
    settings, capo = split_capo([*inherited, *overrides])
    pipeline = _pipeline(settings)
    recording = recording or _recording(path, origin)
    pipeline = replace(pipeline, notate=pipeline.notate and pipeline.notate.beside(recording or path))
    notes = pipeline.players.given_read(notes)
    return Take(notes if capo is None else notes.with_capo(capo), pipeline, inherited, recording)


def _pipeline(overrides: Sequence[str]) -> Pipeline:
    return Pipeline.of(compose_config(overrides))


def _standing_alone(overrides: Sequence[str]) -> list[str]:
    named = "instrument" in map(key_of, overrides)
    return [each for each in overrides if named or not each.startswith("instrument.")]


def _read(path: Path, playing: Instrument | None) -> Notes:
    if holds_midi(path):
        return read_midi_with_grid(path, playing)
    if path.suffix.lower() in _SCORE_SUFFIXES:
        raise InputError(f"{path}: is a score already. Give its MIDI file or its note table.")
    if path.suffix.lower() in AUDIO_SUFFIXES:
        raise InputError(f"{path}: is a recording. Use `amtflow transcribe`, or name it with --audio beside its notes.")
    return read_notes(path)


def _inherited(path: Path, origin: Origin | None, overrides: Sequence[str]) -> tuple[str, ...]:
    """A new value replaces the old one. A new choice, such as `instrument=flute`, replaces its whole section."""
    given = set(map(key_of, overrides))
    given |= {*_PLAYERS, "method"} if given & _PLAYERS else set()
    old = origin.overrides if origin else ()
    kept = tuple(each for each in old if given.isdisjoint({key_of(each), key_of(each).partition(".")[0]}))
    try:
        _pipeline(split_capo([*kept, *(each for each in overrides if "." not in key_of(each))])[0])
    except ConfigError as error:
        log.warning("%s: its earlier settings, %s, are left out. %s", path, " ".join(kept), error)
        return ()
    return kept


def _recording(path: Path, origin: Origin | None) -> Path | None:
    """Return the one that the notes came from, or else one of the same stem beside them that is no result."""
    suffixes = (spelling for suffix in sorted(AUDIO_SUFFIXES) for spelling in (suffix, suffix.upper()))
    places = [*([Path(origin.recording)] if origin else []), *map(path.with_suffix, suffixes)]
    return next((place for place in places if os.path.isfile(place) and not is_own(place)), None)  # noqa: PTH113 (never raises)
