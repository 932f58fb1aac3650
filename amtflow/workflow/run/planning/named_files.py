"""The files that settings name: one for a whole run, or one beside each recording."""

from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

from amtflow.workflow.checks import is_pattern
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run.folder import STEPS
from amtflow.workflow.run.keys import steps_of
from amtflow.workflow.training import train_step


class NamedFile(NamedTuple):
    """`key` is the setting's place in the configuration, and begins with its step."""

    key: tuple[str, ...]
    path: Path


def named_files(pipeline: Pipeline, *, trains: bool) -> Iterator[NamedFile]:
    steps = [step for name in STEPS[1:] for step in steps_of(pipeline, name)]
    for step in [train_step(pipeline), *steps] if trains else steps:
        variant = step.variant
        section = ("clean", variant.name) if variant.step == "clean" else (variant.step,)
        yield from (NamedFile((*section, name), path) for name, path in step.files.items())


def with_files(config: dict[str, Any], files: list[NamedFile]) -> dict[str, Any]:
    """Return the configuration with these paths in it. Jobs work in another folder, and so need absolute ones."""
    config = deepcopy(config) if files else config
    for (*parents, name), path in files:
        section = config
        for parent in parents:
            section = section[parent]
        section[name] = str(path)
    return config


def patterns_by_step(files: list[NamedFile]) -> dict[str, list[str]]:
    """Return the patterns, such as `*.beats.txt`, of each step and the steps before it."""
    patterns = [(STEPS.index(key[0]), str(path)) for key, path in files if is_pattern(path)]
    found = {step: [name for first, name in patterns if first <= place] for place, step in enumerate(STEPS)}
    return {step: names for step, names in found.items() if names}
