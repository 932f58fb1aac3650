"""Taking one recording through one configuration, computing only what the cache lacks."""

import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from amtflow.core.errors import AmtflowError, InputError, describe
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.export.files import FORMATS
from amtflow.io.notes import read_notes
from amtflow.workflow import store
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.inputs import Input
from amtflow.workflow.run.keys import Stage, join
from amtflow.workflow.run.plan import Configuration, Item, Plan
from amtflow.workflow.run.receipts import Receipt, file_stamp, outdated, shows_truth, wanted_keys


@dataclass(frozen=True)
class Recipe:
    """A configuration that is ready to run."""

    configuration: Configuration
    pipeline: Pipeline
    model: Model
    stages: list[Stage]


class Worker:
    """Holds each stage's latest value, so that the configurations of a sweep need not read what they share."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._held: dict[str, tuple[str, Any]] = {}
        self._receipt = Receipt()

    def finish(self, item: Item, recipe: Recipe, last: Receipt) -> Receipt:
        """Bring the files and the metrics up to date. A failure is returned in the receipt, not raised."""
        todo = outdated(self._plan, item, recipe.configuration, last)
        wanted = wanted_keys(self._plan, item, recipe.configuration)
        self._receipt = receipt = Receipt(
            self._plan.id,
            keys={step: key for step, key in wanted.items() if step not in todo},
            files={} if "export" in todo else last.files,
            cached={stage.name: join(stage.key, item.audio.sha256) for stage in recipe.stages},
            metrics={} if "evaluate" in todo else last.metrics,
        )
        try:
            notes = self._value(item, recipe, [stage for stage in recipe.stages if stage.name != "notate"])
            receipt.notes = len(notes)
            if "export" in todo:
                receipt.files = self._export(item, recipe, notes)
                receipt.keys["export"] = wanted["export"]
            if "evaluate" in todo:
                receipt.metrics = self._score_notes(item, recipe, notes) | self._score_notation(item, recipe, notes)
                receipt.keys["evaluate"] = wanted["evaluate"]
        except Exception as error:
            if not isinstance(error, AmtflowError | OSError):
                traceback.print_exc()
            named = isinstance(error, AmtflowError) and any(file.path in str(error) for file in item.files.values())
            receipt.error = describe(error, "" if named else item.audio.path)
            receipt.needs_memory = isinstance(error, MemoryError)
        return receipt

    def _value(self, item: Item, recipe: Recipe, stages: Sequence[Stage]) -> Any:
        """Return the last stage's value: from memory, from the cache, or from the stage before it."""
        *before, stage = stages
        key = self._receipt.cached[stage.name]
        if self._held.get(stage.name, ("",))[0] == key:
            return self._held[stage.name][1]
        self._held.pop(stage.name, None)
        path = self._plan.folder.cached(stage.name, key)
        try:
            value = store.load(path, stage.steps[-1].variant.gives)
        except InputError:
            value = self._value(item, recipe, before) if before else None
            with self._step(stage.name):
                value = value if before else recipe.pipeline.open(Path(item.audio.path))
                for step in stage.steps:
                    value = step(value, model=recipe.model)
                if not before:
                    item.audio.verify()
                store.save(value, path, settings={stage.name: recipe.pipeline.config[stage.name]})
        self._held[stage.name] = key, value
        return value

    def _export(self, item: Item, recipe: Recipe, notes: Notes) -> dict[str, str]:
        plan, formats = self._plan, [FORMATS[name] for name in self._plan.formats]
        piece = Piece(Path(item.audio.path).stem, notes)
        if recipe.pipeline.notate and any(kind.needs_score for kind in formats):
            piece = replace(piece, score=self._value(item, recipe, recipe.stages))
        paths = {name: plan.folder.transcription(recipe.configuration.label, item.name, name) for name in plan.formats}
        with self._step("export"):
            if any(kind.needs_audio for kind in formats):
                piece = replace(piece, audio=recipe.pipeline.open(Path(item.audio.path)))
            if item.truth and shows_truth(plan):
                with suppress(InputError):  # the evaluate step reports it
                    piece = replace(piece, reference=read_truth(item.truth, recipe.pipeline))
            plan.check_is_live()
            recipe.pipeline.write(piece, {name: Path(path) for name, path in paths.items()})
        return {name: file_stamp(path) for name, path in paths.items()}

    def _score_notes(self, item: Item, recipe: Recipe, notes: Notes) -> dict[str, float]:
        if not item.truth:
            return {}
        with self._step("evaluate"):
            return dict(recipe.pipeline.evaluate(read_truth(item.truth, recipe.pipeline), as_written(notes)))

    def _score_notation(self, item: Item, recipe: Recipe, notes: Notes) -> dict[str, float]:
        if not (item.score and recipe.pipeline.notate):
            return {}
        from amtflow.evaluate.score_metrics import score_metrics

        piece = Piece(item.name, notes, self._value(item, recipe, recipe.stages))
        with self._step("evaluate"), TemporaryDirectory() as scratch:
            recipe.pipeline.write(piece, {"musicxml": Path(scratch, "estimate.musicxml")})
            metrics = score_metrics(Path(item.score.path), Path(scratch, "estimate.musicxml"))
            item.score.verify()
        return metrics

    @contextmanager
    def _step(self, name: str) -> Iterator[None]:
        receipt, start = self._receipt, time.process_time()
        receipt.failed_step = name
        yield
        receipt.failed_step = ""
        receipt.seconds[name] = round(receipt.seconds.get(name, 0) + time.process_time() - start, 5)


def read_truth(truth: Input, pipeline: Pipeline) -> Notes:
    return _read_truth(truth, pipeline.evaluate.settings.get("note_end") == "pedal")


@lru_cache(maxsize=2)
def _read_truth(truth: Input, sustained: bool) -> Notes:
    notes = read_notes(Path(truth.path), sustained=sustained)
    truth.verify()
    return notes


def as_written(notes: Notes) -> Notes:
    """Round as the note table does, so that scoring the written table gives the very same figures."""
    return notes.changed(
        onset=[round(time, 4) for time in notes.onset.tolist()],
        offset=[round(time, 4) for time in notes.offset.tolist()],
        cents=[round(cents, 1) for cents in notes.cents.tolist()],
    )
