"""Transcribe and score a corpus, with sweeps and a cache. The same command resumes a run that was cut short.

CORPUS is a folder or a manifest CSV. Without one, the shipped demo runs, training included.
Whatever follows `--` goes to Snakemake.

examples:
  amtflow run takes/
  amtflow run takes/ track.threshold=0.3,0.5,0.7 method=piano,guo
  amtflow run takes/ --train notes/ experiment=thresholds
  amtflow run manifest.csv --profile slurm --cores 100
  amtflow run --repeat results/record.json -o again
"""

import argparse
import sys
from pathlib import Path
from typing import IO

from amtflow.cli.arguments import add_model, add_output, local_cores, parse_formats, split_words
from amtflow.cli.meter import Meter
from amtflow.core.errors import ConfigError
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.launch import check_options, load_snakemake, run_snakemake, snakemake_arguments
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.planner import make_plan
from amtflow.workflow.run.record import read_record
from amtflow.workflow.run.request import DEFAULT_FORMATS, Request, make_request

_CLUSTER_JOBS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="CORPUS|KEY=VALUE[,VALUE...]", help="the corpus, and overrides")
    add_output(parser, DEFAULT_FORMATS)
    add_model(parser)
    parser.add_argument("--train", type=Path, metavar="SOURCE", help="first train on this, as `amtflow train` does")
    parser.add_argument("--midi", type=Path, metavar="DIR", help="MIDI files for the priors, a subfolder a genre")
    parser.add_argument("--splits", default="", metavar="CHOOSE,REPORT", help="default: validation,test or the like")
    parser.add_argument("--repeat", type=Path, metavar="RECORD", help="repeat the run of this record.json")
    parser.add_argument(
        "--cores", type=int, metavar="N", help="jobs at once; default: all cores, or 100 with a profile"
    )
    parser.add_argument("--profile", metavar="NAME", help="slurm, or the folder of a Snakemake profile")
    parser.set_defaults(passed_on=[])


def main(arguments: argparse.Namespace) -> int:
    request = _request(arguments)
    cores = arguments.cores if arguments.cores is not None else _CLUSTER_JOBS if arguments.profile else local_cores()
    if cores < 1:
        raise ConfigError(f"--cores is {cores}, but must be at least 1.")
    state = Folder(request.output.resolve()).state
    words = snakemake_arguments(state, cores=cores, profile=arguments.profile, passed_on=arguments.passed_on)
    custom = bool(arguments.passed_on or arguments.profile)
    if custom:
        check_options(words)
    plan, lock = _plan(request, cores)
    with lock:
        left = sum(len(batch.recordings) for batch in plan.batches)
        print(
            f"Recordings: {len(plan.recordings)}, of which {left} to do. Configurations: {len(plan.configurations)}. "
            f"Models to train: {len(plan.trainings)}.",
            file=sys.stderr,
        )
        if plan.batches or arguments.passed_on:
            log = None if custom else plan.folder.logs / "snakemake.log"
            title = "Training, then transcribing" if plan.trainings else "Transcribing"
            with Meter(title, plain=custom, poll=lambda: (plan.recordings_tried(), left)):
                succeeded = run_snakemake(plan, words, log)
            if not succeeded and log:
                print(f"{log}: a job failed, and this log says why.", file=sys.stderr)
            if succeeded and _only_looked(plan):
                return 0
        return conclude(plan)


def _request(arguments: argparse.Namespace) -> Request:
    paths, overrides = split_words(arguments.words)
    if len(paths) > 1:
        raise ConfigError(f"run takes one CORPUS, and was given {paths[0]} and {paths[1]}. List them in a manifest.")
    corpus = next(iter(paths), None)
    sources = {"model": arguments.model, "train": arguments.train, "midi": arguments.midi}
    formats = parse_formats(arguments.formats)
    if arguments.repeat:
        if overrides or arguments.splits or formats != list(DEFAULT_FORMATS):
            raise ConfigError("--repeat takes its settings from the record. Leave out overrides, formats and splits.")
        return read_record(arguments.repeat, arguments.output, {"corpus": corpus, **sources})
    splits = arguments.splits.split(",") if arguments.splits else []
    return make_request(corpus, arguments.output, overrides, formats=formats, splits=splits, **sources)


def _plan(request: Request, cores: int) -> tuple[Plan, IO[str]]:
    with Meter("Reading inputs") as meter:

        def advance(done: int, total: int) -> None:
            load_snakemake()  # new inputs mean jobs, and a child process goes on hashing them meanwhile
            meter.update(done, total)

        return make_plan(request, cores=cores, advance=advance)


def _only_looked(plan: Plan) -> bool:
    """Whether Snakemake succeeded without running the jobs, as it does for --dry-run or --dag."""
    return any(not (plan.jobs / f"batch-{batch}.done").exists() for batch in range(len(plan.batches)))
