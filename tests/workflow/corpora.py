"""Small corpora, and ways to run them with and without Snakemake."""

import csv
import subprocess
import sys
import time

import soundfile

from amtflow.core.piece import Piece
from amtflow.export.note_table import write_note_table
from amtflow.io.own_results import STAMPS
from amtflow.workflow.report.results import gather
from amtflow.workflow.run import job
from amtflow.workflow.run.planning.planner import make_plan
from amtflow.workflow.run.request import make_request
from tests.helpers import RATE, play, tune

AMTFLOW = [sys.executable, "-m", "amtflow"]


def record(path, shift=0, truth=True):
    """Write the tune, transposed by `shift`, and its note table."""
    notes = tune().changed(pitch=tune().pitch + shift)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        soundfile.write(file, 0.5 * play(notes), RATE, format=path.suffix[1:])
    if truth:
        write_note_table(Piece("", notes), path.with_suffix(".csv"))


def make_corpus(folder, names=("a", "b")):
    for shift, name in enumerate(names):
        record(folder / f"{name}.wav", shift)
    return folder


def plan_of(request, **options):
    plan, lock = make_plan(request, **{"cores": 1} | options)
    lock.close()
    return plan


def run_jobs(plan):
    for key in plan.trainings:
        job.train(plan, key)
    for number, batch in enumerate(plan.batches):
        for name in batch.jobs:
            job.do_step(plan, number, name)
    return gather(plan)


def run(corpus, output, *overrides, **options):
    """Plan, and call the jobs that Snakemake would start."""
    return run_jobs(plan_of(make_request(corpus, output, overrides, **options)))


def computed(results):
    return dict(+results.computed)


def start(*words, **options):
    command = [*AMTFLOW, *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def finish(process):
    said, _ = process.communicate(timeout=900)
    return process.returncode, said


def wait_for(condition, process):
    while not (found := condition()):
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)
    return found


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def transcriptions(output):
    paths = output.glob("runs/*/transcriptions/**/*")
    return {path.relative_to(output).as_posix(): path.read_bytes() for path in paths if _is_result(path)}


def _is_result(path):
    return path.is_file() and path.parent.name != STAMPS


def stamps(folder, pattern):
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern) if _is_result(path)}
