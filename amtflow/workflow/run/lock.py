"""The lock that lets one run at a time work in a folder. It ends with its process, however that ends."""

import errno
import logging
import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from amtflow.core.errors import ConfigError

_ATTEMPTS = 10  # `amtflow status` holds the lock for an instant
_PAUSE_S = 0.05

log = logging.getLogger(__name__)


@contextmanager
def locked(state: Path) -> Iterator[None]:
    """Hold the lock in a run's state folder, and name this process as its holder."""
    state.mkdir(parents=True, exist_ok=True)
    with (state / "lock").open("ab") as file:
        for _ in range(_ATTEMPTS):
            if (taken := _take(file)) is not False:
                break
            time.sleep(_PAUSE_S)
        if taken is False or (taken is None and _lives_here(_holder(state))):
            stale = f" If that process is no run, delete {state / 'holder'}." if taken is None else ""
            raise ConfigError(
                f"{state.parent}: another run is already working here ({_holder(state)}). "
                f"Wait for it, or give another -o.{stale}"
            )
        if taken is None:
            last = f" This one takes over from {holder}." if (holder := _holder(state)) else ""
            log.warning("%s: this file system has no locks. Start one run at a time here.%s", file.name, last)
        (state / "holder").write_text(own := f"process {os.getpid()} on {socket.gethostname()}", encoding="utf-8")
        try:
            yield
        finally:
            if _holder(state) == own:
                (state / "holder").unlink(missing_ok=True)


def live_holder(state: Path) -> str | None:
    """Return who holds the lock, if anyone is known to."""
    with suppress(OSError), (state / "lock").open("r+b") as file:
        taken = _take(file)
        if taken is False or (taken is None and _lives_here(_holder(state))):
            return _holder(state)
    return None


def _take(file: IO[bytes]) -> bool | None:
    """Return whether the lock was free, or None if there are no locks. Closing the file releases it."""
    try:
        import fcntl

        fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:
        return None
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _holder(state: Path) -> str:
    try:
        return (state / "holder").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _lives_here(holder: str) -> bool:
    """Without locks, only a process on this machine can be known to be alive."""
    found = re.fullmatch(r"process (\d{1,9}) on (.*)", holder)
    if not found or found[2] != socket.gethostname() or os.name != "posix":
        return False
    try:
        os.kill(int(found[1]), 0)  # signal 0 only asks
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
