"""Telling amtflow's own results from the files that a user keeps beside a recording.

A result that is written beside a recording gets a stamp, the hash of its content, in a hidden folder. While the two
agree, the file is amtflow's own and unedited. Each result has a stamp file to itself, so writers need no lock.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.io.atomic import atomic_path
from amtflow.io.audio.opening import AUDIO_SUFFIXES

STAMPS = ".amtflow-results"
_TRUTH_SUFFIXES = (".csv", ".mid", ".musicxml")


def is_own(path: Path) -> bool:
    """Whether amtflow wrote and stamped this file, and nobody has changed it since."""
    try:
        return _stamp_path(path).read_bytes() == _content_hash(path)
    except OSError:
        return False


def check_replaceable(target: Path, source: Path | None, *, remedy: str) -> None:
    """Refuse a result of `source` that would replace it, or a user's file of the same stem as a recording."""
    if not target.exists():
        return
    if source and source.exists() and target.samefile(source):
        raise ConfigError(f"{target}: is an input, so it is kept. {remedy}")
    kept = _may_be_truth(target, source) or not all(map(is_own, _recordings_beside(target)))
    if kept and not is_own(target):
        raise ConfigError(
            f"{target}: is not an unedited result of amtflow, and may be ground truth or your own work, "
            f"so it is kept. {remedy}"
        )


def stamp(results: Iterable[Path], source: Path | None) -> None:
    """Mark as amtflow's own those new results that `check_replaceable` would otherwise keep."""
    for path in results:
        if _may_be_truth(path, source) or _recordings_beside(path):
            # Without its stamp a result is merely kept next time, which is no reason to fail now.
            with suppress(OSError), atomic_path(_stamp_path(path)) as temporary:
                temporary.write_bytes(_content_hash(path))


def _may_be_truth(path: Path, source: Path | None) -> bool:
    if not source or path.suffix.lower() not in _TRUTH_SUFFIXES:
        return False
    twin = source.parent / f"{source.stem}{path.suffix}"
    return twin.exists() and twin.samefile(path)


def _recordings_beside(path: Path) -> list[Path]:
    names = (f"{path.stem}{suffix}" for known in AUDIO_SUFFIXES for suffix in (known, known.upper()))
    return [path.parent / name for name in names if os.path.isfile(path.parent / name)]  # noqa: PTH113 (never raises)


def _stamp_path(path: Path) -> Path:
    return path.parent / STAMPS / hashlib.sha256(os.fsencode(path.name)).hexdigest()[:32]


def _content_hash(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()
