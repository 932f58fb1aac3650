"""The layout of a run's output folder, and the lock that lets one run at a time work in it."""

import errno
import fcntl
import json
import os
import socket
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from amtflow.core.errors import ConfigError
from amtflow.io.atomic import atomic_path

STEPS = ("train", "analyze", "estimate", "track", "clean", "notate", "export", "evaluate")
CACHED_STEPS = STEPS[:6]
STATE = ".amtflow"
TOP_FILES = ("summary.csv", "failures.csv", "report.html", "record.json")

_LOCK_TRIES = 5  # `amtflow status` holds the lock for an instant


@dataclass(frozen=True)
class Folder:
    root: Path

    @property
    def state(self) -> Path:
        """Bookkeeping, and Snakemake's working directory. Deleting it costs no step that is cached."""
        return self.root / STATE

    @property
    def plan(self) -> Path:
        return self.state / "plan.json"

    @property
    def logs(self) -> Path:
        return self.root / "logs"

    def jobs(self, plan_id: str) -> Path:
        """Markers and progress of one plan's jobs. The next plan removes it, which tells orphaned jobs to stop."""
        return self.state / "jobs" / plan_id

    def training_receipt(self, key: str) -> Path:
        return self.state / "receipts" / f"train-{key}.json"

    def cached(self, step: str, key: str) -> Path:
        return self.root / "cache" / step / f"{key}.h5"

    def run(self, label: str) -> Path:
        return self.root / "runs" / label

    def transcription(self, label: str, name: str, suffix: str) -> str:
        # Text and not a Path, since planning a large sweep asks for hundreds of thousands.
        return f"{self.root}/runs/{label}/transcriptions/{name}.{suffix}"

    def lock(self) -> IO[str]:
        """Take the folder until the returned file is closed or this process ends, however it ends."""
        if self.root.exists() and not self.root.is_dir():
            raise ConfigError(f"{self.root}: is a file, where a folder is needed. Give another -o.")
        self.state.mkdir(parents=True, exist_ok=True)
        file = (self.state / "lock").open("a+", encoding="utf-8")
        for _ in range(_LOCK_TRIES):
            if _try_lock(file, fcntl.LOCK_EX):
                file.truncate(0)
                print(f"process {os.getpid()} on {socket.gethostname()}", file=file, flush=True)
                return file
            time.sleep(0.1)
        with file:
            raise ConfigError(
                f"{self.root}: another run is already working here ({_holder(file)}). Wait for it, or give another -o."
            )

    def live_run(self) -> str | None:
        """Return who holds the lock, if another process does."""
        if not (self.state / "lock").exists():
            return None
        with (self.state / "lock").open(encoding="utf-8") as file:
            return None if _try_lock(file, fcntl.LOCK_SH) else _holder(file)


def _try_lock(file: IO[str], mode: int) -> bool:
    # Unlike flock, a POSIX lock is not handed to forked children, which may outlive the run.
    try:
        fcntl.lockf(file, mode | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        warnings.warn(f"{file.name}: this file system has no locks. Start one run at a time in it.", stacklevel=1)
    return True


def _holder(file: IO[str]) -> str:
    file.seek(0)
    return file.read().strip()


def write_json(path: Path, content: Any, *, indent: int | None = None) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(json.dumps(content, indent=indent, default=_members) + "\n", encoding="ascii")


def _members(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in value.__dataclass_fields__}


def read_json(path: Path) -> dict[str, Any]:
    """Read bookkeeping. What is missing or damaged reads as empty, and its work is redone from the cache."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
