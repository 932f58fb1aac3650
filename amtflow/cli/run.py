"""Transcribe and score a corpus, with sweeps and a cache. The same command resumes a run that was cut short.

CORPUS is a folder or a manifest CSV. Several are test sets, side by side.
Without one, the shipped demo runs, training included.
Whatever follows `--` goes to Snakemake.

examples:
  amtflow run takes/
  amtflow run takes/ track.threshold=0.3,0.5,0.7 method=piano,guo
  amtflow run takes/ --train notes/ experiment=thresholds
  amtflow run maestro/ --split test --compare basic-pitch=theirs/
  amtflow run maestro/ maps/ --system shipped= --system tuned="model=tuned.h5 track.threshold=0.4,0.5"
  amtflow run takes/ -- --until estimate
  amtflow run manifest.csv --profile slurm --cores 100
  amtflow run --repeat results/record.json -o again
"""

import argparse
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from amtflow.cli.arguments import Once, add_model, add_output, local_cores, parse_formats, split_words
from amtflow.cli.meter import Meter
from amtflow.core.errors import ConfigError
from amtflow.workflow.run.compared import parse_compared
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.job_warnings import tell_warnings
from amtflow.workflow.run.launch import (
    Options,
    check_platform,
    load_snakemake,
    read_options,
    run_snakemake,
    snakemake_arguments,
)
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.planning.planner import make_plan
from amtflow.workflow.run.record import read_record
from amtflow.workflow.run.request import DEFAULT_FORMATS, Request, make_request
from amtflow.workflow.run.verdict import Verdict
from amtflow.workflow.systems import parse_systems

_CLUSTER_JOBS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="CORPUS|KEY=VALUE[,VALUE...]", help="corpora, and overrides")
    add_output(parser, DEFAULT_FORMATS)
    add_model(parser)
    parser.add_argument(
        "--train", action=Once, type=Path, metavar="SOURCE", help="first train on this, as `amtflow train` does"
    )
    parser.add_argument(
        "--midi", action=Once, type=Path, metavar="DIR", help="MIDI files for the priors, a subfolder a genre"
    )
    parser.add_argument(
        "--split", action=Once, default="", metavar="NAME", help="run only this split of the corpus, such as test"
    )
    parser.add_argument(
        "--compare", action="append", default=[], metavar="NAME=FOLDER", help="also score another system's notes"
    )
    parser.add_argument(
        "--system",
        action="append",
        default=[],
        metavar='NAME="KEY=VALUE..."',
        help="one row of the table",
    )
    parser.add_argument(
        "--splits", action=Once, default="", metavar="CHOOSE,REPORT...", help="default: validation,test or the like"
    )
    parser.add_argument("--repeat", action=Once, type=Path, metavar="RECORD", help="repeat the run of this record.json")
    parser.add_argument(
        "--cores", type=int, metavar="N", help="jobs at once; default: all cores, or 100 with a profile"
    )
    parser.add_argument("--profile", metavar="NAME", help="slurm, or the folder of a Snakemake profile")
    parser.set_defaults(passed_on=[])


def main(arguments: argparse.Namespace) -> int:
    check_platform()
    request = _request(arguments)
    cores = arguments.cores if arguments.cores is not None else _CLUSTER_JOBS if arguments.profile else local_cores()
    if cores < 1:
        raise ConfigError(f"--cores is {cores}, but must be at least 1.")
    state = Folder(request.output.resolve()).state
    words = snakemake_arguments(state, cores=cores, profile=arguments.profile, passed_on=arguments.passed_on)
    custom = bool(arguments.passed_on or arguments.profile)
    options = read_options(words) if custom else Options()
    plan, lock = _plan(request, cores, options)
    with lock:
        if options.inspects:
            # Snakemake works in a hidden folder, where nobody would find its report.
            words = ["tables", *words, *(["--report", str(options.report)] if options.report else [])]
        if options.draws or options.inspects:
            return int(not run_snakemake(plan, words, None))
        _announce(plan)
        if plan.batches or arguments.passed_on:
            log = None if custom else plan.folder.logs / "snakemake.log"
            with Meter("Steps", plain=custom, poll=plan.progress):
                succeeded = run_snakemake(plan, words, log)
            tell_warnings(plan)
            if verdict := Verdict.load(plan):
                return verdict.tell()
            if not succeeded and log:
                print(f"{log}: a job failed, and this log says why.", file=sys.stderr)
            if succeeded and arguments.passed_on and not (plan.jobs / "concluded").exists():
                from amtflow.workflow.report.conclusion import stopped_early

                return stopped_early(plan).tell()
        from amtflow.workflow.report.conclusion import conclude

        return conclude(plan)


def _announce(plan: Plan) -> None:
    left = sum(len(batch.recordings) for batch in plan.batches)
    print(
        f"Recordings: {len(plan.recordings)}, of which {left} to do. Configurations: {len(plan.configurations)}. "
        f"Models to train: {len(plan.trainings)}.",
        file=sys.stderr,
    )


def _request(arguments: argparse.Namespace) -> Request:
    paths, overrides = split_words(arguments.words)
    sources = {"model": arguments.model, "train": arguments.train, "midi": arguments.midi}
    formats = parse_formats(arguments.formats)
    if arguments.repeat:
        if overrides or arguments.system or arguments.splits or arguments.split or formats != list(DEFAULT_FORMATS):
            raise ConfigError("--repeat takes its settings, systems, formats and splits from the record. Give none.")
        request = read_record(
            arguments.repeat, arguments.output, {"corpus": next(iter(paths), None), **sources}, *paths[1:]
        )
        return replace(request, compared=request.compared | parse_compared(arguments.compare))
    return make_request(
        paths,
        arguments.output,
        overrides,
        formats=formats,
        splits=arguments.splits.split(",") if arguments.splits else [],
        only=arguments.split.split(",") if arguments.split else [],
        compared=arguments.compare,
        systems=parse_systems(arguments.system),
        **sources,
    )


def _plan(request: Request, cores: int, options: Options) -> tuple[Plan, ExitStack]:
    with Meter("Reading inputs") as meter:

        def advance(done: int, total: int) -> None:
            load_snakemake()  # new inputs mean jobs, and a child process goes on hashing them meanwhile
            meter.update(done, total)

        return make_plan(
            request,
            cores=cores,
            forced=options.forced,
            attended=True,
            may_be_finished=options.inspects,
            advance=advance,
        )
