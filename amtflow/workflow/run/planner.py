"""From a request to a frozen plan. Whatever can be refused is refused here, before any job starts."""

import os
import shutil
from contextlib import suppress
from dataclasses import replace
from typing import IO

from amtflow.core.errors import ConfigError, InputError
from amtflow.export.files import check_formats
from amtflow.io.atomic import TEMPORARY_PREFIX
from amtflow.io.raw_pcm import RAW_SUFFIXES
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.batches import make_batches, training_job
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.inputs import Advance, survey
from amtflow.workflow.run.keys import digest
from amtflow.workflow.run.listing import (
    check_nothing_is_overwritten,
    check_training,
    choose_splits,
    list_recordings,
    source_files,
)
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Configuration, Item, Plan, Sources
from amtflow.workflow.run.receipts import progress_of
from amtflow.workflow.run.record import check_repeated
from amtflow.workflow.run.request import Request


def make_plan(request: Request, *, cores: int, advance: Advance = lambda *_: None) -> tuple[Plan, IO[str]]:
    """Check the request, lock its folder, and freeze the work that is left. Return the plan and the lock."""
    folder = Folder(request.output.resolve())
    pipelines = [Pipeline.of(point.config) for point in request.points]
    check_formats(request.formats)
    try:
        recordings = list_recordings(request, folder, pipelines)
        named = source_files(request)
        check_training(request, pipelines)
    except InputError as error:
        raise ConfigError(str(error)) from error
    splits = choose_splits(request, recordings)
    paths = [*named.values(), *(path for r in recordings for path in (r.audio, r.truth, r.score) if path)]
    check_nothing_is_overwritten(request, folder, [request.corpus, *paths])
    lock = folder.lock()
    try:
        files = survey(paths, folder.state / "inputs.json", advance)
        for path in (r.audio for r in recordings if r.audio.suffix.lower() in RAW_SUFFIXES):
            with suppress(InputError):  # its job reports it
                files[path] = replace(files[path], duration_s=pipelines[0].open(path).duration_s)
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
