"""Bringing the jobs' warnings to the terminal. In a job's log, nobody would see that a file was renamed."""

import logging
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from amtflow.workflow.run.plan import Plan

_SHOWN = 20


class _Collector(logging.Handler):
    def __init__(self, plan: Plan, subject: str) -> None:
        super().__init__(logging.WARNING)
        self._plan, self._subject = plan, subject

    def emit(self, record: logging.LogRecord) -> None:
        text = " ".join(record.getMessage().splitlines())
        is_named = self._subject in text or text.startswith(self._plan.output)
        path = self._plan.jobs / f"{socket.gethostname()}-{os.getpid()}.warnings"  # NFS cannot share an append
        with suppress(OSError), path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(text if is_named else f"{self._subject}: {text}", file=file)
        print(text, file=sys.stderr)


@contextmanager
def collecting_warnings(plan: Plan, subject: str = "") -> Iterator[None]:
    """Keep what amtflow warns of in this block. A warning that names no file is about `subject`."""
    logger, collector = logging.getLogger("amtflow"), _Collector(plan, subject)
    logger.addHandler(collector)
    try:
        yield
    finally:
        logger.removeHandler(collector)


def tell_warnings(plan: Plan) -> None:
    """Print each warning once, though every branch of a sweep may have given it. Those about results come first."""
    texts = (path.read_text(encoding="utf-8", errors="replace") for path in plan.jobs.glob("*.warnings"))
    lines = sorted(
        {line for text in texts for line in text.splitlines()},
        key=lambda line: (not line.startswith(plan.output), line),
    )
    for line in lines[:_SHOWN]:
        print(line, file=sys.stderr)
    if len(lines) > _SHOWN:
        print(f"{plan.folder.logs}: has {len(lines) - _SHOWN} more warnings.", file=sys.stderr)
