"""Finding files in folders."""

import logging
import os
from collections.abc import Collection, Iterator
from pathlib import Path

log = logging.getLogger(__name__)


def find_files(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """Return the files at any depth whose suffix, in any case, is one of these.

    Hidden names are skipped. A link to a folder is followed, unless it leads back up.
    """
    return sorted(path for path in _walk(folder, ()) if path.suffix.lower() in suffixes)


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    real = folder.resolve()
    if not folder.is_dir() or any(parent.is_relative_to(real) for parent in above):
        return
    try:
        with os.scandir(folder) as listing:
            entries = [entry for entry in listing if not entry.name.startswith(".")]
    except OSError as error:
        log.warning("%s: is left out, since it cannot be listed (%s).", folder, error.strerror)
        return
    for entry in entries:
        path = folder / entry.name
        if path.is_dir() if entry.is_symlink() else entry.is_dir():
            yield from _walk(path, (*above, real))
        else:
            yield path
