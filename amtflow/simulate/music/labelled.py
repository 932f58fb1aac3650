"""Played notes with their places in the score. Those are ticks of the metre's shape, counted through the repeats."""

from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.models.rhythm.shapes import levels, pulse_ticks

LABEL = np.dtype(
    [
        ("written", bool),  # false for ornaments and wrong notes
        ("trusted", bool),  # false where too little of the passage was found in the score
        ("start", float),
        ("length", float),
        ("in_bar", float),
        ("count", int),  # with `unit`, the shape of the metre
        ("unit", int),
        ("staff", int),
        ("tick_s", float),  # the local tempo
        ("fermata", bool),  # whether it ends under one, as a hymn's line does
    ]
)


@dataclass(frozen=True)
class Labelled:
    notes: Notes
    labels: np.ndarray  # a LABEL for each note

    def __getitem__(self, rows: np.ndarray) -> "Labelled":
        return Labelled(self.notes[rows], self.labels[rows])

    def changed(self, **columns: np.ndarray) -> "Labelled":
        """Replace some columns of the notes, and keep each label with its note."""
        onset, pitch = columns.get("onset", self.notes.onset), columns.get("pitch", self.notes.pitch)
        order = np.lexsort((np.clip(pitch, 0, 127), np.maximum(onset, 0)))
        return replace(self, notes=self.notes.changed(**columns), labels=self.labels[order])


def metrical(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the ticks of each note's level, beat and bar, and its role."""
    level, beat, bar, role = np.zeros((4, len(labels)), int)
    for count, unit in set(zip(labels["count"].tolist(), labels["unit"].tolist(), strict=True)):
        rows, shape = (labels["count"] == count) & (labels["unit"] == unit), Metre(count, unit)
        units, roles = levels(shape)
        ticks = np.rint(labels["in_bar"][rows]).astype(int) % len(units)
        level[rows], beat[rows], bar[rows], role[rows] = units[ticks], pulse_ticks(shape), len(units), roles[ticks]
    return level, beat, bar, role


def main_shape(labels: np.ndarray) -> Metre:
    return Metre(*labels[["count", "unit"]][len(labels) // 2].tolist())
