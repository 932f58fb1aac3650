"""A run's folder, opened from a notebook. It only reads, so a run may be going on meanwhile."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.signals.frames import Framed
from amtflow.core.value import Value
from amtflow.io.corpora.estimates import read_estimate
from amtflow.io.notes import read_truth
from amtflow.io.store.scales import scales_of
from amtflow.io.store.values import V, load
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.framing import Framing
from amtflow.workflow.run.folder import CACHED_STEPS, Folder
from amtflow.workflow.run.journal import progress_of
from amtflow.workflow.run.plan import Configuration, Item, Plan
from amtflow.workflow.run.receipts import Receipt, wanted_keys
from amtflow.workflow.variants import find_variant

_STEPS = CACHED_STEPS[1:]


@dataclass(frozen=True, eq=False)
class Plane:
    """`values` in `units`, with a row at each of `times` in seconds.

    Where the columns are pitches, `pitches` has them as fractional MIDI numbers, and `hz` as frequencies.
    `others` holds the step's further arrays by name.
    """

    name: str
    values: np.ndarray
    units: str
    times: np.ndarray
    pitches: np.ndarray | None
    hz: np.ndarray | None
    others: dict[str, "Plane"] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{self.name} in {self.units}, shaped {self.values.shape}; others: {', '.join(self.others) or 'none'}>"


class Run:
    """The latest run in a folder. Where it has one configuration, `label` may be left out."""

    def __init__(self, folder: Path) -> None:
        self._plan = Plan.load(Folder(folder.resolve()))
        self._items = {item.name: item for item in self._plan.recordings}
        self._configurations = {entry.label: entry for entry in self._plan.configurations}

    def __repr__(self) -> str:
        return f"<Run in {self._plan.output!r}: {len(self.labels)} labels, {len(self.recordings)} recordings>"

    @property
    def labels(self) -> list[str]:
        return list(self._configurations)

    @property
    def recordings(self) -> list[str]:
        return list(self._items)

    def notes(self, recording: str, label: str | None = None) -> Notes:
        """Return the notes that were written and scored, or those of a system from `--compare`."""
        item, entry = self._item(recording), self._configuration(label)
        if not entry.compared:
            return self._stored(item, entry, "clean", Notes)
        if not (files := item.compared[entry.compared]):
            raise InputError(f"{self._plan.sources.compared[entry.compared]}: has no notes for {recording}.")
        return read_estimate(Path(files[0].path))

    def truth(self, recording: str) -> Notes:
        """Return the whole ground truth, read from the corpus."""
        if not (files := self._item(recording).truth_files):
            raise InputError(f"{recording}: has no ground truth in this run.")
        return read_truth([Path(file.path) for file in files])

    def load(self, recording: str, step: str, label: str | None = None) -> Any:
        """Return what a step gave, at the recording's own times: a `Plane` for frames, `Notes`, or else the value."""
        if step not in _STEPS:
            raise unknown_name("a step whose result is kept", step, _STEPS)
        item, entry = self._item(recording), self._configuration(label)
        if entry.compared:
            raise ConfigError(f"{entry.label}: is another system's, and has only its notes. Call notes().")
        with suppress(ConfigError, KeyError, TypeError):  # a plug-in's own types are known once it is imported
            find_variant(step, entry.config[step]["variant"])
        value = self._stored(item, entry, step, Value)
        framing = Framing.of(entry.config.get("input", {}), None)
        value = value.notes if isinstance(value, NoteCandidates) else value
        if isinstance(value, Notes):
            return value if step == "clean" else value.retimed(framing.in_recording)
        return (isinstance(value, Framed) and _plane(value, framing)) or value

    def _stored(self, item: Item, entry: Configuration, step: str, kind: type[V]) -> V:
        receipt = self._receipts.get((item.name, entry.label))
        if receipt and (key := receipt.cached.get(step)) and (path := self._plan.folder.cached(step, key)).exists():
            return load(path, kind)
        remedy = "a format with a score, such as --formats musicxml" if step == "notate" else f"-- --forcerun {step}"
        cause = receipt.error if receipt and receipt.error else f"Run the same command with {remedy}."
        raise InputError(f"{self._plan.output}: has no {step} result of {item.name} under {entry.label}. {cause}")

    @cached_property
    def _receipts(self) -> dict[tuple[str, str], Receipt]:
        """Leave out what an earlier run made under the same label, but with other settings or from other sound."""
        plan = self._plan
        return {
            (item.name, entry.label): receipt
            for _, item, progress in progress_of(plan)
            for entry, _, receipt in progress
            if receipt.plan == plan.id or receipt.keys.get("export") == wanted_keys(plan, item, entry).get("export")
        }

    def _item(self, recording: str) -> Item:
        if recording not in self._items:
            raise unknown_name("a recording of this run", str(recording), self._items)
        return self._items[recording]

    def _configuration(self, label: str | None) -> Configuration:
        if label is None and len(self.labels) > 1:
            raise ConfigError(
                f"this run has {len(self.labels)} configurations. Give a label, such as {self.labels[0]}."
            )
        if (label := label or self.labels[0]) not in self._configurations:
            raise unknown_name("a label of this run", label, self._configurations)
        return self._configurations[label]


def _plane(value: Framed, framing: Framing) -> Plane | None:
    planes = []
    for name, scale in scales_of(value).items():
        values = getattr(value, name).astype(np.float32) * np.float32(scale.factor)
        if scale.offsets:
            values += getattr(value, scale.offsets)[:, None]
        times = framing.in_recording(np.arange(len(values)) * value.hop_s)
        hz = None if scale.pitch is None else midi_to_hz(scale.pitch) * framing.tuning / midi_to_hz(69)
        planes.append(Plane(name, values, scale.units, times, scale.pitch, hz))
    return replace(planes[0], others={plane.name: plane for plane in planes[1:]}) if planes else None
