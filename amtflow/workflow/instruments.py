"""The section `instrument`, which a file of `conf/instrument/` fills."""

from typing import Annotated, Any

from amtflow.core.errors import ConfigError
from amtflow.core.instrument import Clef, Instrument
from amtflow.core.settings import MidiPitch, Range
from amtflow.io.instruments import instrument_from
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
    "capo": Annotated[int, Range(0, 12)],
    "monophonic": bool,
}


def instrument_of(section: Any) -> Instrument | None:
    """Check the section. Only `name` is needed."""
    if section is None:
        return None
    if not isinstance(section, dict):
        raise ConfigError("instrument is a section. Choose one with instrument=NAME.")
    defaults = {key: getattr(Instrument(), key) for key in _SETTINGS if key != "name"} | {"clefs": [], "strings": []}
    own = defaults | section
    sizes = own.pop("sizes", None) or []
    values = check_settings("instrument", own, _SETTINGS)
    if not isinstance(sizes, list) or not all(isinstance(size, dict) for size in sizes):
        raise ConfigError("instrument.sizes must be a list of sections, such as [{lowest: 65, transposition: 0}].")
    sizes = [check_settings("instrument.sizes", own | size, _SETTINGS) for size in sizes]
    return instrument_from(values | {"sizes": sizes})
