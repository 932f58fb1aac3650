"""Listing the files that a request names, and refusing those that cannot serve."""

import os
from collections.abc import Iterable
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.core.training.sources import IsolatedNotes, LabelledRecordings
from amtflow.io.corpora.listing import Recording, read_corpus
from amtflow.io.corpora.sources import MANIFEST, training_recordings
from amtflow.io.folders import find_files
from amtflow.io.midi.reading import MIDI_SUFFIXES
from amtflow.models.loading import given_model
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.folder import TOP_FILES, Folder
from amtflow.workflow.run.models import learns
from amtflow.workflow.run.planning.splits import as_test_set, in_splits
from amtflow.workflow.run.request import Request
from amtflow.workflow.training import train_step


def list_recordings(
    request: Request, folder: Folder, pipelines: list[Pipeline]
) -> tuple[list[Recording], list[Recording]]:
    """Return all recordings, and those that the record or `--split` asks for."""
    suffixes = {suffix for pipeline in pipelines for suffix in pipeline.suffixes}
    corpora = request.corpora or {"": request.corpus}
    skipped = [folder.root / "runs", folder.root, *request.compared.values(), *corpora.values()]
    listed: list[tuple[str, Recording]] = []
    for name, corpus in corpora.items():
        found = read_corpus(corpus, skip=skipped, suffixes=suffixes)
        if not (found := [r for r in found if not (corpus.is_dir() and _is_from_a_run(corpus, r.name))]):
            raise ConfigError(f"{corpus}: holds no recordings. Give a folder of audio files, or a manifest.")
        listed += as_test_set(name, found) if name else [(recording.split, recording) for recording in found]
    asked = in_splits(request, listed)
    if request.record:
        asked = [recording for recording in asked if recording.name in request.record.recordings]
    if not asked:
        raise ConfigError(f"{request.corpus}: holds no recordings of the record. Give the corpus that it names.")
    return [recording for _, recording in listed], asked


def _is_from_a_run(corpus: Path, name: str) -> bool:
    """Tell a sound file that a run with another output folder wrote into the corpus."""
    above, runs, _ = f"/{name}".rpartition("/runs/")
    return bool(runs) and Folder(corpus / above.lstrip("/")).state.is_dir()


def source_files(request: Request) -> dict[str, Path]:
    """Return every file that a model may come from, under its name in `Sources.files`."""
    named = {"model": request.model} if request.model else {}
    for role, place in (("model", request.model), ("train", request.train), ("midi", request.midi)):
        if place and not place.exists():
            raise ConfigError(f"{place}: there is no such file or folder. Check the name after --{role}.")
    for model in filter(None, (point.model for point in request.points)):
        if not model.is_file():
            raise ConfigError(f"{model}: there is no such file. Check the name after model=.")
        named[str(model)] = model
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
    for point, line in zip(request.points, pipelines, strict=True):
        model = point.model or request.model
        if line.candidates and ((request.train and not is_trained) or given_model(model).is_acoustic):
            place = model or request.train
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


def check_nothing_is_overwritten(folder: Folder, labels: list[str], inputs: list[Path]) -> None:
    files = {os.path.realpath(folder.root / name) for name in TOP_FILES}
    folders = [folder.state, folder.logs, *map(folder.run, labels)]
    prefixes = tuple(os.path.realpath(path) + os.sep for path in folders)
    for path in inputs:
        if (real := os.path.realpath(path)) in files or (real.startswith(prefixes) and Path(real).is_file()):
            raise ConfigError(f"{path}: is an input, and lies where this run would write. Give another -o.")
