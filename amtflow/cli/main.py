"""Turn music recordings into notes and sheet music."""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from threading import current_thread, main_thread
from types import ModuleType

from amtflow import __version__
from amtflow.core.errors import AmtflowError, ConfigError, describe

# Each is a module of this package, with `add_arguments(parser)` and `main(arguments)`.
COMMANDS = {
    "transcribe": "turn recordings into MIDI, note tables and scores",
    "notate": "turn played MIDI files into scores",
    "train": "fit a model to an instrument",
    "run": "transcribe and score a corpus, with sweeps and a cache",
    "status": "show how far a run has come",
    "evaluate": "score an estimate against a reference",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return 0 if it is done, 1 if some input failed, or 2 if the call is wrong."""
    try:
        with _ended_at_once():
            command, arguments = _start(list(sys.argv[1:] if argv is None else argv))
        return int(command.main(arguments))
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would try to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (AmtflowError, OSError) as error:
        print(describe(error, "amtflow"), file=sys.stderr)
        return 2 if isinstance(error, ConfigError) else 1
    except KeyboardInterrupt:
        return _interrupted()


def _interrupted() -> int:
    print("amtflow: interrupted.", file=sys.stderr, flush=True)
    return 130


@contextmanager
def _ended_at_once() -> Iterator[None]:
    """Let Ctrl-C end the process without an exception, which a library that is being imported may turn into another."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler and current_thread() is main_thread()
    if usual:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_interrupted()))
    try:
        yield
    finally:
        if usual:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _start(words: list[str]) -> tuple[ModuleType, argparse.Namespace]:
    """Set the process up, load the command and parse its arguments."""
    # The matrices are small: more BLAS threads only burn CPU, and the cores are better spent on separate recordings.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(100_000)  # imports make many objects and no garbage; looking for it would slow the start
    atexit.register(gc.freeze)  # and the end
    bytes(30_000_000)  # once glibc has freed a block this large, it reuses smaller ones and stops mapping them afresh
    # A name that the terminal cannot show, or that is not valid text at all, must not end the work.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    name = _overview().parse_args(words[:1]).command
    command = import_module(f"{__package__}.{name}")
    parser = argparse.ArgumentParser(
        f"amtflow {name}", description=command.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    command.add_arguments(parser)
    # A command that hands options on to another program asks for them by giving `passed_on` a default.
    split = words.index("--") if "--" in words and parser.get_default("passed_on") is not None else len(words)
    arguments = parser.parse_intermixed_args(words[1:split])
    arguments.passed_on = words[split + 1 :]
    return command, arguments


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("amtflow", description=__doc__, epilog="See `amtflow COMMAND --help` for more.")
    parser.add_argument("--version", action="version", version=f"amtflow {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
