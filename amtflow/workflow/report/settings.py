"""The section `report`: which rows and columns a run's table has, what they are called, and what ranks them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.workflow.checks import check_settings, unknown_name
from amtflow.workflow.report.figures import FIGURES
from amtflow.workflow.run.plan import Configuration

_TYPES = {"columns": list[str] | None, "rank_by": str | None, "baseline": str | None, "intervals": bool}
_SCORING = ("evaluate.", "input.")  # to choose among these would be to choose the kindest judge


@dataclass(frozen=True)
class ReportSettings:
    """The defaults serve configurations that were stored without the section."""

    columns: list[str] | None = None
    rank_by: str | None = None
    baseline: str | None = None
    intervals: bool = True
    names: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def of(configurations: Sequence[Configuration]) -> "ReportSettings":
        """Check the section, which is one for the whole run."""
        section, *others = (entry.config.get("report") or {} for entry in configurations)
        if not isinstance(section, dict) or any(other != section for other in others):
            raise ConfigError(
                "report is one section for the whole run. Give each key once, as in report.columns=[A,B]."
            )
        if not isinstance(names := section.get("names") or {}, dict):
            raise ConfigError(f"report.names is {names!r}, but must be pairs, as in '{{piano: Ours, onset_f1: F1}}'.")
        given = {key: value for key, value in (vars(ReportSettings()) | section).items() if key != "names"}
        settings = ReportSettings(
            **check_settings("report", given, _TYPES), names={str(k): str(v) for k, v in names.items()}
        )
        if all(entry.config["evaluate"]["variant"] == "note_metrics" for entry in configurations):
            for name in filter(None, (*(settings.columns or ()), settings.rank_by)):
                if name not in FIGURES:
                    raise unknown_name("a figure for report.columns or report.rank_by", name, FIGURES)
        rows = row_names(configurations)
        if settings.baseline and settings.baseline not in (*rows, *(entry.system for entry in configurations)):
            raise unknown_name("a row of the table, as report.baseline must be", settings.baseline, set(rows))
        return settings

    def name(self, name: str) -> str:
        return self.names.get(name, name)


def row_names(configurations: Sequence[Configuration]) -> list[str]:
    """Name each configuration's row of the table. Those that share one are the settings to choose among.

    A named system is one row. With no names, numbers are chosen among, and any other swept value makes a row.
    """
    values = [pair for entry in configurations for pair in entry.swept.items()]
    numbers = {key for key, value in values if type(value) in (int, float)}

    def name(entry: Configuration) -> str:
        is_chosen = numbers.__contains__ if not entry.system else lambda _: True
        own = {key: v for key, v in entry.swept.items() if key.lstrip("+").startswith(_SCORING) or not is_chosen(key)}
        first = entry.compared or entry.system or str(own.pop("method", entry.config["name"]))
        return ", ".join([first, *spelled_settings(own)])

    return list(map(name, configurations))


def spelled_settings(values: dict[str, Any]) -> list[str]:
    """Leave out the keys' sections, where that keeps them apart."""
    short = {key.rpartition(".")[2]: value for key, value in values.items()}
    return [f"{key}={spell(value)}" for key, value in (short if len(short) == len(values) else values).items()]


def spell(value: Any) -> str:
    """Write a value as an override would. NaN is empty."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.10g}" if value == value else ""
    return "null" if value is None else str(value).lower()
