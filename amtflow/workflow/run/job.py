"""What Snakemake's rules run: `python -m amtflow.workflow.run.job OUTPUT PLAN_ID RULE [TARGET...]`.

A job that meets a bad input notes it and succeeds, so that the graph goes on and the report can list it.
"""

import argparse
import gc
import sys
import time
from collections.abc import Generator
from contextlib import ExitStack, closing
from functools import partial
from itertools import cycle
from pathlib import Path

from amtflow.core.errors import AmtflowError, ConfigError, describe
from amtflow.io.own_results import remove_own
from amtflow.workflow import store
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.folder import NOTE_STEPS, STEPS, Folder, write_json
from amtflow.workflow.run.isolation import Crash, isolated_map
from amtflow.workflow.run.job_warnings import collecting_warnings, tell_warnings
from amtflow.workflow.run.journal import Journal
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Item, Plan
from amtflow.workflow.run.receipts import Receipt, read_receipts
from amtflow.workflow.run.worker import CHANGED, Task, Worker
from amtflow.workflow.variants import THREADS


def train(plan: Plan, key: str) -> bool:
    """Train one model into the cache. Return whether more memory might have helped."""
    (outcome,) = isolated_map(partial(_train, plan), [key])
    receipt = _crashed(plan, "train", str(plan.sources.train), outcome) if isinstance(outcome, Crash) else outcome
    plan.check_is_live()
    write_json(plan.folder.training_receipt(key), receipt)
    print(receipt.error or f"Trained {plan.folder.cached('train', key)}")
    return receipt.needs_memory


def _train(plan: Plan, key: str) -> Receipt:
    from amtflow.io.corpora.sources import read_genres, read_source
    from amtflow.workflow.leaks import marked
    from amtflow.workflow.training import train_model

    start, sources = time.process_time(), plan.sources
    try:
        entry = next(entry for entry in plan.configurations if entry.training == key)
        pipeline, models = Pipeline.of(entry.config), Models(sources, plan.folder).using(entry.model)
        if models.training(pipeline) != key:
            raise ConfigError(CHANGED)
        genres = read_genres(Path(sources.midi)) if sources.midi else None
        with collecting_warnings(plan):
            model = train_model(pipeline, read_source(Path(str(sources.train))), models.base(pipeline), genres)
        for file in sources.files.values():
            file.verify()
        model = marked(model, models.trained_on(pipeline))
        store.save(model, plan.folder.cached("train", key), settings=pipeline.config)
    except Exception as error:
        return Receipt(plan.id, error=describe(error, sources.train), needs_memory=isinstance(error, MemoryError))
    return Receipt(plan.id, seconds={"train": time.process_time() - start})


def do_step(plan: Plan, batch: int, name: str, *, threads: int = 1) -> None:
    """Do the job `<step>.<branch>` on a batch. What failed in an earlier step is passed over."""
    jobs, recordings = plan.load_work(batch)
    step, places = name.partition(".")[0], jobs[name].places
    journal = Journal(plan, batch, name)
    finished, failed = journal.finished(), journal.failed_in(_steps_before(step))
    labels = {place: plan.configurations[place].label for place in places}
    todo = [
        (item, [place for place in places if place in wanted and (item.name, labels[place]) not in finished])
        for item, wanted in ((item, set(work.get(step, ()))) for item, work in recordings)
    ]
    tasks = [[Task(item, place) for place in own if (item.name, labels[place]) not in failed] for item, own in todo]
    # The threads go to the variant if it has a use for them, and otherwise to as many recordings at once.
    threaded = any(THREADS in (plan.configurations[place].config.get(step) or {}) for place in places)
    outcomes = _outcomes(Worker(plan, step, threads=threads), tasks, processes=1 if threaded else threads)
    with closing(outcomes), (plan.jobs / f"batch-{batch}.progress").open("ab", buffering=0) as progress:
        for (item, own), made in zip(todo, outcomes, strict=True):
            plan.check_is_live()
            parts = {labels[place]: made.get(place) or failed[item.name, labels[place]] for place in own}
            _file(plan, journal, step, item, parts)
            progress.write(b".")


def _steps_before(step: str) -> tuple[str, ...]:
    return NOTE_STEPS[: NOTE_STEPS.index(step)] if step in NOTE_STEPS else NOTE_STEPS + ("notate",) * (step == "export")


def _outcomes(worker: Worker, tasks: list[list[Task]], *, processes: int) -> Generator[dict[int, Receipt], None, None]:
    """Yield each recording's receipts by place, in order. The recordings are dealt out to the processes in turn."""
    with ExitStack() as stack:
        shares = ([task for own in tasks[start::processes] for task in own] for start in range(processes))
        streams = [stack.enter_context(closing(isolated_map(worker, share))) for share in shares]
        for own, stream in zip(tasks, cycle(streams)):
            yield {task.place: _receipt(worker, task, next(stream)) for task in own}


def _receipt(worker: Worker, task: Task, outcome: Receipt | Crash) -> Receipt:
    return _crashed(worker.plan, worker.step, task.item.audio.path, outcome) if isinstance(outcome, Crash) else outcome


def _file(plan: Plan, journal: Journal, step: str, item: Item, parts: dict[str, Receipt]) -> None:
    if step == "export" and parts:
        for label, last in read_receipts(plan.folder, item.name).items():
            if label in parts:
                _remove_stale_files(plan, item, label, last, parts[label])
    news = [(item.name, label, part) for label, part in parts.items() if part.error or part.seconds]
    journal.write(news)
    for name, label, part in news:
        print(f"{name} [{label}]: {part.error or f'{sum(part.seconds.values()):.3f} s'}")
    sys.stdout.flush()


def _crashed(plan: Plan, step: str, path: str, crash: Crash) -> Receipt:
    return Receipt(plan.id, failed_step=step, error=f"{path}: {crash}", needs_memory=crash.killed)


def _remove_stale_files(plan: Plan, item: Item, label: str, last: Receipt, new: Receipt) -> None:
    """Remove what an earlier run wrote and this one did not, unless someone has edited it since."""
    for name in last.files.keys() - new.files.keys():
        remove_own(Path(plan.folder.transcription(label, item.name, name)))


def report(plan: Plan) -> int:
    from amtflow.workflow.report.conclusion import write_reports

    with collecting_warnings(plan):
        verdict = write_reports(plan)
    verdict.save(plan)
    if not plan.attended:
        tell_warnings(plan)
    status = verdict.tell()
    return 0 if plan.attended else status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("plan_id")
    parser.add_argument("rule", choices=[*STEPS, "report"])
    parser.add_argument("target", nargs="*", help="a model's key, or a batch's number and a branch")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--retry", action="store_true", help="fail if memory ran out, to be started again with more")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.freeze()  # the imported modules live for ever, and need not be searched for garbage
    try:
        folder = Folder(arguments.output)
        plan = Plan.load(folder, common_to=arguments.plan_id)
        plan.check_is_live()
        if arguments.rule == "report":
            return report(Plan.load(folder))
        print(arguments.rule, *arguments.target, f"threads: {arguments.threads}", flush=True)
        if arguments.rule == "train":
            return int(train(plan, *arguments.target) and arguments.retry)
        batch, branch = arguments.target
        do_step(plan, int(batch), f"{arguments.rule}.{branch}", threads=arguments.threads)
    except (AmtflowError, OSError) as error:
        raise SystemExit(describe(error, "amtflow")) from error
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
