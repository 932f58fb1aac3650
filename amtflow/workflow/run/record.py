"""`record.json`: a run's resolved configurations, versions and input hashes, from which it can be repeated."""

import json
import os
import platform
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from amtflow import __version__
from amtflow.core.errors import ConfigError, InputError
from amtflow.core.limits import MAX_SWEEP_SIZE, MEGABYTE
from amtflow.export.files import FORMATS
from amtflow.io.files import read_text
from amtflow.workflow.auto.methods import AUTO, chosen
from amtflow.workflow.config import check_shape
from amtflow.workflow.plugins import plugins
from amtflow.workflow.run.code import library_versions
from amtflow.workflow.run.compared import parse_compared
from amtflow.workflow.run.defaults import with_defaults
from amtflow.workflow.run.folder import STEPS
from amtflow.workflow.run.plan import Configuration, Plan
from amtflow.workflow.run.request import Record, Request
from amtflow.workflow.sweep import LABEL, Point
from amtflow.workflow.variants import variant_names

RECORD_VERSION = 3
_MAX_BYTES = 256 * MEGABYTE
_LIBRARIES = ("av", "h5py", "hydra-core", "mido", "numpy", "scikit-learn", "scipy", "snakemake", "soundfile", "soxr")


def versions() -> dict[str, str]:
    libraries = library_versions(*_LIBRARIES, *(plugin.distribution for plugin in plugins()))
    return {"amtflow": __version__, "python": platform.python_version(), **libraries}


def make_record(plan: Plan) -> dict[str, Any]:
    sources = plan.sources
    return {
        "record_version": RECORD_VERSION,
        "versions": versions(),
        "platform": f"{platform.system()} {platform.machine()}",
        "paths": {"corpus": sources.corpus, "model": sources.model, "train": sources.train, "midi": sources.midi},
        "formats": plan.formats,
        "splits": plan.splits,
        "configurations": [entry for entry in plan.configurations if not entry.compared],
        "compared": sources.compared,
        "corpora": sources.corpora,
        **_hashes(plan),
    }


def _hashes(plan: Plan) -> dict[str, Any]:
    return {
        "files": {name: file.sha256 for name, file in plan.sources.files.items()},
        "recordings": {item.name: {role: f.sha256 for role, f in item.files.items()} for item in plan.recordings},
    }


def read_record(path: Path, output: Path, moved: dict[str, Path | None], *more_corpora: Path) -> Request:
    """Return the request that repeats a record. `moved` gives the places of the inputs that are elsewhere now."""
    path = path / "record.json" if path.is_dir() else path
    try:
        record = json.loads(read_text(path, limit=_MAX_BYTES))
        if record["record_version"] > RECORD_VERSION:
            raise ConfigError(f"{path}: was written by a newer amtflow. Upgrade to repeat it.")
        entries = [Configuration(**entry) for entry in record["configurations"]]
        _check_entries(entries)
        _check_plugins(path, record["versions"], entries)
        if not record["formats"] or not set(record["formats"]) <= FORMATS.keys():
            raise ValueError("unknown format")
        recorded = record.get("corpora") or {"": record["paths"]["corpus"]}
        corpora = [*filter(None, [moved.get("corpus")]), *more_corpora]
        if corpora and len(corpora) != len(recorded):
            raise ConfigError(f"{path}: is of {len(recorded)} corpora, not {len(corpora)}. Give all in order, or none.")
        named = dict(zip(recorded, corpora or map(Path, recorded.values()), strict=True))
        places = {role: moved.get(role) or (place and Path(place)) for role, place in record["paths"].items()}
        hashes = {name: dict(files) for name, files in record["recordings"].items()}
        keys = {entry.label: entry.keys for entry in entries}
        files = {place: _found(Path(place), path) for place in record["files"] if Path(place).is_absolute()}
        sources = {files.get(name, name): sha256 for name, sha256 in record["files"].items()}
        return Request(
            next(iter(named.values())),
            output,
            [_point(entry, files) for entry in entries],
            list(record["formats"]),
            model=places["model"] or None,
            train=places["train"] or None,
            midi=places["midi"] or None,
            splits=[str(name) for name in record["splits"]],
            record=Record(path, hashes, sources, keys, dict(record["versions"]), record["record_version"]),
            compared=parse_compared([f"{name}={place}" for name, place in record.get("compared", {}).items()]),
            corpora=named if len(named) > 1 else {},
        )
    except InputError as error:
        raise ConfigError(str(error)) from error
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise ConfigError(f"{path}: is damaged, or is not a record.json from `amtflow run`.") from error


def _found(file: Path, record: Path) -> str:
    """A file that a setting named may have moved to the record's folder or to this one. Its hash is checked later."""
    tails = [Path(*file.parts[start:]) for start in range(1, len(file.parts))]
    places = (file, *(folder / tail for tail in tails for folder in (record.parent, Path.cwd())))
    return str(next(filter(os.path.isfile, places), file).absolute())


def _point(entry: Configuration, files: dict[str, str]) -> Point:
    def moved(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: moved(each) for key, each in value.items()}
        return files.get(value, value) if isinstance(value, str) else value

    config, model = with_defaults(moved(entry.config)), Path(moved(entry.model)) if entry.model else None
    return Point(
        entry.label, dict(entry.swept), config, system=str(entry.system), model=model, overrides=tuple(entry.overrides)
    )


def _check_plugins(path: Path, recorded: dict[str, str], entries: Sequence[Configuration]) -> None:
    """Name the package of a variant that is not installed. One that the run had but did not use need not be."""
    if not (missing := [f"{name} {version}" for name, version in recorded.items() if name not in versions()]):
        return
    for entry in entries:
        for step in filter(entry.config.get, STEPS if entry.training else STEPS[1:]):
            for name in entry.config[step] if step == "clean" else [entry.config[step]["variant"]]:
                if name not in variant_names(step):
                    raise ConfigError(
                        f"{path}: needs {step}={name} from the plug-in {' or '.join(missing)}, which is not installed. "
                        "Install that package."
                    )


def _check_entries(entries: Sequence[Configuration]) -> None:
    labels = {entry.label for entry in entries if re.fullmatch(LABEL, entry.label)}
    sweeps = {(entry.system, *entry.swept) for entry in entries}
    if not 0 < len(entries) == len(labels) <= MAX_SWEEP_SIZE or len(sweeps) > len({e.system for e in entries}):
        raise ValueError("bad configurations")
    for entry in entries:
        check_shape(entry.config)
        for method in entry.config.get(AUTO) or ():
            check_shape(chosen(entry.config, method))


def check_repeated(plan: Plan, record: Record) -> None:
    """Refuse inputs that differ from the record's, and warn of code that does."""
    now = _hashes(plan)
    # A system that the record does not know may join the comparison, and earlier versions read no beats.
    roles = {role for files in record.recordings.values() for role in files}
    for files in now["recordings"].values():
        for role in [role for role in files if role.startswith(("compared ", "beats")) and role not in roles]:
            del files[role]
    # Version 1 trained on every split, and now only the train split is read.
    unused = {name for name in record.files if name.startswith("train/") and name not in now["files"]}
    unused = {name for name in unused if record.version == 1 and _training_file(plan, name).exists()}
    sources = {name: sha256 for name, sha256 in record.files.items() if name not in unused}
    # The record of one configuration also lists the files that only the others name.
    sources = {name: sha256 for name, sha256 in sources.items() if name in now["files"] or not Path(name).is_absolute()}
    for recorded, found in ((record.recordings, now["recordings"]), (sources, now["files"])):
        if differing := sorted(name for name in {*recorded, *found} if recorded.get(name) != found.get(name)):
            raise ConfigError(
                f"{record.path}: {differing[0]} is missing or not the recorded input ({len(differing)} in all). "
                "Restore it, or run without --repeat."
            )
    changes = [f"{name} {old}" for name, new in versions().items() if (old := record.versions.get(name, new)) != new]
    if any(entry.keys != record.keys[entry.label] for entry in plan.configurations if entry.label in record.keys):
        changes.append("other code or another shipped model")
    if unused:
        changes.append(f"{len(unused)} more training files, from outside the train split")
    if changes:
        print(f"{record.path}: was made with {', '.join(changes)}, so the notes may differ.", file=sys.stderr)


def _training_file(plan: Plan, name: str) -> Path:
    source = Path(str(plan.sources.train))
    return (source if source.is_dir() else source.parent) / name.removeprefix("train/")
