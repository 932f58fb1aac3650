"""Who plays: the sections `instrument` and `parts`, which the files of `conf/instrument/` fill."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from amtflow.clean.parts.division import divided, plays_a_line, sings, with_singer
from amtflow.core.errors import ConfigError
from amtflow.core.instrument import Clef, Instrument, numbered
from amtflow.core.notes import Notes
from amtflow.core.resources import shipped
from amtflow.core.settings import MidiPitch, Range
from amtflow.io.instruments import instrument_from
from amtflow.workflow.checks import check_settings
from amtflow.workflow.config_folders import read_config_file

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
_MOST_PARTS = 16
_STRAY_SHARE = 0.02  # of the notes, which may be misheard and so lie out of range


@dataclass(frozen=True)
class Players:
    """One `instrument`, several `parts` in score order, or neither. `likely` are those that listening suggests."""

    instrument: Instrument | None = None
    parts: tuple[Instrument, ...] = ()
    likely: tuple[Instrument, ...] = ()

    @staticmethod
    def of(config: dict[str, Any]) -> "Players":
        instrument, parts = instrument_of(config.get("instrument")), _parts_of(config.get("parts"))
        if instrument and parts:
            raise ConfigError("both instrument and parts say what is playing. Give one of them.")
        return Players(instrument, parts)

    @property
    def is_singer(self) -> bool:
        return self.instrument is not None and sings(self.instrument)

    def given_heard(self, notes: Notes) -> Notes:
        """Give them the notes that a method heard. If those are in parts already, they are a tune and its backing."""
        if not self.parts:
            likely = (instrument for instrument in self.likely if _suits(notes, instrument))
            return replace(notes, instrument=self.instrument or next(likely, None))
        return with_singer(notes, self.parts) if notes.tracks else divided(notes, self.parts)

    def given_read(self, notes: Notes) -> Notes:
        """Give them all the notes of a file. If it has as many parts, those stay as they are."""
        if not self.parts:
            return replace(notes, instrument=self.instrument or notes.instrument)
        if notes.tracks and len(notes.tracks.instruments) == len(self.parts):
            return replace(notes, tracks=replace(notes.tracks, instruments=self.parts), instrument=None)
        return divided(notes, self.parts, certain=True)


def shipped_instrument(name: str) -> Instrument:
    instrument = instrument_of(read_config_file(shipped("conf") / "instrument" / f"{name}.yaml")["instrument"])
    assert instrument
    return instrument


def _suits(notes: Notes, instrument: Instrument) -> bool:
    """Tell whether the notes lie in its range. With strings they must centre on those, or it is another size."""
    if not len(notes) or np.mean(notes.pitch != notes.pitch.clip(instrument.lowest, instrument.highest)) > _STRAY_SHARE:
        return False
    strings = sorted(instrument.strings)
    return not strings or bool(np.median(notes.pitch) >= strings[1] and notes.pitch.min() < strings[-3])


def overrides_for_parts(sections: list[Any]) -> list[str]:
    """Choose the method, and the model, that hear these instruments best."""
    parts = _parts_of(sections)
    players = [part for part in parts if not sings(part)]
    pianos = all(part.program == 0 for part in players)
    if len(players) == len(parts) - 1 and not all(map(plays_a_line, players)):
        return ["method=song", *["model=piano"] * pianos]
    return ["method=piano" if pianos and len(players) == len(parts) else "method=ensemble"]


def _parts_of(sections: Any) -> tuple[Instrument, ...]:
    if sections is None:
        return ()
    if not isinstance(sections, list) or not 0 < len(sections) <= _MOST_PARTS or not all(sections):
        raise ConfigError(f"parts must list from 1 to {_MOST_PARTS} instruments, as in 'parts=[flute,cello]'.")
    return numbered([part for part in map(instrument_of, sections) if part])


def instrument_of(section: Any) -> Instrument | None:
    """Check the section. Only `name` is needed."""
    if section is None:
        return None
    if not isinstance(section, dict):
        raise ConfigError("instrument is a section. Choose one with instrument=NAME.")
    defaults = {key: getattr(Instrument(), key) for key in _SETTINGS if key != "name"}
    own: dict[str, Any] = {**defaults, "clefs": [], "strings": [], **section}
    sizes = own.pop("sizes", None) or []
    values = check_settings("instrument", own, _SETTINGS)
    if not isinstance(sizes, list) or not all(isinstance(size, dict) for size in sizes):
        raise ConfigError("instrument.sizes must be a list of sections, such as [{lowest: 65, transposition: 0}].")
    sizes = [check_settings("instrument.sizes", own | size, _SETTINGS) for size in sizes]
    return instrument_from(values | {"sizes": sizes})
