"""A run's CSV files, written so that a spreadsheet takes every name for text."""

import csv
import math
from collections.abc import Iterable, Sequence
from io import StringIO
from itertools import chain
from pathlib import Path
from typing import Any

from amtflow.io.own_results import result_path
from amtflow.io.tables.spreadsheet import as_text
from amtflow.workflow.report.intervals import Estimate, estimate
from amtflow.workflow.report.results import Outcome, Results
from amtflow.workflow.report.settings import spell

_FIRST = "onset_f1"
# Tables have these columns even where no recording has the figure, as when the truth has no pedal.
_STANDARD = (_FIRST, "onset_precision", "onset_recall", "onset_offset_f1", "onset_offset_velocity_f1", "pedal_f1")


def write_summary(results: Results, path: Path) -> None:
    """Every figure has its mean on each split. Those of the table also have intervals and paired differences."""
    ranks = {outcome: rank for rank, outcome in enumerate(results.ranked, 1)}
    swept = dict.fromkeys(key for outcome in results.outcomes for key in outcome.configuration.swept)
    shown, rows = {_FIRST, results.metric, *results.columns}, []
    for outcome in results.outcomes:
        configuration = outcome.configuration
        row = {"label": configuration.label, **{key: configuration.swept.get(key, "") for key in swept}}
        for metric in dict.fromkeys([*_metrics(results), *results.columns, results.metric]):
            gaps = results.differences(outcome, metric) if metric in shown and len(ranks) > 1 else {}
            for split, mean in results.estimates(outcome, metric).items():
                name = f"{metric}_{split}" if split else metric
                row |= _interval(name, mean) if metric in shown else {name: mean.mean}
                row |= _interval(f"{name}_diff", gaps[split]) if gaps else {}
        scored, learned = outcome.estimates[""].size, estimate(results.values(outcome, _FIRST)[results.trained_on])
        row |= {"system": results.name(outcome), "chosen": outcome in results.systems}
        row |= {"rank": ranks[outcome] if scored else "", "recordings": len(outcome.rows), "scored": scored}
        row |= {"failed": outcome.failed, "note_end": _note_end(outcome), "trained_on": learned.size}
        rows.append(row | ({f"{_FIRST}_trained_on": learned.mean} if results.trained_on.any() else {}))
    _write_csv(path, list(rows[0]), (row.values() for row in rows))


def write_scores(results: Results, outcome: Outcome, path: Path) -> None:
    """A recording without ground truth has no row."""
    metrics, end = _metrics(results), _note_end(outcome)
    chosen = ["method"] if any(row.method for row in outcome.rows) else []
    rows = []
    for row in (row for row in outcome.rows if row.metrics):
        figures = (row.metrics.get(name, math.nan) for name in metrics)
        rows.append([row.item.name, row.item.split, row.notes, *figures, end, row.item.trained_on])
        rows[-1] += [*[row.method] * len(chosen), " ".join(row.warnings)]
    _write_csv(path, ["recording", "split", "notes", *metrics, "note_end", "trained_on", *chosen, "warnings"], rows)


def write_failures(results: Results, path: Path) -> None:
    marked = ["trained_on"] if results.trained_on.any() else []
    rows = ((f.item.name, f.label, f.step, f.error, *(f.item.trained_on for _ in marked)) for f in results.failures)
    _write_csv(path, ["recording", "label", "step", "error", *marked], rows)


def csv_lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = StringIO()
    csv.writer(text).writerows(
        [as_text(cell) if isinstance(cell, str) else spell(cell) for cell in row] for row in rows
    )
    return text.getvalue().encode(errors="backslashreplace")


def _metrics(results: Results) -> list[str]:
    return list(dict.fromkeys([*(_STANDARD if _FIRST in results.metrics else [_FIRST]), *results.metrics]))


def _note_end(outcome: Outcome) -> str:
    return str(outcome.configuration.config["evaluate"].get("note_end", ""))


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with result_path(path) as temporary:
        temporary.write_bytes(csv_lines(chain([header], rows)))


def _interval(name: str, mean: Estimate) -> dict[str, float]:
    return {name: mean.mean, f"{name}_low": mean.low, f"{name}_high": mean.high}
