"""Bringing a stored configuration up to date.

A setting that is newer than it takes the default in its variant's signature, which keeps the old behaviour.
If there is none, it takes the one in the shipped `conf/`.
"""

from pathlib import Path
from typing import Any

from amtflow.core.resources import shipped
from amtflow.workflow.config_folders import read_config_file
from amtflow.workflow.run.folder import STEPS
from amtflow.workflow.variants import find_variant


def with_defaults(config: dict[str, Any]) -> dict[str, Any]:
    filled = dict(config)
    for step in filter(config.get, STEPS):
        section = config[step]
        if step == "clean":
            filled[step] = {name: _filled(step, name, values) for name, values in section.items()}
        else:
            filled[step] = _filled(step, str(section.get("variant")), section)
    return filled


def _filled(step: str, name: str, section: dict[str, Any] | None) -> dict[str, Any] | None:
    files = {path.stem: path for path in (shipped("conf") / step).glob("*.yaml")}
    if name not in files:
        return section
    shipped_values = (_settings(files[name])[name] or {}) if step == "clean" else _settings(files[name])
    known = {*(section or {}), *find_variant(step, name).defaults}
    missing = {key: value for key, value in shipped_values.items() if key not in known}
    return (section or {}) | missing if missing else section


def _settings(path: Path) -> dict[str, Any]:
    own = read_config_file(path)
    inherited: dict[str, Any] = {}
    for name in own.pop("defaults", []):
        inherited |= {} if name == "_self_" else _settings(path.with_stem(name))
    return inherited | own
