"""From a request to a frozen plan. Whatever can be refused is refused here, before any job starts."""

import os
import shutil
from collections import Counter
from collections.abc import Collection
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from amtflow.core.errors import ConfigError, InputError
from amtflow.export.files import check_formats
from amtflow.io.atomic import TEMPORARY_PREFIX
from amtflow.io.audio.raw_pcm import RAW_SUFFIXES
from amtflow.io.corpora.listing import Recording
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.compared import Found, compared_points, find_compared
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.graph import downstream, with_jobs
from amtflow.workflow.run.inputs import Advance, Input, survey
from amtflow.workflow.run.journal import fold_journals
from amtflow.workflow.run.keys import join
from amtflow.workflow.run.listing import (
    check_nothing_is_overwritten,
    check_splits,
    check_training,
    choose_splits,
    list_recordings,
    select_recordings,
    source_files,
)
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Configuration, Item, Plan, Sources
from amtflow.workflow.run.recipes import Recipe
from amtflow.workflow.run.record import check_repeated
from amtflow.workflow.run.request import Request
from amtflow.workflow.sweep import Point


def make_plan(
    request: Request,
    *,
    cores: int,
    forced: Collection[str] = (),
    attended: bool = False,
    advance: Advance = lambda *_: None,
) -> tuple[Plan, ExitStack]:
    """Check the request, lock its folder, and freeze the work that is left. Return the plan and the lock.

    The `forced` steps, and those that follow them, are planned even where their results are in the cache.
    """
    folder = Folder(request.output.resolve())
    rows = [(point, "") for point in _with_distinct_labels(request.points)]
    rows += [(point, name) for name in request.compared for point in compared_points(name, request.points)]
    pipelines = [Pipeline.of(point.config) for point, _ in rows]
    own = pipelines[: len(request.points)]
    check_formats(request.formats)
    try:
        corpus = list_recordings(request, folder, own)
        recordings = select_recordings(request, corpus)
        check_splits(request, recordings)
        named = source_files(request)
        check_training(request, own)
        theirs = {name: find_compared(name, place, corpus) for name, place in request.compared.items()}
        paths = [*named.values(), *(path for recording in recordings for path in _paths(recording, theirs))]
        check_nothing_is_overwritten(folder, [point.label for point, _ in rows], [request.corpus, *paths])
        with ExitStack() as stack:
            stack.enter_context(folder.lock())
            files = _survey(paths, folder, own[0], advance)
            sources = _sources(request, {name: files[path] for name, path in named.items()})
            models = Models(sources, folder)
            recipes = [_recipe(*row, line, models, request.formats) for row, line in zip(rows, pipelines, strict=True)]
            learned = set().union(*map(models.trained_on, own))
            items = [_item(recording, files, theirs, learned) for recording in recordings]
            plan = Plan(
                os.urandom(6).hex(),
                str(folder.root),
                request.formats,
                choose_splits(request, items),
                sources,
                [recipe.configuration for recipe in recipes],
                items,
                forced=downstream(forced),
                attended=attended,
            )
            if request.record:
                check_repeated(plan, request.record)
            _clear_last_run(folder)
            plan, work = with_jobs(plan, recipes, cores=cores)
            plan.save(work)
            return plan, stack.pop_all()
    except InputError as error:
        raise ConfigError(str(error)) from error


def _with_distinct_labels(points: list[Point]) -> list[Point]:
    """Labels that differ only in case would be one folder on macOS."""
    taken = Counter(point.label.casefold() for point in points)
    return [replace(p, label=f"{p.label}-{join(p.label)[:8]}") if taken[p.label.casefold()] > 1 else p for p in points]


def _paths(recording: Recording, theirs: Found) -> list[Path]:
    others = (path for found in theirs.values() for path in found.get(recording.name, ()))
    return [path for path in (recording.audio, *recording.truth_files, recording.score, *others) if path]


def _survey(paths: list[Path], folder: Folder, pipeline: Pipeline, advance: Advance) -> dict[Path, Input]:
    files = survey(paths, folder.state / "inputs.json", advance)
    for path in (path for path in paths if path.suffix.lower() in RAW_SUFFIXES):
        with suppress(InputError):  # its job reports it
            files[path] = replace(files[path], duration_s=pipeline.open(path).duration_s)
    return files


def _sources(request: Request, files: dict[str, Input]) -> Sources:
    model, train, midi = (str(path) if path else None for path in (request.model, request.train, request.midi))
    compared = {name: str(place) for name, place in request.compared.items()}
    return Sources(str(request.corpus), model, train, midi, files, compared)


def _recipe(point: Point, compared: str, pipeline: Pipeline, models: Models, formats: list[str]) -> Recipe:
    training = None if compared else models.training(pipeline)
    keys = models.result_keys(pipeline, formats, training, compared)
    configuration = Configuration(point.label, point.swept, point.config, training, keys, compared)
    return Recipe.of(configuration, pipeline, models, formats)


def _item(recording: Recording, files: dict[Path, Input], theirs: Found, learned: set[str]) -> Item:
    """What any configuration has learned is left out for all, so that their figures stay comparable."""
    audio = files[recording.audio]
    return Item(
        recording.name,
        recording.split,
        audio,
        files[recording.truth] if recording.truth else None,
        files[recording.score] if recording.score else None,
        more_truth=tuple(files[path] for path in recording.more_truth),
        fault=recording.fault,
        compared={name: [files[path] for path in found.get(recording.name, ())] for name, found in theirs.items()},
        trained_on=bool(audio.sha256) and audio.sha256 in learned,
    )


def _clear_last_run(folder: Folder) -> None:
    """Stop any jobs that outlived the last run, keep their receipts, and remove their half-written files."""
    plans = list(folder.jobs("").glob("*/"))
    for plan in plans:
        (plan / "live").unlink(missing_ok=True)
    fold_journals(folder)
    if any(not (plan / "concluded").exists() for plan in plans):
        pattern = f"{TEMPORARY_PREFIX}*"
        below = (path for place in ("cache", "runs", folder.state) for path in (folder.root / place).rglob(pattern))
        for path in (*folder.root.glob(pattern), *below):
            if path.is_file():
                path.unlink(missing_ok=True)
    shutil.rmtree(folder.jobs(""), ignore_errors=True)
