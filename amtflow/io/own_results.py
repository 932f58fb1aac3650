"""Writing results so that no file of the user's is lost.

Every result gets a stamp, the hash of its content, in a hidden folder beside it. While the two agree, the file is
amtflow's own and unedited, and may be replaced. Any other file in a result's place is first given another name.
Each result has a stamp file to itself, so writers need no lock.
"""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile

from amtflow.core.errors import ConfigError
from amtflow.io.atomic import atomic_path

STAMPS = ".amtflow-results"
_MOST_STEM_BYTES = 230  # which leaves room in a name of 255 bytes

log = logging.getLogger(__name__)


def is_own(path: Path) -> bool:
    """Whether amtflow wrote this file, and nobody has changed it since."""
    try:
        stamps = _stamp_path(path).read_bytes().split()
    except OSError:
        return False
    return content_hash(path) in stamps


@contextmanager
def result_path(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write, as `atomic_path` does. If the block succeeds, that becomes the stamped result."""
    with atomic_path(path) as temporary:
        yield temporary
        old, new = content_hash(path), content_hash(temporary)
        if old != new:  # the same bytes lose nothing, and stay whosever they were
            kept = set_aside(path)
            # The stamp comes first and names both, so that a kill at any moment leaves a stamped file.
            _stamp(path, new if kept else old + b" " + new)


def set_aside(path: Path) -> Path | None:
    """Give another name to a file that is not amtflow's own, say so in a warning, and return the name."""
    if not (path.is_file() or path.is_symlink()) or is_own(path):
        return None
    stem = path.stem if len(os.fsencode(path.stem)) <= _MOST_STEM_BYTES else path.stem[: _MOST_STEM_BYTES // 4]
    names = (path.with_name(f"{stem}.kept-{number}{path.suffix}") for number in count(1))
    kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    log.warning("%s: was edited, or is not from amtflow, so it is kept as %s.", path, kept.name)
    return kept


def adopt(path: Path) -> None:
    """Stamp a file that is known by other means to be an unedited result."""
    _stamp(path, content_hash(path))


def remove_own(path: Path) -> None:
    """Delete a result that is no longer wanted. A file that is not amtflow's own stays."""
    if is_own(path):
        path.unlink()
        _stamp_path(path).unlink()
        origin_path(path).unlink(missing_ok=True)


def check_writable(folder: Path) -> None:
    """Refuse a folder in which no result could be written. Call it before any work starts. It creates nothing."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise ConfigError(f"{nearest}: is a file, where a folder is needed. Give another -o.")
    try:
        with TemporaryFile(dir=nearest, buffering=0) as file:
            file.write(b"\0")
    except OSError as error:
        raise ConfigError(f"{folder}: cannot be written ({error.strerror}). Give another -o.") from error


def check_replaceable(target: Path, source: Path | None, *, remedy: str) -> None:
    """Refuse a result that would take the place of its own source, unless that is an unedited result too."""
    if source and source.exists() and target.exists() and target.samefile(source) and not is_own(target):
        raise ConfigError(f"{target}: is an input, so it is kept. {remedy}")


def origin_path(path: Path) -> Path:
    return _stamp_path(path).with_suffix(".h5")


def _stamp_path(path: Path) -> Path:
    return path.parent / STAMPS / hashlib.sha256(os.fsencode(path.name)).hexdigest()[:32]


def _stamp(path: Path, hashes: bytes) -> None:
    # Without its stamp a result is merely kept next time, which is no reason to fail now.
    with suppress(OSError), atomic_path(_stamp_path(path)) as temporary:
        temporary.write_bytes(hashes)


def content_hash(path: Path) -> bytes:
    """Return nothing for what is missing, unreadable or no plain file."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest().encode()
    return b""
