"""Hashes of the code of amtflow and its plug-ins, so that a changed algorithm recomputes its results and no others."""

import ast
import hashlib
import os
import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import resolve_name
from pathlib import Path

from amtflow.core.resources import ASSETS, PACKAGE
from amtflow.workflow.plugins import Plugin, plugins

# Models count by their content, and the rest is no part of an algorithm.
_NOT_DATA = (ASSETS / "models", ASSETS / "demo", PACKAGE / "conf", PACKAGE / "workflow", PACKAGE / "factory")
_CODE = (".py", ".pyc", ".nbi", ".nbc")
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
    for name, path in sorted((_name(path), path) for path in code_files(*modules)):
        hashed.update(name.encode(errors="surrogatepass") + file_hash(path))
    return hashed.hexdigest()


def code_files(*modules: str) -> set[Path]:
    """Return these modules, those of amtflow or a plug-in that they import at any depth, and their data files."""
    found: set[Path] = set()
    waiting = [path for module in modules for path in _source(module)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _needs(path) if path.suffix == ".py" else []
    return found


@cache
def _needs(path: Path) -> list[Path]:
    if plugin := _plugin_of(path):
        return _plugin_needs(path, plugin)
    text = path.read_text(encoding="utf-8")
    imported = [source for module in _imports(text) if module.startswith("amtflow.") for source in _source(module)]
    return imported + [data for data in _data_files() if data.name in text]


def _imports(text: str) -> Iterator[str]:
    """Yield every name that may be an imported module. Each job does this, and parsing takes ten times as long."""
    for package, names in _IMPORT.findall(text):
        yield package
        yield from (f"{package}.{name}" if package else name for name in re.findall(r"[\w.]+", names))


def _plugin_needs(path: Path, plugin: Plugin) -> list[Path]:
    """Its author's habits are unknown, so imports are parsed, and every package above and every data file counts."""
    package = ".".join([plugin.package, *path.relative_to(plugin.folder).parts[:-1]])
    names = [package, package.rpartition(".")[0]]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    data = [file for file in _not_code(plugin.folder) if not file.is_relative_to(plugin.conf)]
    return data + [source for name in (plugin.package, *names) for source in _source(name)]


def _plugin_of(path: Path) -> Plugin | None:
    if path.is_relative_to(PACKAGE):
        return None
    return next(plugin for plugin in plugins() if path.is_relative_to(plugin.folder))


@cache
def _name(path: Path) -> str:
    """Name a file in a way that does not depend on where it is installed."""
    plugin = _plugin_of(path)
    return path.relative_to(plugin.folder.parent if plugin else PACKAGE).as_posix()


@cache
def _source(module: str) -> list[Path]:
    package, *parts = module.split(".")
    if package == PACKAGE.name:
        return _files_of(PACKAGE, parts) if parts else []
    for plugin in plugins():
        if f"{module}.".startswith(f"{plugin.package}."):
            inner = module.removeprefix(plugin.package).split(".")[1:]
            return _files_of(plugin.folder, inner or ["__init__"])
    return []


def _files_of(folder: Path, parts: list[str]) -> list[Path]:
    stem = folder.joinpath(*parts)
    return [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]


@cache
def _data_files() -> list[Path]:
    return [path for path in _not_code(PACKAGE) if not any(map(path.is_relative_to, _NOT_DATA))]


@cache
def _not_code(folder: Path) -> list[Path]:
    found = []
    for place, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__pycache__"))]
        found += [Path(place, name) for name in names if not name.startswith(".") and not name.endswith(_CODE)]
    return found


@cache
def file_hash(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()
