"""From a request to a frozen plan. Whatever can be refused is refused here, before any job starts."""

import os
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO

from amtflow.core.errors import ConfigError, InputError
from amtflow.export.files import check_formats
from amtflow.io.atomic import TEMPORARY_PREFIX
from amtflow.io.corpus import Recording, read_corpus
from amtflow.io.folders import find_files
from amtflow.io.midi import MIDI_SUFFIXES
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.batches import make_batches, training_job
from amtflow.workflow.run.folder import TOP_FILES, Folder
from amtflow.workflow.run.inputs import Advance, survey
from amtflow.workflow.run.keys import digest
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Configuration, Item, Plan, Sources
from amtflow.workflow.run.receipts import progress_of
from amtflow.workflow.run.record import check_repeated
from amtflow.workflow.run.request import Request
from amtflow.workflow.training import train_step

_CHOOSING_SPLITS = ("validation", "valid", "val", "dev", "tune", "train")


def make_plan(request: Request, *, cores: int, advance: Advance = lambda *_: None) -> tuple[Plan, IO[str]]:
    """Check the request, lock its folder, and freeze the work that is left. Return the plan and the lock."""
    folder = Folder(request.output.resolve())
    pipelines = [Pipeline.of(point.config) for point in request.points]
    check_formats(request.formats)
    _check_training(request, pipelines)
    try:
        recordings = _read_recordings(request, folder)
        named = _source_files(request)
    except InputError as error:
        raise ConfigError(str(error)) from error
    splits = _splits(request, recordings)
    paths = [*named.values(), *(path for r in recordings for path in (r.audio, r.truth, r.score) if path)]
    _check_nothing_is_overwritten(request, folder, [request.corpus, *paths])
    lock = folder.lock()
    try:
        files = survey(paths, folder.state / "inputs.json", advance)
        model, train, midi = (str(path) if path else None for path in (request.model, request.train, request.midi))
        sources = Sources(str(request.corpus), model, train, midi, {name: files[path] for name, path in named.items()})
        models = Models(sources, folder)
        configurations = [
            Configuration(p.label, p.swept, p.config, models.training(line), models.result_keys(line, request.formats))
            for p, line in zip(request.points, pipelines, strict=True)
        ]
        items = [
            Item(r.name, r.split, files[r.audio], *(files[path] if path else None for path in (r.truth, r.score)))
            for r in recordings
        ]
        plan = Plan(os.urandom(6).hex(), str(folder.root), request.formats, splits, sources, configurations, items)
        if request.record:
            check_repeated(plan, request.record)
        _clear_last_run(folder)
        plan = _with_jobs(plan, models, cores)
        plan.save()
    except BaseException as error:
        lock.close()
        if isinstance(error, InputError):
            raise ConfigError(str(error)) from error
        raise
    return plan, lock


def _with_jobs(plan: Plan, models: Models, cores: int) -> Plan:
    durations_s, unfinished = {}, set()
    for index, item in enumerate(plan.recordings):
        if pending := [place for place, (state, _) in enumerate(progress_of(plan, item)) if state != "done"]:
            durations_s[index] = item.audio.duration_s
            unfinished.update(pending)
    entries = [plan.configurations[place] for place in sorted(unfinished)]
    estimates = {digest(entry.training, entry.config["analyze"], entry.config["estimate"]) for entry in entries}
    untrained = [entry.training for entry in entries if entry.training and not models.trained(entry.training)]
    return replace(
        plan,
        trainings=dict.fromkeys(untrained, training_job(sum(file.duration_s for file in plan.sources.files.values()))),
        batches=make_batches(durations_s, cores=cores, estimates=len(estimates), configurations=len(entries)),
    )


def _check_training(request: Request, pipelines: list[Pipeline]) -> None:
    if request.midi and not request.train:
        raise ConfigError("--midi gives priors to a model that the run trains. Add --train SOURCE.")
    if request.train:
        # Beside a method that learns, one that needs no model simply runs without.
        for pipeline in [line for line in pipelines if line.config.get("train")] or pipelines:
            train_step(pipeline)


def _read_recordings(request: Request, folder: Folder) -> list[Recording]:
    listed = read_corpus(request.corpus, skip=[folder.root / "runs", folder.root])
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


def _source_files(request: Request) -> dict[str, Path]:
    """Return every file that a model may come from, under a name that stays when its folder moves."""
    named = {"model": request.model} if request.model else {}
    for role, place in (("model", request.model), ("train", request.train), ("midi", request.midi)):
        if place and not place.exists():
            raise ConfigError(f"{place}: there is no such file or folder. Check the name after --{role}.")
    if request.midi:
        named |= _by_name("midi", request.midi, find_files(request.midi, MIDI_SUFFIXES))
    if source := request.train:
        manifest = source if source.is_file() else source / "manifest.csv"
        listed = manifest if manifest.is_file() else source
        recordings = read_corpus(listed) if listed.is_dir() or listed.suffix.lower() in (".csv", ".tsv") else []
        paths = [path for recording in recordings for path in (recording.audio, recording.truth) if path]
        named |= _by_name("train", manifest.parent, [*paths, manifest] if manifest.is_file() else paths)
    return named


def _by_name(role: str, root: Path, paths: Iterable[Path]) -> dict[str, Path]:
    return {f"{role}/{os.path.relpath(path, root)}": path for path in paths}


def _splits(request: Request, recordings: list[Recording]) -> list[str]:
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


def _check_nothing_is_overwritten(request: Request, folder: Folder, inputs: list[Path]) -> None:
    files = {os.path.realpath(folder.root / name) for name in TOP_FILES}
    folders = [folder.state, folder.logs, *(folder.run(point.label) for point in request.points)]
    prefixes = tuple(os.path.realpath(path) + os.sep for path in folders)
    for path in inputs:
        if (real := os.path.realpath(path)) in files or (real.startswith(prefixes) and Path(real).is_file()):
            raise ConfigError(f"{path}: is an input, and lies where this run would write. Give another -o.")


def _clear_last_run(folder: Folder) -> None:
    """Stop any jobs that outlived the last run and, if it was cut short, remove the files that it left half written."""
    jobs = folder.state / "jobs"
    was_cut_short = any(not (plan / "concluded").exists() for plan in jobs.glob("*"))
    shutil.rmtree(jobs, ignore_errors=True)
    if was_cut_short:
        for place in (folder.root / "cache", folder.root / "runs", folder.state):
            for path in place.rglob(f"{TEMPORARY_PREFIX}*"):
                if path.is_file():
                    path.unlink(missing_ok=True)
