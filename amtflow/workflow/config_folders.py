"""Users' own config folders, which AMTFLOW_CONFIG_PATH lists. Their files are checked before Hydra sees a copy."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from amtflow.core.errors import ConfigError
from amtflow.core.resources import shipped
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.plugins import plugins

VARIABLE = "AMTFLOW_CONFIG_PATH"
# These groups' files hold whole sections, and the others' files one section's keys.
_GLOBAL_GROUPS = ("experiment", "instrument", "method")
_NAME = re.compile(r"\w[\w.-]*", re.ASCII)

Files = dict[str, dict[str, Path]]


def config_files() -> Files:
    """Return each group's files by name. A user's file hides a shipped one, and an earlier folder a later one."""
    files = {group.name: _group(group) for group in shipped("conf").iterdir() if group.is_dir()}
    for plugin in plugins():
        for group in files:
            files[group] = _group(plugin.conf / group) | files[group]  # a plug-in hides nothing that ships
    for folder in map(Path, reversed([place for place in os.environ.get(VARIABLE, "").split(os.pathsep) if place])):
        if not folder.is_dir():
            raise ConfigError(f"{folder}: is named by {VARIABLE}, but is no folder. Correct or unset the variable.")
        for group, known in files.items():
            known |= _group(folder / group)
    return files


def _group(folder: Path) -> dict[str, Path]:
    paths = (path for path in sorted(folder.glob("*"), reverse=True) if path.suffix.lower() in (".yaml", ".yml"))
    return {path.stem: path for path in paths if _NAME.fullmatch(path.stem)}


def read_config_file(path: Path) -> dict[str, Any]:
    """Return plain settings. Interpolation and Hydra's own section are refused, since either can run code."""
    from amtflow.io.yaml_files import read_yaml

    content = read_yaml(path)
    if "hydra" in content:
        raise ConfigError(f"{path}: sets Hydra's own options. Remove `hydra`; a sweep goes under `sweep`.")
    if "${" in repr(content):
        raise ConfigError(f"{path}: holds an interpolation, `${{...}}`. Write the value itself.")
    return content


def own_texts(files: Files, chosen: list[tuple[str, str]]) -> dict[str, str]:
    """Return, as clean YAML by path in the config folder, the user's files that these choices can reach."""
    conf = shipped("conf")
    if all(path.is_relative_to(conf) for known in files.values() for path in known.values()):
        return {}
    texts, seen = {}, set()
    waiting = [*chosen, *_defaults(conf / "config.yaml", "", files)]
    while waiting:
        if (choice := waiting.pop()) in seen:
            continue
        seen.add(choice)
        group, name = choice
        path = files[group][name]
        waiting += _defaults(path, group, files)
        if not path.is_relative_to(conf):
            header = "# @package _global_\n" if group in _GLOBAL_GROUPS else ""
            texts[f"{group}/{name}.yaml"] = header + yaml.safe_dump(read_config_file(path), sort_keys=False)
    return texts


def _defaults(path: Path, group: str, files: Files) -> list[tuple[str, str]]:
    """Return the (group, name) of each file that a defaults list names, and refuse any that is no config file."""
    entries = read_config_file(path).get("defaults", [])
    named = []
    for entry in entries if isinstance(entries, list) else [entries]:
        if entry == "_self_":
            continue
        for key, names in entry.items() if isinstance(entry, dict) else [(group, entry)]:
            target = str(key).removeprefix("override ").strip().removeprefix("/")
            if target.startswith("hydra/") and path == shipped("conf") / "config.yaml":
                continue
            if target not in files:
                raise ConfigError(f"{path}: {unknown_name('a config group', target, files)}")
            for name in names if isinstance(names, list) else [] if names is None else [names]:
                if not isinstance(name, str) or name not in files[target]:
                    raise ConfigError(f"{path}: {unknown_name(f'a choice of {target}', str(name), files[target])}")
                named.append((target, name))
    if (group, path.stem) in named:
        raise ConfigError(f"{path}: names itself in its defaults. Give the file another name.")
    return named


@contextmanager
def merged_folder(texts: dict[str, str]) -> Iterator[Path]:
    """Yield a folder with the shipped files and these."""
    if not texts:
        yield shipped("conf")
        return
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "conf")
        for source in shipped("conf").rglob("*.yaml"):
            target = folder / source.relative_to(shipped("conf"))
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        yield folder
