"""The section `instrument`, which a file of `conf/instrument/` fills."""

from dataclasses import replace
from typing import Annotated, Any

from amtflow.core.errors import ConfigError
from amtflow.core.instrument import Clef, Instrument
from amtflow.core.pitch import name_to_midi
from amtflow.core.settings import MidiPitch, Range
from amtflow.workflow.checks import check_settings

_SETTINGS = {
    "name": str,
    "program": Annotated[int, Range(0, 127)],
    "clefs": list[Clef],
    "staves": Annotated[int, Range(1, 2)] | None,
    "transposition": Annotated[int, Range(-36, 36)],
    "lowest": MidiPitch,
    "highest": MidiPitch,
    "strings": list[MidiPitch | str],
}


def instrument_of(section: Any) -> Instrument | None:
    """Check the section. Only `name` is needed, and an open string below the range extends it."""
    if section is None:
        return None
    if not isinstance(section, dict):
        raise ConfigError("instrument is a section. Choose one with instrument=NAME.")
    defaults = {key: getattr(Instrument(), key) for key in _SETTINGS if key != "name"} | {"clefs": [], "strings": []}
    values = check_settings("instrument", defaults | section, _SETTINGS)
    values.update(clefs=tuple(values["clefs"]), strings=tuple(map(_pitch, values["strings"])))
    instrument = Instrument(**values)
    if instrument.highest < instrument.lowest:
        raise ConfigError(f"instrument.highest is {instrument.highest}, which is below instrument.lowest.")
    return replace(instrument, lowest=min((instrument.lowest, *instrument.strings)))


def _pitch(string: int | str) -> int:
    pitch = name_to_midi(string) if isinstance(string, str) else string
    if pitch is None or not 0 <= pitch <= 127:
        raise ConfigError(f"instrument.strings holds {string!r}. Give MIDI numbers, or names such as E2 and Bb3.")
    return pitch
