"""Arguments that several commands share."""

import argparse
import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from amtflow.export.files import FORMATS
from amtflow.workflow.checks import unknown_name


class Once(argparse.Action):
    """An option that names an input. argparse would take the last of several, and drop the others in silence."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, option: str | None = None) -> None:
        if (first := getattr(namespace, self.dest)) not in (self.default, value):
            several = " To compare models: `amtflow run CORPUS model=A.h5,B.h5`." if option == "--model" else ""
            parser.error(f"{option} is given twice, as {first} and as {value}. Give one.{several}")
        setattr(namespace, self.dest, value)


def add_output(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    parser.add_argument("-o", "--output", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    parser.add_argument(
        "--formats", default=",".join(formats), metavar="LIST", help=f"any of {','.join(FORMATS)}; default: %(default)s"
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model", action=Once, type=Path, metavar="FILE", help="from `amtflow train`; default: the shipped model"
    )


def parse_formats(text: str) -> list[str]:
    names = list(dict.fromkeys(name.strip().lower().removeprefix(".") for name in text.split(",")))
    for name in names:
        if name not in FORMATS:
            raise unknown_name("an output format", name, FORMATS)
    return names


def split_words(words: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Tell paths from overrides. Whatever names an existing path is a path."""
    overrides = [word for word in words if re.match(r"[+~]*[\w.@]+=|hydra/", word) and not os.path.lexists(word)]
    return [Path(name) for word in words if word not in overrides for name in _expanded(word)], overrides


def _expanded(word: str) -> list[str]:
    """Expand `*.wav`, which the shells of Windows leave to the program."""
    if os.path.lexists(word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207 (a pattern may be absolute)


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
