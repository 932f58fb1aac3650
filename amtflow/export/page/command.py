"""The command that makes a new score from what the page saves. Its words are quoted here, and joined in the browser."""

import os
import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

from amtflow.core.errors import InputError
from amtflow.core.piece import Call, Piece
from amtflow.io.tables.beats import read_beats

_BEFORE_NOTES = ("input", "model", "train", "analyze", "estimate", "track", "clean", "evaluate")
_WINDOWS = os.name == "nt"


def command(piece: Piece) -> dict[str, Any]:
    """Return the options, each setting's word by its key, those of each other reading, and the taps in force."""
    assert piece.score
    call = piece.call
    formats = dict.fromkeys([*(name for name in call.formats or ["musicxml"] if name != "csv"), "html"])
    places = [(flag, path) for flag, path in (("--audio", call.recording), ("-o", call.output)) if path]
    options = [word for flag, path in places for word in (flag, _quoted(str(path.absolute())))]
    title = [] if "${" in piece.title else [f"export.title={_as_value(piece.title)}"]  # which no override may hold
    return {
        "stem": file_stem(piece.title),
        "options": [*options, "--formats", ",".join(formats)],
        "settings": _by_key([*title, *_in_force(call)]),
        "readings": [_by_key(hints.split()) for hints in piece.score.alternatives],
        "taps": _taps(call),
    }


def file_stem(title: str) -> str:
    """Return a name that no browser changes, and no shell needs quoted."""
    return "-".join(re.findall(r"\w+", title[:60])) or "score"


def _key(override: str) -> str:
    return override.lstrip("+~").partition("=")[0]


def _by_key(overrides: list[str]) -> dict[str, str]:
    return {_key(override): _quoted(override) for override in overrides}


def _in_force(call: Call) -> list[str]:
    """Leave out what only finds notes, unless an experiment may ask for its value."""
    keys = [_key(override) for override in call.overrides]
    return [
        override
        for override, key in zip(call.overrides, keys, strict=True)
        if key.partition(".")[0] not in _BEFORE_NOTES or key == "input.raw_sample_rate" or "experiment" in keys
    ]


def _taps(call: Call) -> list[tuple[float, bool]]:
    """Return each tap of `notate.beats`, and whether it starts a bar, so that further ones add to them."""
    name = {_key(each): each.partition("=")[2].strip("'\"") for each in call.overrides}.get("notate.beats", "null")
    if name.startswith("*") and call.recording:
        name = str(call.recording.with_suffix("")) + name[1:]
    with suppress(InputError):  # the setting then stays as it was typed
        if name != "null":
            beats = read_beats(Path(name).expanduser())
            return list(zip(beats.seconds.round(3).tolist(), beats.downbeat.tolist(), strict=True))
    return []


def _as_value(text: str) -> str:
    """Quote text for Hydra, with the mark that the shell's own quoting leaves alone."""
    if re.fullmatch(r"\w([\w .-]*\w)?", text) and text.lower() != "null":
        return text
    mark = "'" if _WINDOWS else '"'
    return (
        mark + re.sub(rf"(\\*)({mark}|\Z)", lambda found: 2 * found[1] + "\\" * bool(found[2]) + found[2], text) + mark
    )


def _quoted(word: str) -> str:
    if not _WINDOWS:
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.=:/\\-]+", word) else '"' + word.replace('"', '\\"') + '"'
