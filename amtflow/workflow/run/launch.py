"""Starting Snakemake on a plan, with no settings but those that the user gave."""

import argparse
import gc
import os
import signal
import site
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from tempfile import TemporaryFile
from types import ModuleType
from typing import NamedTuple

from amtflow.core.errors import ConfigError
from amtflow.core.resources import PACKAGE, shipped
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.run.folder import STEPS
from amtflow.workflow.run.plan import Plan

PROFILES = PACKAGE / "workflow" / "profiles"
_DRAWINGS = ("dag", "rulegraph", "filegraph", "d3dag")
_INSPECTIONS = ("summary", "detailed_summary", "report", "reporter")


class Options(NamedTuple):
    """What Snakemake's options mean for a plan.

    `forced` steps are planned though they are done. No job runs if it `draws` the graph or `inspects` the results.
    `report` is the file that `--report` names.
    """

    forced: tuple[str, ...] = ()
    draws: bool = False
    inspects: bool = False
    report: Path | None = None


def check_platform() -> None:
    """The rules are commands for a POSIX shell."""
    try:
        import_module("fcntl")
        is_posix = sys.platform != "win32"
    except ImportError:
        is_posix = False
    if not is_posix:
        raise ConfigError(
            "run needs Linux or macOS. On Windows, install amtflow in WSL (`wsl --install`), "
            "or use `amtflow transcribe FOLDER` and `amtflow evaluate`, which work here."
        )


def snakemake_arguments(state: Path, *, cores: int, profile: str | None, passed_on: Sequence[str]) -> list[str]:
    """Return Snakemake's command line. The user's options come last, and so have the last word."""
    words = ["--snakefile", str(shipped("Snakefile")), "--directory", str(state), "--workflow-profile", "none"]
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


def read_options(words: list[str]) -> Options:
    """Refuse what Snakemake would refuse."""
    with redirect_stderr(StringIO()) as said, _environment(SNAKEMAKE_PROFILE=None):
        try:
            return _options(load_snakemake().parse_args(words)[1])
        except SystemExit as error:
            if not error.code:
                raise  # it has printed its help
            cause = said.getvalue().strip().rpartition("error: ")[2].splitlines()[-1:]
            lacks_slurm = "slurm" in " ".join(words[4:]) and not find_spec("snakemake_executor_plugin_slurm")
            remedy = "Install amtflow's extra `slurm`." if lacks_slurm else "See `snakemake --help`."
            raise ConfigError(f"Snakemake refuses its options: {''.join(cause)[:300]}. {remedy}") from error


def own_options() -> Options:
    """Return the options of the plain Snakemake that this process is. It tells them to no Snakefile."""
    try:
        with redirect_stderr(StringIO()):
            return _options(import_module("snakemake.cli").parse_args(sys.argv[1:])[1])
    except SystemExit:  # another program has called Snakemake's API
        return Options()


def _options(arguments: argparse.Namespace) -> Options:
    draws = any(getattr(arguments, name, None) for name in _DRAWINGS)
    named = {"analyze" if rule == "transcribe" else rule for rule in arguments.forcerun or ()}
    forced = tuple(step for step in STEPS if draws or arguments.forceall or step in named)
    inspects = any(getattr(arguments, name, None) for name in _INSPECTIONS)
    return Options(forced, draws, inspects, Path(arguments.report).absolute() if arguments.report else None)


def run_snakemake(plan: Plan, words: list[str], log: Path | None) -> bool:
    """Run Snakemake in this process, so that it cannot outlive the lock. It speaks to `log`, or else to the user."""
    with ExitStack() as stack:
        stack.enter_context(chdir(Path.cwd()))
        stack.enter_context(_interruptible(plan))
        stack.enter_context(_environment(SNAKEMAKE_PROFILE=None, **_stand_ins(plan.folder.state)))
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


def _stand_ins(state: Path) -> dict[str, str]:
    """Snakemake writes to the user's cache folder. If that cannot be written, name another."""
    try:
        cache = Path(import_module("snakemake.common").get_appdirs().user_cache_dir, "snakemake", "source-cache")
        cache.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=cache).close()
    except (OSError, RuntimeError):
        return {
            "HOME": str(state / "home"),
            "XDG_CACHE_HOME": str(state / "home" / "cache"),
            "PYTHONUSERBASE": site.getuserbase(),
        }
    return {}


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


@contextmanager
def _environment(**values: str | None) -> Iterator[None]:
    """Set these variables for the block. None removes one."""

    def assign(assigned: dict[str, str | None]) -> None:
        for name, value in assigned.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    assign(values)
    try:
        yield
    finally:
        assign(before)
