"""The table of instruments, which is `conf/instrument/`. It serves `instrument=NAME` and the tracks of MIDI files."""

from dataclasses import replace
from functools import cache
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.core.instrument import Instrument
from amtflow.core.pitch import name_to_midi
from amtflow.core.resources import shipped


@cache
def instrument_table() -> dict[str, Instrument]:
    """Return the shipped instruments by the names of their files."""
    from amtflow.io.yaml_files import read_yaml

    paths = sorted((shipped("conf") / "instrument").glob("*.yaml"))
    return {path.stem: instrument_from(read_yaml(path)["instrument"]) for path in paths}


def instrument_from(section: dict[str, Any]) -> Instrument:
    """Build it from settings of the right types. An open string below the range extends the range."""
    own = {key: value for key, value in section.items() if key != "sizes"}
    strings = tuple(map(_pitch, own.get("strings", ())))
    instrument = replace(Instrument(**own), clefs=tuple(own.get("clefs", ())), strings=strings)
    sizes = tuple(instrument_from(own | size) for size in section.get("sizes", ()))
    if instrument.highest < instrument.lowest:
        raise ConfigError(f"instrument.highest is {instrument.highest}, which is below instrument.lowest.")
    return replace(instrument, lowest=min((instrument.lowest, *strings)), sizes=sizes)


def _pitch(string: int | str) -> int:
    pitch = name_to_midi(string) if isinstance(string, str) else string
    if pitch is None or not 0 <= pitch <= 127:
        raise ConfigError(f"instrument.strings holds {string!r}. Give MIDI numbers, or names such as E2 and Bb3.")
    return pitch
