"""Hashes of amtflow's own code, so that a changed algorithm recomputes its results and no others."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from amtflow.workflow.resources import ASSETS, PACKAGE

# Models count by their content, and the rest is no part of an algorithm.
_NOT_DATA = (ASSETS / "models", ASSETS / "demo", PACKAGE / "conf", PACKAGE / "workflow")
_IMPORT = re.compile(r"^ *(?:from (amtflow[\w.]*) )?import (\([^)]*\)|.*)", re.MULTILINE)


def library_versions(*names: str) -> dict[str, str]:
    return {name: _version(name) for name in names}


@cache
def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "unknown"


@cache
def code_hash(*modules: str) -> str:
    hashed = hashlib.sha256()
    for path in sorted(code_files(*modules)):
        hashed.update(path.relative_to(PACKAGE).as_posix().encode() + file_hash(path))
    return hashed.hexdigest()


def code_files(*modules: str) -> set[Path]:
    """Return these modules, the amtflow modules that they import at any depth, and the data files that those name."""
    found: set[Path] = set()
    waiting = [path for module in modules for path in _source(module)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _needs(path) if path.suffix == ".py" else []
    return found


@cache
def _needs(path: Path) -> list[Path]:
    text = path.read_text(encoding="utf-8")
    imported = [source for module in _imports(text) for source in _source(module)]
    return imported + [data for data in _data_files() if data.name in text]


def _imports(text: str) -> Iterator[str]:
    """Yield every name that may be an imported module. Each job does this, and parsing takes ten times as long."""
    for package, names in _IMPORT.findall(text):
        yield package
        yield from (f"{package}.{name}" if package else name for name in re.findall(r"[\w.]+", names))


@cache
def _source(module: str) -> list[Path]:
    package, *parts = module.split(".")
    if package != PACKAGE.name or not parts:
        return []
    stem = PACKAGE.joinpath(*parts)
    return [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]


@cache
def _data_files() -> list[Path]:
    files = (path for path in PACKAGE.rglob("*.*") if path.suffix not in (".py", ".pyc", ".nbi", ".nbc"))
    return [path for path in files if path.is_file() and not any(map(path.is_relative_to, _NOT_DATA))]


@cache
def file_hash(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()
