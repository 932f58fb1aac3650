"""Line charts of a breakdown. The template draws them as SVG, which spares a plain run loading matplotlib."""

import math
from typing import NamedTuple

import numpy as np

from amtflow.workflow.report.breakdown import BREAKDOWNS, TIMING, Errors, shares, timing

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's
FEW_NOTES = 20  # a point that rests on fewer is drawn hollow
_LEFT, _TOP, _BOTTOM = 34, 8, 138  # of the plot, in the chart's own units
_MOST_LABELS = 9


class Point(NamedTuple):
    x: float
    y: float
    tip: str
    is_unsure: bool


class Chart(NamedTuple):
    """`lines` has the points of each system. Each tick is a position and its label."""

    title: str
    width: int
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    lines: list[list[Point]]


def share_charts(systems: dict[str, Errors], *, precision: bool) -> list[Chart]:
    """A breakdown with one bin, as by velocity where the labels have none, is left out."""
    charts = []
    for bins in BREAKDOWNS:
        counts = {name: shares(errors, bins, precision=precision) for name, errors in systems.items()}
        used = np.flatnonzero(sum(notes for _, notes in counts.values()))
        if len(used) > 1:
            span = slice(used[0], used[-1] + 1)
            own = {name: (hits[span], notes[span]) for name, (hits, notes) in counts.items()}
            charts.append(
                _chart(f"{'Precision' if precision else 'Recall'} by {bins.title}", bins.labels[span], own, 260)
            )
    return charts


def timing_charts(systems: dict[str, Errors]) -> list[Chart]:
    charts = []
    for column in TIMING:
        labels: list[str] = []
        counts = {}
        for name, errors in systems.items():
            labels, own = timing(errors, column)
            counts[name] = own, np.full(len(own), own.sum())
        if any(own.any() for own, _ in counts.values()):
            charts.append(
                _chart(f"Share of notes by {column.replace('_', ' ')}, in ms; late is positive", labels, counts, 520)
            )
    return charts


def _chart(title: str, labels: list[str], counts: dict[str, tuple[np.ndarray, np.ndarray]], width: int) -> Chart:
    """Draw for each system one count as a share of another."""
    highest = max((part / np.maximum(whole, 1)).max() for part, whole in counts.values())
    top = max(1, math.ceil(5 * highest)) / 5
    x = _LEFT + (np.arange(len(labels)) + 0.5) * (width - _LEFT - 8) / len(labels)

    def y(share: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * share / top, 1)

    lines = [
        [
            Point(round(x[i], 1), y(part / whole), f"{name}, {labels[i]}: {part:,} of {whole:,}", whole < FEW_NOTES)
            for i, (part, whole) in enumerate(zip(parts.tolist(), wholes.tolist(), strict=True))
            if whole
        ]
        for name, (parts, wholes) in counts.items()
    ]
    x_ticks = list(zip(x.round(1).tolist(), labels, strict=True))[:: math.ceil(len(labels) / _MOST_LABELS)]
    return Chart(title, width, x_ticks, [(y(top * step / 4), f"{top * step / 4:.0%}") for step in range(5)], lines)
