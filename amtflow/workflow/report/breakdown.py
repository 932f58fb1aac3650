"""Where a system's errors lie: by register, velocity, length and polyphony, by cause, and against another system."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from amtflow.evaluate.note_errors import KINDS


class Errors(NamedTuple):
    """A system's rows of NOTE_ERROR, and the place of each one's recording in the plan."""

    rows: np.ndarray
    places: np.ndarray

    def of_kind(self, *kinds: str) -> "Errors":
        kept = np.any([self.rows["kind"] == kind for kind in kinds], axis=0)
        return Errors(self.rows[kept], self.places[kept])


class Bins(NamedTuple):
    """`edges` lie between the `labels`. `value` gives the reference's value of each row, or else the estimate's."""

    title: str
    labels: list[str]
    edges: list[float]
    value: Callable[[np.ndarray, bool], np.ndarray]


def _length(rows: np.ndarray, estimated: bool) -> np.ndarray:
    longer = np.nan_to_num(rows["offset_error"] - rows["onset_error"]) * estimated
    return np.asarray(rows["offset"] - rows["onset"] + longer)


def _velocity(rows: np.ndarray, estimated: bool) -> np.ndarray:
    return np.asarray(rows["velocity"] + np.nan_to_num(rows["velocity_error"]) * estimated)


BREAKDOWNS = (
    Bins("register", [f"C{n}" for n in range(9)], [*range(24, 109, 12)], lambda rows, _: rows["pitch"]),
    Bins("velocity", [str(n) for n in range(0, 128, 16)], [*range(16, 128, 16)], _velocity),
    Bins("length, in s", ["0", "0.1", "0.2", "0.5", "1", "2"], [0.1, 0.2, 0.5, 1, 2], _length),
    Bins("polyphony", [*"0123456", "7+"], [*range(1, 8)], lambda rows, _: rows["polyphony"]),
)
TIMING = {"onset_error": 10, "offset_error": 50}  # the width of a bin in ms
_TIMING_BINS = 8  # to each side


def shares(errors: Errors, bins: Bins, *, precision: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the hits and the notes in each bin: the reference's notes for recall, and the estimate's for precision."""
    rows = errors.rows
    index, is_hit = np.digitize(bins.value(rows, precision), bins.edges), rows["kind"] == "hit"
    is_counted = rows["kind"] != ("missed" if precision else "false")
    return np.bincount(index[is_hit], minlength=len(bins.labels)), np.bincount(
        index[is_counted], minlength=len(bins.labels)
    )


def timing(errors: Errors, column: str) -> tuple[list[str], np.ndarray]:
    """Count the errors of the reference's notes that have one, in ms. The outermost bins hold all beyond them."""
    seconds = errors.rows[column][errors.rows["kind"] != "false"]
    steps = np.rint(1000 * seconds[~np.isnan(seconds)] / TIMING[column]).clip(-_TIMING_BINS, _TIMING_BINS)
    labels = [str(step * TIMING[column]).replace("-", "−") for step in range(-_TIMING_BINS, _TIMING_BINS + 1)]
    labels[0], labels[-1] = f"≤{labels[0]}", f"≥{labels[-1]}"
    return labels, np.bincount(steps.astype(int) + _TIMING_BINS, minlength=len(labels))


def causes(systems: list[Errors]) -> list[tuple[str, str, list[int]]]:
    """Return each kind's total and then its causes, commonest first, with each system's count."""
    lines = []
    for kind in KINDS:
        counts = [Counter(errors.rows["cause"][errors.rows["kind"] == kind].tolist()) for errors in systems]
        lines.append((kind, "", [own.total() for own in counts]))
        names = (name for name, _ in sum(counts, Counter()).most_common() if name)
        lines += [(kind, name, [own[name] for own in counts]) for name in names]
    return lines


def disagreement(first: Errors, second: Errors) -> tuple[Errors, Errors]:
    """Return the reference's notes that both were scored on, in one order, as each system has them."""
    sides = [errors.of_kind("hit", "missed") for errors in (first, second)]
    keys = [
        (own.places.astype(np.int64) << 40)
        + (np.rint(1e4 * own.rows["onset"]) * 128 + own.rows["pitch"]).astype(np.int64)
        for own in sides
    ]
    _, *shared = np.intersect1d(keys[0], keys[1], return_indices=True)
    first, second = (Errors(own.rows[rows], own.places[rows]) for own, rows in zip(sides, shared, strict=True))
    return first, second
