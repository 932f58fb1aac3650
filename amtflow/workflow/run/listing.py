"""Listing the files that a request names, and refusing those that cannot serve."""

import os
from collections.abc import Iterable
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.core.sources import IsolatedNotes, LabelledRecordings
from amtflow.io.corpora.listing import TEST_SPLITS, TRAINING_SPLITS, VALIDATION_SPLITS, Recording, read_corpus
from amtflow.io.corpora.sources import MANIFEST, training_recordings
from amtflow.io.folders import find_files
from amtflow.io.midi.reading import MIDI_SUFFIXES
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.folder import TOP_FILES, Folder
from amtflow.workflow.run.models import learns
from amtflow.workflow.run.plan import Item
from amtflow.workflow.run.request import Request
from amtflow.workflow.training import train_step

_CHOOSING_SPLITS = (*VALIDATION_SPLITS, *TRAINING_SPLITS)


def list_recordings(request: Request, folder: Folder, pipelines: list[Pipeline]) -> list[Recording]:
    suffixes = {suffix for pipeline in pipelines for suffix in pipeline.suffixes}
    skipped = [folder.root / "runs", folder.root, *request.compared.values()]
    listed = read_corpus(request.corpus, skip=skipped, suffixes=suffixes)
    return [r for r in listed if not (request.corpus.is_dir() and _is_from_a_run(request.corpus, r.name))]


def select_recordings(request: Request, recordings: list[Recording]) -> list[Recording]:
    """Keep those of the record, or of the splits that were asked for."""
    if request.record:
        recordings = [recording for recording in recordings if recording.name in request.record.recordings]
    if not recordings:
        raise ConfigError(f"{request.corpus}: holds no recordings. Give a folder of audio files, or a manifest.")
    if not request.only:
        return recordings
    present = {recording.split.casefold(): recording.split for recording in recordings if recording.split}
    if not present:
        raise ConfigError(
            f"{request.corpus}: has no splits. Leave out --split, or give a manifest with a split column."
        )
    if unknown := [name for name in request.only if name.casefold() not in present]:
        raise unknown_name("a split of this corpus", unknown[0], present.values())
    return [recording for recording in recordings if recording.split.casefold() in map(str.casefold, request.only)]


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
        paths = [path for entry in training_recordings(source) for path in _learned(entry)]
        named |= _by_name("train", manifest.parent, [*paths, manifest] if manifest.is_file() else paths)
    return named


def _learned(entry: Recording) -> tuple[Path, ...]:
    """A score serves as the labels of a recording that has no truth."""
    return entry.audio, *(entry.truth_files or filter(None, [entry.score]))


def _by_name(role: str, root: Path, paths: Iterable[Path]) -> dict[str, Path]:
    return {f"{role}/{os.path.relpath(path, root)}": path for path in paths}


def check_training(request: Request, pipelines: list[Pipeline]) -> None:
    if request.midi and not request.train:
        raise ConfigError("--midi gives priors to a model that the run trains. Add --train SOURCE.")
    is_trained = request.train and any(learns(line.config) for line in pipelines)
    if any(line.candidates for line in pipelines) and (request.model or (request.train and not is_trained)):
        place = request.model or request.train
        raise ConfigError(f"{place}: a model belongs to one method. Name that one in place of method=auto.")
    if request.train:
        labelled = any(entry.truth or entry.score for entry in training_recordings(request.train))
        kind = LabelledRecordings if labelled else IsolatedNotes
        # Beside a method that learns, one that needs no model simply runs without.
        for pipeline in [line for line in pipelines if learns(line.config)] or pipelines:
            variant = train_step(pipeline).variant
            if not issubclass(kind, variant.takes):
                needed = "isolated notes or a SoundFont" if labelled else "recordings with ground truth"
                raise ConfigError(f"{request.train}: train={variant.name} cannot learn from this. Give {needed}.")


def check_splits(request: Request, recordings: list[Recording]) -> None:
    present = list(dict.fromkeys(r.split for r in recordings if r.split and r.truth))
    if request.splits:
        if len(set(request.splits)) != 2 or len(request.splits) != 2:
            raise ConfigError("--splits takes two names: the split to choose on, and the one to report on.")
        if unknown := [name for name in request.splits if name not in present]:
            raise unknown_name("a split with ground truth in this corpus", unknown[0], present)


def choose_splits(request: Request, items: list[Item]) -> list[str]:
    """Return the split to choose on and the one to report on. One that was all trained on can be neither."""
    present = list(dict.fromkeys(item.split for item in items if item.split and item.truth and not item.trained_on))
    if request.splits and set(request.splits) <= set(present):
        return request.splits
    if len(present) < 2:
        return []
    known = {name.casefold(): name for name in present}
    held_out = next(filter(None, map(known.get, TEST_SPLITS)), None)
    choose = next(name for name in (*map(known.get, _CHOOSING_SPLITS), *present) if name and name != held_out)
    return [choose, held_out or next(name for name in reversed(present) if name != choose)]


def check_nothing_is_overwritten(folder: Folder, labels: list[str], inputs: list[Path]) -> None:
    files = {os.path.realpath(folder.root / name) for name in TOP_FILES}
    folders = [folder.state, folder.logs, *map(folder.run, labels)]
    prefixes = tuple(os.path.realpath(path) + os.sep for path in folders)
    for path in inputs:
        if (real := os.path.realpath(path)) in files or (real.startswith(prefixes) and Path(real).is_file()):
            raise ConfigError(f"{path}: is an input, and lies where this run would write. Give another -o.")
