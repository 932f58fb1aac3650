"""Taking one recording through one step of one configuration.

The result of the step before is in the cache. If that file is damaged or gone, it is made again on the spot.
"""

import logging
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from amtflow.core.audio import Audio
from amtflow.core.choice import Choice
from amtflow.core.errors import AmtflowError, ConfigError, InputError, describe
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.piece import Call, Piece
from amtflow.export.files import FORMATS
from amtflow.io.corpora.estimates import read_estimate
from amtflow.workflow import store
from amtflow.workflow.auto.passages import transcribed
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.report.findings import as_written, errors_path, notation_findings, note_findings, reference_of
from amtflow.workflow.run.folder import NOTE_STEPS, read_json
from amtflow.workflow.run.job_warnings import collecting_warnings
from amtflow.workflow.run.keys import join, steps_of
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Configuration, Item, Plan
from amtflow.workflow.run.receipts import NO_MUSIC, Receipt, file_stamp, shows_truth, wanted_keys
from amtflow.workflow.run.recipes import Recipe
from amtflow.workflow.saving import save
from amtflow.workflow.scoring import Side, is_sustained

CHANGED = "amtflow's code, the model or a setting's file changed after the run was planned. Run the same command again."
_BEFORE = dict(zip((*NOTE_STEPS[1:], "notate"), NOTE_STEPS, strict=True))

log = logging.getLogger(__name__)


class Task(NamedTuple):
    """A recording, and the place of a configuration in the plan."""

    item: Item
    place: int


class Worker:
    """Does one step. It holds each step's latest value, so that the branches of a sweep read once what they share."""

    def __init__(self, plan: Plan, step: str, *, threads: int) -> None:
        self.plan, self.step, self._threads = plan, step, threads
        self._models = Models(plan.sources, plan.folder)
        self._recipes: dict[int, Recipe | Receipt] = {}
        self._held: dict[str, tuple[str, Any]] = {}
        self._receipt, self._choice = Receipt(), Choice(None)

    def __call__(self, task: Task) -> Receipt:
        """Return the step's part of the receipt. A failure is returned in it, not raised."""
        with collecting_warnings(self.plan, task.item.audio.path):
            return self._do(*task)

    def _do(self, item: Item, place: int) -> Receipt:
        if place not in self._recipes:
            self._recipes[place] = self._prepare(self.plan.configurations[place])
        if isinstance(recipe := self._recipes[place], Receipt):
            return recipe
        self._receipt = receipt = Receipt(self.plan.id)
        try:
            recipe = self._chosen(item, recipe) if recipe.methods else recipe
            receipt.cached |= {step: recipe.key_of(item, step) for step in recipe.keys}
            if self.step in ("export", "evaluate"):
                (self._export if self.step == "export" else self._evaluate)(item, recipe)
                receipt.keys = {self.step: wanted_keys(self.plan, item, recipe.configuration)[self.step]}
            elif self._is_needed(recipe):
                self._make(item, recipe, self.step)
        except Exception as error:
            if not isinstance(error, AmtflowError | OSError):
                traceback.print_exc()
            named = isinstance(error, AmtflowError) and any(file.path in str(error) for file in item.files.values())
            receipt.error = describe(error, "" if named else item.audio.path)
            receipt.needs_memory = isinstance(error, MemoryError)
        return receipt

    def _prepare(self, configuration: Configuration) -> Recipe | Receipt:
        """Return the recipe, or else the receipt that each of its recordings fails with."""
        plan, config, key = self.plan, configuration.config, configuration.training
        try:
            recipe = Recipe.of(configuration, Pipeline.of(config), self._models, plan.formats)
            models = self._models.using(configuration.model)
            if models.result_keys(recipe.pipeline, plan.formats, key, configuration.compared) != configuration.keys:
                raise ConfigError(CHANGED)
            if key and recipe.needs_model(self.step):
                if recipe.model is None:
                    cause = read_json(plan.folder.training_receipt(key)).get("error")
                    return Receipt(plan.id, failed_step="train", error=cause or "the trained model is gone. Run again.")
                recipe.pipeline.check_model(recipe.model, "the trained model")
        except AmtflowError as error:
            return Receipt(plan.id, error=str(error))
        return recipe.with_threads(self.step, self._threads)

    def _chosen(self, item: Item, recipe: Recipe) -> Recipe:
        """Return the method that suits the whole recording, or else `recipe`, which takes it passage by passage."""
        key = self._receipt.cached["listen"] = join(recipe.listening_key, item.audio.sha256)
        path = self.plan.folder.cached("analyze", key)
        if self.step == "analyze" and self.step in self.plan.forced:
            path.unlink(missing_ok=True)
        try:
            choice = store.load(path, Choice)
        except InputError:
            from amtflow.workflow.auto.listening import choose

            with self._timed("analyze"):
                choice = choose(recipe.pipeline, _heard(item, recipe.pipeline))
                item.audio.verify()
                store.save(choice, path)
        self._choice, self._receipt.method = choice, choice.method or NO_MUSIC
        if choice.kind or not choice.music:
            return recipe.methods.get(choice.kind or "", recipe)
        return replace(recipe, pipeline=replace(recipe.pipeline, notate=recipe.methods[choice.music].pipeline.notate))

    def _is_needed(self, recipe: Recipe) -> bool:
        """The plan may not have known of a result: another configuration's, or one of a model that it had to train."""
        step, cached = self.step, self._receipt.cached
        if self._held.get(step, ("",))[0] == cached[step] or (recipe.methods and step in NOTE_STEPS[:-1]):
            return False
        enough = NOTE_STEPS[NOTE_STEPS.index(step) :] if step in NOTE_STEPS else (step,)
        return step in self.plan.forced or not any(self.plan.folder.cached(s, cached[s]).exists() for s in enough)

    def _value(self, item: Item, recipe: Recipe, step: str) -> Any:
        """Return a step's value from memory, from the cache, or else from the step before it."""
        key = self._receipt.cached[step]
        if self._held.get(step, ("",))[0] != key:
            self._held.pop(step, None)
            kind = Notes if step == "clean" else recipe.steps(step)[0].variant.gives
            try:
                self._held[step] = key, store.load(self.plan.folder.cached(step, key), kind)
            except InputError:
                self._make(item, recipe, step)
        return self._held[step][1]

    def _make(self, item: Item, recipe: Recipe, step: str) -> None:
        key = self._receipt.cached[step]
        self._held.pop(step, None)
        in_passages = step == "clean" and bool(recipe.methods)
        given = self._value(item, recipe, _BEFORE[step]) if step in _BEFORE and not in_passages else None
        with self._timed(step):
            pipeline = recipe.pipeline_for(item, step)
            if in_passages:
                methods = {kind: (own.pipeline, own.model or Model()) for kind, own in recipe.methods.items()}
                value = transcribed(_heard(item, pipeline), self._choice, pipeline, methods.__getitem__)
            elif step == "notate":
                value = steps_of(pipeline, step)[0](given)
            else:
                given = pipeline.open(Path(item.audio.path)) if step == "analyze" else given
                value = pipeline.stage(step, given, recipe.model or Model())
            if step == "analyze" or in_passages:
                item.audio.verify()
            self._verify_settings(item, pipeline, step)
            store.save(value, self.plan.folder.cached(step, key), settings={step: recipe.configuration.config[step]})
        self._held[step] = key, value

    def _verify_settings(self, item: Item, pipeline: Pipeline, step: str) -> None:
        """Refuse a result if a file that the step's settings name has changed since the plan was made."""
        if paths := {str(path) for each in steps_of(pipeline, step) for path in each.files.values()}:
            for file in (*self.plan.sources.files.values(), *item.beside.values()):
                if file.path in paths:
                    file.verify()

    def _export(self, item: Item, recipe: Recipe) -> None:
        plan, pipeline = self.plan, recipe.pipeline_for(item, "export")
        call = Call(tuple(recipe.configuration.overrides), Path(item.audio.path), formats=tuple(plan.formats))
        piece = Piece(Path(item.audio.path).stem, self._value(item, recipe, "clean"), call=call)
        if pipeline.notate and recipe.writes_score:
            piece = replace(piece, score=self._value(item, recipe, "notate"))
        paths = {name: plan.folder.transcription(recipe.configuration.label, item.name, name) for name in plan.formats}
        with self._timed("export"):
            if "html" in paths or any(FORMATS[name].needs_audio for name in paths):
                piece = replace(piece, audio=pipeline.open(Path(item.audio.path)))
            if item.truth and shows_truth(plan):
                with suppress(Exception):  # the evaluate step reports it
                    piece = replace(piece, reference=reference_of(item, pipeline))
            plan.check_is_live()
            save(pipeline, piece, {name: Path(path) for name, path in paths.items()})
        self._receipt.files = {name: file_stamp(path) for name, path in paths.items()}
        self._receipt.notes = len(piece.notes)
        for omission in piece.notes.omissions:
            log.warning("%s", omission)

    def _evaluate(self, item: Item, recipe: Recipe) -> None:
        pipeline, compared = recipe.pipeline_for(item, "evaluate"), recipe.configuration.compared
        heard = self._their_notes(item, recipe) if compared else as_written(self._value(item, recipe, "clean"))
        score = self._value(item, recipe, "notate") if item.has_notation and pipeline.notate and not compared else None
        receipt = self._receipt
        with self._timed("evaluate"):
            if item.fault:
                raise InputError(item.fault)
            if item.truth:
                errors = errors_path(self.plan.folder, wanted_keys(self.plan, item, recipe.configuration)["evaluate"])
                receipt.metrics, receipt.warnings = note_findings(item, heard, pipeline, errors)
            if score:
                piece = Piece(item.name, heard.notes, score)
                receipt.metrics |= notation_findings(piece, pipeline, score=item.score, beats=item.beats)
        receipt.notes = len(heard.notes)

    def _their_notes(self, item: Item, recipe: Recipe) -> Side:
        name = recipe.configuration.compared
        with self._timed("evaluate"):
            if not item.compared[name]:
                raise InputError(
                    f"{item.audio.path}: {self.plan.sources.compared[name]} has no MIDI file or note table for it. "
                    "Add one of the same name, with no notes if the system found none."
                )
            theirs = Side.read(
                read_estimate, Path(item.compared[name][0].path), sustained=is_sustained(recipe.pipeline)
            )
            for file in item.compared[name]:
                file.verify()
        return theirs._replace(notes=recipe.pipeline.reference(theirs.notes))  # the truth's excerpt and range

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        receipt, start = self._receipt, time.process_time()
        receipt.failed_step = name
        yield
        receipt.failed_step = ""
        receipt.seconds[name] = round(receipt.seconds.get(name, 0) + time.process_time() - start, 5)


def _heard(item: Item, pipeline: Pipeline) -> Audio:
    return pipeline.framing.heard(pipeline.open(Path(item.audio.path)))
