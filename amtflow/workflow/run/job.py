"""What Snakemake's rules run, in the plan's folder: `python -m amtflow.workflow.run.job RULE PLAN_ID TARGET`.

A job that meets a bad input notes it and succeeds, so that the graph goes on and the report can list it.
"""

import argparse
import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from amtflow.core.errors import AmtflowError, ConfigError, describe
from amtflow.workflow import store
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run import keys
from amtflow.workflow.run.folder import Folder, read_json, write_json
from amtflow.workflow.run.isolation import Crash, isolated_map
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Configuration, Item, Plan
from amtflow.workflow.run.receipts import Receipt, file_stamp, progress_of, read_receipts, write_receipts
from amtflow.workflow.run.worker import Recipe, Worker

_CHANGED = "amtflow's code or the model changed after the run was planned. Run the same command again."


class Task(NamedTuple):
    """A recording, the place of a configuration in the plan, and the receipt of the last attempt at the two."""

    item: Item
    place: int
    last: Receipt


def train(plan: Plan, key: str) -> bool:
    """Train one model into the cache. Return whether more memory might have helped."""
    (outcome,) = isolated_map(lambda key: _train(plan, key), [key])
    receipt = _crashed(plan, str(plan.sources.train), outcome) if isinstance(outcome, Crash) else outcome
    plan.check_is_live()
    write_json(plan.folder.training_receipt(key), receipt)
    print(receipt.error or f"Trained {plan.folder.cached('train', key)}")
    return receipt.needs_memory


def _train(plan: Plan, key: str) -> Receipt:
    from amtflow.io.sources import read_genres, read_source
    from amtflow.workflow.training import train_model

    start, sources, models = time.process_time(), plan.sources, Models(plan.sources, plan.folder)
    try:
        pipeline = Pipeline.of(next(entry.config for entry in plan.configurations if entry.training == key))
        if models.training(pipeline) != key:
            raise ConfigError(_CHANGED)
        genres = read_genres(Path(sources.midi)) if sources.midi else None
        model = train_model(pipeline, read_source(Path(str(sources.train))), models.base(pipeline), genres)
        for file in sources.files.values():
            file.verify()
        store.save(model, plan.folder.cached("train", key), settings=pipeline.config)
    except Exception as error:
        return Receipt(plan.id, error=describe(error, sources.train), needs_memory=isinstance(error, MemoryError))
    return Receipt(plan.id, seconds={"train": time.process_time() - start})


def transcribe(plan: Plan, batch: int) -> bool:
    """Finish a batch of recordings under every configuration. Return whether more memory might have helped."""
    models, worker = Models(plan.sources, plan.folder), Worker(plan)
    recipes = [_prepare(plan, entry, models) for entry in plan.configurations]
    # In this order, configurations that begin alike follow each other.
    order = sorted(range(len(recipes)), key=lambda index: [s.key for s in getattr(recipes[index], "stages", [])])
    tasks = []
    for item in (plan.recordings[index] for index in plan.batches[batch].recordings):
        progress = progress_of(plan, item)
        tasks += [Task(item, index, progress[index][1]) for index in order if progress[index][0] != "done"]

    def attempt(task: Task) -> Receipt:
        recipe = recipes[task.place]
        return worker.finish(task.item, recipe, task.last) if isinstance(recipe, Recipe) else recipe

    with closing(isolated_map(attempt, tasks)) as outcomes:
        return _file_receipts(plan, batch, tasks, outcomes)


def _file_receipts(plan: Plan, batch: int, tasks: list[Task], outcomes: Iterator[Receipt | Crash]) -> bool:
    needs_memory = False
    tried = len(plan.batches[batch].recordings) - len({task.item.name for task in tasks})
    for item, own in groupby(tasks, key=lambda task: task.item):
        receipts = read_receipts(plan, item)
        for task in own:
            outcome, label = next(outcomes), plan.configurations[task.place].label
            plan.check_is_live()
            receipts[label] = new = _crashed(plan, item.audio.path, outcome) if isinstance(outcome, Crash) else outcome
            _remove_stale_files(plan, item, label, task.last, new)
            needs_memory |= new.needs_memory
            print(f"{item.name} [{label}]: {new.error or f'{new.notes} notes'}", flush=True)
        write_receipts(plan, item, receipts)
        tried += 1
        (plan.jobs / f"batch-{batch}.progress").write_text("." * tried)
    return needs_memory


def _prepare(plan: Plan, configuration: Configuration, models: Models) -> Recipe | Receipt:
    """Return the recipe, or else the receipt that each of its recordings fails with."""
    try:
        pipeline = Pipeline.of(configuration.config)
        if models.result_keys(pipeline, plan.formats) != configuration.keys:
            return Receipt(plan.id, error=_CHANGED)
        key = configuration.training
        if (model := models.trained(key) if key else models.base(pipeline)) is None:
            cause = read_json(plan.folder.training_receipt(str(key))).get("error")
            return Receipt(plan.id, failed_step="train", error=cause or "the trained model is gone. Run again.")
        pipeline.check_model(model, "the trained model" if key else "the model")
    except AmtflowError as error:
        return Receipt(plan.id, error=str(error))
    return Recipe(configuration, pipeline, model, keys.stages(pipeline, keys.by_content(model)))


def _crashed(plan: Plan, path: str, crash: Crash) -> Receipt:
    return Receipt(plan.id, error=f"{path}: {crash}", needs_memory=crash.killed)


def _remove_stale_files(plan: Plan, item: Item, label: str, last: Receipt, new: Receipt) -> None:
    """Remove what an earlier run wrote and this one did not, unless someone has edited it since."""
    for name in last.files.keys() - new.files.keys():
        path = plan.folder.transcription(label, item.name, name)
        if file_stamp(path) == last.files[name]:
            Path(path).unlink()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rule", choices=["train", "transcribe", "report"])
    parser.add_argument("plan_id")
    parser.add_argument("target", nargs="?", help="a model's key, or a batch's number")
    parser.add_argument("--retry", action="store_true", help="fail if memory ran out, to be started again with more")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        plan = Plan.load(Folder(Path.cwd().parent))
        replace(plan, id=arguments.plan_id).check_is_live()
        if arguments.rule == "report":
            from amtflow.workflow.report.conclusion import conclude

            return conclude(plan)
        print(f"{arguments.rule} {arguments.target}, BLAS threads: {os.environ.get('OMP_NUM_THREADS')}", flush=True)
        if arguments.rule == "train":
            return int(train(plan, arguments.target) and arguments.retry)
        return int(transcribe(plan, int(arguments.target)) and arguments.retry)
    except (AmtflowError, OSError) as error:
        raise SystemExit(describe(error, "amtflow")) from error


if __name__ == "__main__":
    raise SystemExit(main())
