"""Reading beats and bar lines: Audacity's labels, Sonic Visualiser's layers, and the tables of ASAP and its like.

A row holds a time in seconds, perhaps an end, and perhaps a label. The labels say which rows start a bar:

    db, b             as in ASAP, where `db,3/4` states the metre; also `downbeat` or `bar`, and `beat`
    1.1, 1.2, 2.1     bar and beat, as Sonic Visualiser numbers taps
    1, 2, 3, 1        the beat in its bar

With no labels, or any others, every row is a bar line.
"""

import math
import re
from collections import Counter
from pathlib import Path
from unicodedata import normalize
from xml.etree import ElementTree

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_DURATION_S, MAX_TABLE_BYTES
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import Metre
from amtflow.io.files import read_bytes
from amtflow.io.tables.delimited import NoHeader, bare_rows, table_rows
from amtflow.io.tables.note_tables import has_note_header, is_bare_table

# What follows a recording's stem in the name of its beat table. The last is ASAP's.
BEAT_ENDINGS = (".beats.tsv", ".beats.txt", ".beats.csv", ".beats.svl", ".beats", "_annotations.txt")

Tap = tuple[str, str, str]  # where it stands in the file, its time and its label

_COLUMNS = {"time": ("seconds", "start", "start_time", "onset"), "label": ("beat", "position", "value", "text")}
_DOWNBEAT = re.compile(r"(db|downbeat|bar|measure)(?![a-z])")
_BEAT = re.compile(r"(b|br)(,.*)?$|beat(?![a-z])")  # ASAP's bR is a beat that the score leaves unclear
_COUNT = re.compile(r"(\d+[.:,])??(\d+)(\.0+)?")  # the bar, if it is given, and the beat
_SIGNATURE = re.compile(r",([1-9]|1\d|2[0-4])/(1|2|4|8|16|32)\b")
_SAME_TIME_S = 0.001
_NEARLY_ALL = 0.9


def is_beat_table(path: Path) -> bool:
    """Tell a beat table by its name, or else by rows that start with a time and cannot be notes."""
    if path.name.lower().endswith((*BEAT_ENDINGS, ".svl")):
        return True
    try:
        first = next(bare_rows(path, _starts_with_time), None)
    except InputError:
        return False
    return first is not None and len(first[1]) <= 3 and not (is_bare_table(path) or has_note_header(path))


def read_beats(path: Path) -> Beats:
    taps = _layer_taps(path) if path.suffix.lower() == ".svl" else _table_taps(path)
    if not taps:
        raise InputError(f"{path}: holds no taps from its first line on. Start each line with a time in seconds.")
    seconds = np.array([_number(time) for _, time, _ in taps])
    for (place, time, _), value in zip(taps, seconds, strict=True):
        if not -1 <= value <= MAX_DURATION_S:  # an aligned first beat may precede the sound
            raise InputError(f"{path}: {place}: the time is {time[:40]!r}. Give it in seconds, such as 12.5.")
    order = np.argsort(seconds, kind="stable")
    labels = [normalize("NFKC", taps[index][2]).lower() for index in order]
    distinct = np.flatnonzero(np.diff(seconds[order], prepend=-np.inf) > _SAME_TIME_S)
    return Beats(seconds[order][distinct], np.logical_or.reduceat(_downbeats(labels), distinct), _metre(labels))


def _layer_taps(path: Path) -> list[Tap]:
    try:
        layer = ElementTree.fromstring(read_bytes(path, limit=MAX_TABLE_BYTES))
        rate = float(layer.findall(".//model")[0].attrib["sampleRate"])
        return [
            (f"point {number}", str(int(point.attrib["frame"]) / rate), point.get("label", "").strip())
            for number, point in enumerate(layer.iter("point"), 1)
        ]
    except (ElementTree.ParseError, LookupError, ValueError, ZeroDivisionError) as error:
        raise InputError(f"{path}: is not a layer of Sonic Visualiser. Export the time instants again.") from error


def _table_taps(path: Path) -> list[Tap]:
    if has_note_header(path):
        raise InputError(f"{path}: is a table of notes. Give a table of beats, with a time in seconds on each row.")
    try:
        named = table_rows(path, required=["time"], columns=_COLUMNS)
        return [(f"line {line}", cells["time"], cells.get("label", "")) for line, cells in named]
    except NoHeader:
        bare = bare_rows(path, _starts_with_time)
    # Audacity gives a label's range of frequencies a row of its own, after a backslash.
    rows = [(line, cells) for line, cells in bare if cells[0] != "\\"]
    label = 2 if _has_ends([cells for _, cells in rows]) else 1
    return [(f"line {line}", cells[0], "".join(cells[label : label + 1])) for line, cells in rows]


def _starts_with_time(cells: list[str]) -> bool:
    return bool(cells) and not math.isnan(_number(cells[0]))


def _has_ends(rows: list[list[str]]) -> bool:
    """Tell a second column of end times from one of labels such as 1.2, which do not keep up with the clock."""
    start, end = np.array([(_number(row[0]), _number("".join(row[1:2]))) for row in rows]).reshape(-1, 2).T
    is_point = np.abs(end - start) <= _SAME_TIME_S
    is_region = (end > start) & (end <= np.append(start[1:], np.inf) + _SAME_TIME_S)
    return bool(is_point.sum() > len(rows) / 2 or (is_point | is_region).all())


def _downbeats(labels: list[str]) -> np.ndarray:
    bar, beat = (np.array([bool(kind.match(label)) for label in labels]) for kind in (_DOWNBEAT, _BEAT))
    if beat.any():
        return bar if bar.any() else ~beat
    parsed = [_COUNT.fullmatch(label) for label in labels]
    counts = np.array([int(found[2]) if found else -1 for found in parsed])
    starts_again = (np.diff(counts[counts >= 0]) <= 0).any()  # which a count of bars never does
    if (counts == 1).any() and (starts_again or any(found and found[1] for found in parsed)):
        return counts == 1
    # Where only some rows are marked, the rest are beats, unless the marks are bar numbers that skip them.
    numbers = [int(found[0]) for label in labels if (found := re.search(r"\d+", label))]
    marked = bar | (counts >= 0)
    return marked if marked.sum() > 1 and (np.diff(numbers) == 1).all() else np.ones(len(labels), bool)


def _metre(labels: list[str]) -> Metre | None:
    """Return the time signature that holds for nearly all the rows, if labels such as `db,3/4` state one."""
    stated = [(row, found) for row, label in enumerate(labels) if (found := _SIGNATURE.search(label))]
    rows: Counter[Metre] = Counter()
    for (first, found), end in zip(stated, [*(row for row, _ in stated[1:]), len(labels)], strict=False):
        rows[Metre(int(found[1]), int(found[2]))] += end - first
    return next((metre for metre, count in rows.items() if count >= _NEARLY_ALL * rows.total()), None)


def _number(text: str) -> float:
    try:
        return float(normalize("NFKC", text).replace(",", "."))
    except ValueError:
        return math.nan
