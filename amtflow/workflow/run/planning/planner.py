"""From a request to a frozen plan. Whatever can be refused is refused here, before any job starts."""

import os
from collections import Counter
from collections.abc import Collection
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from amtflow.core.errors import ConfigError, InputError
from amtflow.export.files import check_formats
from amtflow.io.audio.raw_pcm import RAW_SUFFIXES
from amtflow.io.corpora.listing import Recording
from amtflow.io.own_results import check_writable
from amtflow.workflow.checks import file_beside, is_pattern
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.report.settings import ReportSettings
from amtflow.workflow.run.compared import Found, compared_points, find_compared
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.inputs import Advance, Input, survey
from amtflow.workflow.run.keys import join
from amtflow.workflow.run.models import Models, learns
from amtflow.workflow.run.plan import Configuration, Item, Plan, Sources
from amtflow.workflow.run.planning.graph import downstream, with_jobs
from amtflow.workflow.run.planning.last_run import claim_files, clear_last_run, finished_already
from amtflow.workflow.run.planning.listing import (
    check_nothing_is_overwritten,
    check_training,
    list_recordings,
    source_files,
)
from amtflow.workflow.run.planning.named_files import NamedFile, named_files, patterns_by_step, with_files
from amtflow.workflow.run.planning.splits import check_splits, choose_splits
from amtflow.workflow.run.recipes import Recipe
from amtflow.workflow.run.record import check_repeated
from amtflow.workflow.run.request import Request
from amtflow.workflow.sweep import Point
from amtflow.workflow.systems import naming_system


def make_plan(
    request: Request,
    *,
    cores: int,
    forced: Collection[str] = (),
    attended: bool = False,
    may_be_finished: bool = False,
    advance: Advance = lambda *_: None,
) -> tuple[Plan, ExitStack]:
    """Check the request, lock its folder, and freeze the work that is left. Return the plan and the lock.

    The `forced` steps, and those that follow them, are planned even where their results are in the cache.
    With `may_be_finished`, a run that is complete keeps its plan, so that Snakemake finds nothing to be done.
    """
    folder = Folder(request.output.resolve())
    request = replace(request, points=_with_distinct_labels(request.points))
    own = [_row(point, request) for point in request.points]
    compared = [(point, name) for name in request.compared for point in compared_points(name, request.points)]
    rows = own + [_row(point, request, name) for point, name in compared]
    pipelines = [row.pipeline for row in own]
    check_formats(request.formats)
    labels = [row.point.label for row in rows]
    for place in folder.places(labels):
        check_writable(place)
    try:
        corpus, recordings = list_recordings(request, folder, pipelines)
        check_splits(request, recordings)
        mentioned = dict.fromkeys(path for row in own for _, path in row.files)
        named = source_files(request) | {str(path): path for path in mentioned if not is_pattern(path)}
        check_training(request, pipelines)
        theirs = {name: find_compared(name, place, corpus) for name, place in request.compared.items()}
        patterns = list(filter(is_pattern, mentioned))
        paths = [*named.values(), *(path for recording in recordings for path in _paths(recording, theirs, patterns))]
        check_nothing_is_overwritten(folder, labels, [request.corpus, *request.corpora.values(), *paths])
        with ExitStack() as stack:
            stack.enter_context(folder.lock())
            files = _survey(paths, folder, pipelines[0], advance)
            sources = _sources(request, {name: files[path] for name, path in named.items()})
            models = Models(sources, folder)
            recipes = [_recipe(row, models.using(row.model), request.formats) for row in rows]
            learned = set().union(*(models.using(row.model).trained_on(row.pipeline) for row in own))
            items = [_item(recording, files, theirs, patterns, learned) for recording in recordings]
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
            ReportSettings.of(plan.configurations)
            if request.record:
                check_repeated(plan, request.record)
            if may_be_finished and (last := finished_already(plan)):
                return last, stack.pop_all()
            clear_last_run(folder)
            claim_files(plan)
            plan, work = with_jobs(plan, recipes, cores=cores)
            plan.save(work)
            return plan, stack.pop_all()
    except InputError as error:
        raise ConfigError(str(error)) from error


class _Row(NamedTuple):
    """A point with its checked steps, and the files that their settings name. `compared` is another system's name."""

    point: Point
    pipeline: Pipeline
    files: list[NamedFile]
    compared: str

    @property
    def model(self) -> str:
        return str(self.point.model or "")


def _row(point: Point, request: Request, compared: str = "") -> _Row:
    with naming_system(point.system):
        pipeline = Pipeline.of(point.config)
        files = list(named_files(pipeline, trains=bool(request.train) and learns(point.config)))
    return _Row(point, pipeline, files, compared)


def _with_distinct_labels(points: list[Point]) -> list[Point]:
    """Labels that differ only in case would be one folder on macOS."""
    taken = Counter(point.label.casefold() for point in points)
    return [replace(p, label=f"{p.label}-{join(p.label)[:8]}") if taken[p.label.casefold()] > 1 else p for p in points]


def _paths(recording: Recording, theirs: Found, patterns: list[Path]) -> list[Path]:
    others = (path for found in theirs.values() for path in found.get(recording.name, ()))
    beside = (file_beside(recording.audio, pattern) for pattern in patterns)
    return [
        path
        for path in (recording.audio, *recording.truth_files, recording.score, recording.beats, *others, *beside)
        if path
    ]


def _survey(paths: list[Path], folder: Folder, pipeline: Pipeline, advance: Advance) -> dict[Path, Input]:
    files = survey(paths, folder.state / "inputs.json", advance)
    for path in (path for path in paths if path.suffix.lower() in RAW_SUFFIXES):
        with suppress(InputError):  # its job reports it
            files[path] = replace(files[path], duration_s=pipeline.open(path).duration_s)
    return files


def _sources(request: Request, files: dict[str, Input]) -> Sources:
    model, train, midi = (str(path) if path else None for path in (request.model, request.train, request.midi))
    compared, corpora = ({name: str(path) for name, path in own.items()} for own in (request.compared, request.corpora))
    return Sources(str(request.corpus), model, train, midi, files, compared, corpora)


def _recipe(row: _Row, models: Models, formats: list[str]) -> Recipe:
    point, pipeline, files, compared = row
    with naming_system(point.system):
        training = None if compared else models.training(pipeline)
        keys = models.result_keys(pipeline, formats, training, compared)
    entry = Configuration(
        *(point.label, point.swept, with_files(point.config, files), training, keys, compared),
        system=point.system,
        model=row.model,
        patterns=patterns_by_step(files),
        overrides=list(point.overrides),
    )
    return Recipe.of(entry, pipeline, models, formats)


def _item(
    recording: Recording, files: dict[Path, Input], theirs: Found, patterns: list[Path], learned: set[str]
) -> Item:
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
        beats=files[recording.beats] if recording.beats else None,
        compared={name: [files[path] for path in found.get(recording.name, ())] for name, found in theirs.items()},
        trained_on=bool(audio.sha256) and audio.sha256 in learned,
        beside={str(pattern): files[file_beside(recording.audio, pattern)] for pattern in patterns},
    )
