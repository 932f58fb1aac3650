"""Both ends of the way into Snakemake: starting it on a plan, and what the Snakefile asks of amtflow."""

import gc
import os
import shlex
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from types import ModuleType
from typing import IO, Any

from amtflow.core.errors import AmtflowError, ConfigError
from amtflow.export.files import FORMATS
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.resources import PACKAGE, shipped
from amtflow.workflow.run.folder import STATE, Folder
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.planner import make_plan
from amtflow.workflow.run.request import DEFAULT_FORMATS, make_request

PROFILES = PACKAGE / "workflow" / "profiles"
_PATH_KEYS = ("corpus", "model", "train", "midi")
_CONFIG_KEYS = (*_PATH_KEYS, "output", "formats", "overrides", "splits")
_locks: list[IO[str]] = []  # a plain Snakemake run holds its lock until its process ends


def snakemake_arguments(state: Path, *, cores: int, profile: str | None, passed_on: Sequence[str]) -> list[str]:
    """Return Snakemake's command line. The user's options come last, and so have the last word."""
    words = ["transcriptions", "--snakefile", str(shipped("Snakefile")), "--directory", str(state)]
    words += ["--cores", str(cores), "--scheduler", "greedy", "--keep-going", "--nolock", "--rerun-incomplete"]
    if profile:
        names = [path.name for path in PROFILES.iterdir() if path.is_dir()]
        if profile not in names and not Path(profile).is_dir():
            raise unknown_name("a shipped profile or a folder", profile, names)
        words += ["--profile", str(PROFILES / profile if profile in names else Path(profile).absolute())]
        words += ["--jobs", str(cores)]
    return [*words, *passed_on]


@cache
def load_snakemake() -> ModuleType:
    """Import Snakemake and its plugins. Their many objects live for ever, and collecting them costs half a second."""
    gc.disable()
    try:
        cli = import_module("snakemake.cli")
        cli.get_argument_parser()
    finally:
        gc.freeze()
        gc.enable()
    return cli


def check_options(words: list[str]) -> None:
    with redirect_stderr(StringIO()) as said:
        try:
            load_snakemake().parse_args(words)
        except SystemExit as error:
            if not error.code:
                raise  # it has printed its help
            cause = said.getvalue().strip().rpartition("error: ")[2].splitlines()[-1:]
            lacks_slurm = "slurm" in " ".join(words[5:]) and not find_spec("snakemake_executor_plugin_slurm")
            remedy = "Install amtflow's extra `slurm`." if lacks_slurm else "See `snakemake --help`."
            raise ConfigError(f"Snakemake refuses its options: {''.join(cause)[:300]}. {remedy}") from error


def run_snakemake(plan: Plan, words: list[str], log: Path | None) -> bool:
    """Run Snakemake in this process, so that it cannot outlive the lock. It speaks to `log`, or else to the user."""
    with ExitStack() as stack:
        stack.enter_context(chdir(Path.cwd()))
        stack.enter_context(_interruptible(plan))
        if log:
            log.parent.mkdir(exist_ok=True)
            file = stack.enter_context(log.open("w", encoding="utf-8", errors="backslashreplace"))
            stack.enter_context(redirect_stderr(file))
            stack.enter_context(redirect_stdout(file))
        try:
            load_snakemake().main(words)
        except SystemExit as ended:
            return not ended.code
    return True


@contextmanager
def _interruptible(plan: Plan) -> Iterator[None]:
    """Snakemake cancels its jobs on Ctrl-C and then returns as from any failure. Raise the interrupt again."""
    seen = []

    def interrupt(*_: object) -> None:
        seen.append(True)
        plan.stop_jobs()
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if seen:
        raise KeyboardInterrupt


def open_plan(config: dict[str, Any], *, frozen: bool, cores: int | None) -> Plan:
    """Return the plan whose folder Snakemake works in, or else the plan of plain `snakemake --config KEY=VALUE`."""
    try:
        if Path("plan.json").exists() and Path.cwd().name == STATE:
            return Plan.load(Folder(Path.cwd().parent))
        output = Path(str(config.get("output", "results")))
        if frozen:
            return Plan.load(Folder(output.resolve()))
        if unknown := [key for key in config if key not in _CONFIG_KEYS]:
            raise unknown_name("a key of --config", unknown[0], _CONFIG_KEYS)
        corpus, model, train, midi = (Path(str(config[key])) if key in config else None for key in _PATH_KEYS)
        formats = str(config["formats"]).split(",") if "formats" in config else DEFAULT_FORMATS
        if unknown := [name for name in formats if name not in FORMATS]:
            raise unknown_name("an output format", unknown[0], FORMATS)
        splits = str(config["splits"]).split(",") if "splits" in config else ()
        overrides = shlex.split(str(config.get("overrides", "")))
        request = make_request(
            corpus, output, overrides, formats=formats, model=model, train=train, midi=midi, splits=splits
        )
        plan, lock = make_plan(request, cores=cores or 1)
    except AmtflowError as error:
        from snakemake.exceptions import WorkflowError

        raise WorkflowError(str(error)) from None
    _locks.append(lock)
    return plan


def job_command() -> str:
    """Return the start of a job's command: this Python and this copy of amtflow, whatever the job's PATH is."""
    words = [sys.executable, "-P", "-m", "amtflow.workflow.run.job"]
    if shipped("Snakefile").parent != PACKAGE:
        search = [str(PACKAGE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        words = ["env", f"PYTHONPATH={os.pathsep.join(search)}", *words]
    return shlex.join(words)
