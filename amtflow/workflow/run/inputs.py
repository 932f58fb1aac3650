"""Input files, known by their bytes. A file is hashed once, and again only when the file system says it changed."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.io.audio.opening import AUDIO_SUFFIXES, open_audio
from amtflow.workflow.run.folder import read_json, write_json
from amtflow.workflow.run.isolation import Crash, isolated_map

Advance = Callable[[int, int], None]

_HASHES: dict[tuple[str, str], str] = {}  # by path and stamp


@dataclass(frozen=True)
class Input:
    """A file as the plan found it. If it could not be read its hash is empty, and the job that needs it says why."""

    path: str
    sha256: str = ""
    stamp: str = ""
    duration_s: float = 0.0

    def verify(self) -> None:
        """Raise if the bytes are no longer the planned ones, so that no result is filed under a wrong hash."""
        path = Path(self.path)
        if not (self.sha256 and _stamp(path) == self.stamp) and sha256_of(path) != self.sha256:
            raise InputError(f"{path}: changed while the run was going. Run the same command again.")


def survey(paths: Iterable[Path], memo: Path, advance: Advance) -> dict[Path, Input]:
    """Return each file's hash and each recording's length. `memo` keeps them, even if this is interrupted."""
    known = read_json(memo)
    found, new = {}, []
    for path in dict.fromkeys(paths):
        entry = known.get(str(path))
        if entry and entry["stamp"] == _stamp(path):
            found[path] = Input(str(path), **entry)
        else:
            new.append(path)
    try:
        for index, (path, seen) in enumerate(zip(new, isolated_map(_inspect, new), strict=True)):
            found[path] = entry = _inspect(path, decode=False) if isinstance(seen, Crash) else seen
            if entry.sha256:
                known[str(path)] = {"sha256": entry.sha256, "stamp": entry.stamp, "duration_s": entry.duration_s}
            advance(index + 1, len(new))
    finally:
        if new:
            write_json(memo, known)
    return found


def _inspect(path: Path, *, decode: bool = True) -> Input:
    stamp, sha256, duration_s = _stamp(path), "", 0.0
    with suppress(Exception):
        sha256 = sha256_of(path)
        if decode and path.suffix.lower() in AUDIO_SUFFIXES:
            duration_s = open_audio(path).duration_s
    return Input(str(path), sha256, stamp, duration_s)


def _stamp(path: Path) -> str:
    """The change time is part of it because, unlike the modification time, no program can set it back."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def remember(files: Iterable[Input]) -> None:
    """Spare `current_sha256` the reading of these files, or each job would hash a large checkpoint again."""
    _HASHES.update({(file.path, file.stamp): file.sha256 for file in files if file.sha256})


def current_sha256(path: Path) -> str:
    """Return a file's hash, reading it again only if it has changed."""
    if (version := (str(path), _stamp(path))) not in _HASHES:
        _HASHES[version] = sha256_of(path)
    return _HASHES[version]


def sha256_of(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name.")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
