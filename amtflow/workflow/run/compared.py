"""`--compare NAME=FOLDER`: another system's notes as a row beside the configurations."""

import re
from collections.abc import Sequence
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.io.corpora.estimates import find_estimates
from amtflow.io.corpora.listing import Recording
from amtflow.io.corpora.truth import beside
from amtflow.workflow.sweep import Point

Found = dict[str, dict[str, list[Path]]]  # by system and recording

NAME = r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,39}"
_SCORING = ("evaluate", "input")  # the sections that bear on another system's figures


def parse_compared(words: Sequence[str]) -> dict[str, Path]:
    folders: dict[str, Path] = {}
    for word in words:
        name, _, folder = word.partition("=")
        if not (folder and re.fullmatch(NAME, name)):
            raise ConfigError(f"--compare {word}: give NAME=FOLDER, with up to 40 letters, digits and _.+- as NAME.")
        if name.casefold() in map(str.casefold, folders):
            raise ConfigError(f"--compare {word}: {name} is given twice. Give each system a name of its own.")
        folders[name] = Path(folder).expanduser()
    return folders


def find_compared(name: str, folder: Path, recordings: Sequence[Recording]) -> dict[str, list[Path]]:
    """Return the system's file for each recording that has one and, after a table, the MIDI file with its pedal."""
    if not folder.is_dir():
        raise ConfigError(f"{folder}: there is no such folder. Check the name after --compare {name}=.")
    labelled = [recording for recording in recordings if recording.truth]
    if not labelled:
        raise ConfigError(
            f"--compare {name}: the corpus has no ground truth to score it on. Add some, or leave it out."
        )
    found = find_estimates(folder, recordings)
    if not any(recording.name in found for recording in labelled):
        example = Path(labelled[0].name).name
        raise ConfigError(f"{folder}: has no notes for any recording. Give a folder with files such as {example}.mid.")
    return {key: list(dict.fromkeys([path, *beside(path, (".mid", ".midi"))])) for key, path in found.items()}


def compared_points(name: str, points: Sequence[Point]) -> list[Point]:
    """Return a point for each way in which the sweep scores notes. Mostly there is one, and its label is `name`."""
    if name.casefold() in (own.casefold() for point in points for own in (point.label, point.system)):
        raise ConfigError(f"--compare {name}: is also the label of a configuration. Give another name.")
    ways: dict[str, Point] = {}
    for point in points:
        ways.setdefault(repr([point.config.get(section) for section in _SCORING]), point)
    found: list[Point] = []
    for number, point in enumerate(ways.values(), 1):
        swept = {key: value for key, value in point.swept.items() if key.lstrip("+").split(".")[0] in _SCORING}
        spelled = ",".join(f"{key}={value}" for key, value in swept.items())
        tail = spelled if re.fullmatch(r"[\w.,=+-]{1,70}", spelled, re.ASCII) else str(number)
        taken = f"{name},{tail}" in (earlier.label for earlier in found)
        label = name if len(ways) == 1 else f"{name},{number if taken else tail}"
        found.append(Point(label, swept, point.config))
    return found
