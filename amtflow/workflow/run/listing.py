"""Listing the files that a request names, and refusing those that cannot serve."""

import os
from collections.abc import Iterable
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.core.sources import IsolatedNotes, LabelledRecordings
from amtflow.io.corpus import Recording, read_corpus
from amtflow.io.folders import find_files
from amtflow.io.midi import MIDI_SUFFIXES
from amtflow.io.soundfont import SOUNDFONT_SUFFIXES
from amtflow.io.sources import MANIFEST
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.folder import TOP_FILES, Folder
from amtflow.workflow.run.request import Request
from amtflow.workflow.training import train_step

_CHOOSING_SPLITS = ("validation", "valid", "val", "dev", "tune", "train")


def list_recordings(request: Request, folder: Folder, pipelines: list[Pipeline]) -> list[Recording]:
    suffixes = {suffix for pipeline in pipelines for suffix in pipeline.suffixes}
    listed = read_corpus(request.corpus, skip=[folder.root / "runs", folder.root], suffixes=suffixes)
    recordings = [r for r in listed if not (request.corpus.is_dir() and _is_from_a_run(request.corpus, r.name))]
    if request.record:
        recordings = [recording for recording in recordings if recording.name in request.record.recordings]
    if not recordings:
        raise ConfigError(f"{request.corpus}: holds no recordings. Give a folder of audio files, or a manifest.")
    return recordings


def _is_from_a_run(corpus: Path, name: str) -> bool:
    """Tell a sound file that a run with another output folder wrote into the corpus."""
    above, runs, _ = f"/{name}".rpartition("/runs/")
    return bool(runs) and Folder(corpus / above.lstrip("/")).state.is_dir()


def source_files(request: Request) -> dict[str, Path]:
    """Return every file that a model may come from, under a name that stays when its folder moves."""
    named = {"model": request.model} if request.model else {}
    for role, place in (("model", request.model), ("train", request.train), ("midi", request.midi)):
        if place and not place.exists():
            raise ConfigError(f"{place}: there is no such file or folder. Check the name after --{role}.")
    if request.midi:
        named |= _by_name("midi", request.midi, find_files(request.midi, MIDI_SUFFIXES))
    if source := request.train:
        manifest = source if source.is_file() else source / MANIFEST
        paths = [path for entry in _training_recordings(source) for path in (entry.audio, entry.truth) if path]
        named |= _by_name("train", manifest.parent, [*paths, manifest] if manifest.is_file() else paths)
    return named


def _training_recordings(source: Path) -> list[Recording]:
    if source.suffix.lower() in SOUNDFONT_SUFFIXES:
        return []
    listed = read_corpus(source / MANIFEST) if (source / MANIFEST).is_file() else []
    return listed + read_corpus(source)


def _by_name(role: str, root: Path, paths: Iterable[Path]) -> dict[str, Path]:
    return {f"{role}/{os.path.relpath(path, root)}": path for path in paths}


def check_training(request: Request, pipelines: list[Pipeline]) -> None:
    if request.midi and not request.train:
        raise ConfigError("--midi gives priors to a model that the run trains. Add --train SOURCE.")
    if request.train:
        labelled = any(recording.truth for recording in _training_recordings(request.train))
        kind = LabelledRecordings if labelled else IsolatedNotes
        # Beside a method that learns, one that needs no model simply runs without.
        for pipeline in [line for line in pipelines if line.config.get("train")] or pipelines:
            variant = train_step(pipeline).variant
            if not issubclass(kind, variant.takes):
                needed = "isolated notes or a SoundFont" if labelled else "recordings with ground truth"
                raise ConfigError(f"{request.train}: train={variant.name} cannot learn from this. Give {needed}.")


def choose_splits(request: Request, recordings: list[Recording]) -> list[str]:
    present = list(dict.fromkeys(r.split for r in recordings if r.split and r.truth))
    if request.splits:
        if len(set(request.splits)) != 2 or len(request.splits) != 2:
            raise ConfigError("--splits takes two names: the split to choose on, and the one to report on.")
        if unknown := [name for name in request.splits if name not in present]:
            raise unknown_name("a split with ground truth in this corpus", unknown[0], present)
        return request.splits
    if len(present) < 2:
        return []
    known = {name.casefold(): name for name in present}
    held_out = known.get("test")
    choose = next(name for name in (*map(known.get, _CHOOSING_SPLITS), *present) if name and name != held_out)
    return [choose, held_out or next(name for name in reversed(present) if name != choose)]


def check_nothing_is_overwritten(request: Request, folder: Folder, inputs: list[Path]) -> None:
    files = {os.path.realpath(folder.root / name) for name in TOP_FILES}
    folders = [folder.state, folder.logs, *(folder.run(point.label) for point in request.points)]
    prefixes = tuple(os.path.realpath(path) + os.sep for path in folders)
    for path in inputs:
        if (real := os.path.realpath(path)) in files or (real.startswith(prefixes) and Path(real).is_file()):
            raise ConfigError(f"{path}: is an input, and lies where this run would write. Give another -o.")
