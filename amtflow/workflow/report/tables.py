"""A run's CSV files, written so that a spreadsheet takes every name for text."""

import csv
import math
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from amtflow.io.atomic import atomic_path
from amtflow.workflow.report.results import METRIC, Estimate, Outcome, Results

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def write_summary(results: Results, path: Path) -> None:
    ranks = {outcome.configuration.label: rank for rank, outcome in enumerate(results.ranked, 1)}
    rows = []
    for outcome in results.outcomes:
        configuration = outcome.configuration
        row = {"label": configuration.label, **configuration.swept, **_interval(METRIC, outcome.estimates[""])}
        for split in results.plan.splits:
            row |= _interval(f"{METRIC}_{split}", outcome.estimates[split])
        row |= {metric: outcome.mean(metric) for metric in results.metrics if metric != METRIC}
        counts = {"recordings": len(outcome.rows), "scored": outcome.estimates[""].size, "failed": outcome.failed}
        rank = ranks[configuration.label] if counts["scored"] else ""
        rows.append(row | {"rank": rank, **counts, "note_end": note_end(outcome)})
    write_csv(path, list(rows[0]), (row.values() for row in rows))


def write_scores(results: Results, outcome: Outcome, path: Path) -> None:
    """A recording without ground truth has no row."""
    metrics, end = results.metrics or [METRIC], note_end(outcome)
    rows = (
        (row.item.name, row.item.split, row.notes, *(row.metrics.get(name, math.nan) for name in metrics), end)
        for row in outcome.rows
        if row.metrics
    )
    write_csv(path, ["recording", "split", "notes", *metrics, "note_end"], rows)


def write_failures(results: Results, path: Path) -> None:
    rows = ((failure.item.name, failure.label, failure.step, failure.error) for failure in results.failures)
    write_csv(path, ["recording", "label", "step", "error"], rows)


def note_end(outcome: Outcome) -> str:
    return str(outcome.configuration.config["evaluate"].get("note_end", ""))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with (
        atomic_path(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        csv.writer(file).writerows(map(_cell, row) for row in chain([header], rows))


def _interval(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _cell(value: Any) -> str:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_MARKS) else spell(value)


def spell(value: Any) -> str:
    """Write a value as an override would."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return "null" if value is None else str(value).lower()
