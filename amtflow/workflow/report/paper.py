"""The tables for a paper: a row for each system at its chosen setting, and a group of columns for each test set."""

import math
from itertools import product
from typing import NamedTuple

from amtflow.workflow.report import caption
from amtflow.workflow.report.figures import Figure, figure
from amtflow.workflow.report.intervals import Estimate
from amtflow.workflow.report.results import Outcome, Results


class Cell(NamedTuple):
    """`margin` is the reach of the interval, and `differs` says that the gap to the baseline is beyond chance."""

    text: str
    margin: str = ""
    is_best: bool = False
    differs: bool = False


class Table(NamedTuple):
    """Plain text. Each of `groups` has all the `columns`, and each row has a name and then the cells of all groups."""

    groups: list[str]
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]
    caption: str


def main_table(results: Results, *, intervals: bool = True) -> Table:
    systems, columns = results.systems, []
    for split, metric in product(results.test_sets, results.columns):
        means = [results.estimates(outcome, metric)[split] for outcome in systems]
        gaps = [results.differences(outcome, metric)[split] for outcome in systems]
        kind, known = figure(metric), [mean.mean for mean in means if mean.size]
        best = _number((min if kind.lower_is_better else max)(known), kind) if len(known) > 1 else None
        cells = [_cell(mean, gap, kind) for mean, gap in zip(means, gaps, strict=True)]
        columns.append([c._replace(is_best=c.text == best, margin=c.margin * intervals) for c in cells])
    cells = [cell for column in columns for cell in column]
    said = [caption.what_was_scored(results), caption.how_it_was_scored(results), caption.how_it_was_chosen(results)]
    if any(cell.margin for cell in cells):
        said.append("± is the 95% confidence interval over recordings.")
    if any(cell.differs for cell in cells):
        said.append(f"* The interval of the paired difference from {results.name(results.baseline)} excludes 0.")
    return _table(results, systems, columns, said)


def table_of_differences(results: Results) -> Table | None:
    if not results.metrics or not (
        others := [outcome for outcome in results.systems if outcome is not results.baseline]
    ):
        return None
    columns = []
    for split, metric in product(results.test_sets, results.columns):
        gaps = [results.differences(outcome, metric)[split] for outcome in others]
        columns.append([_cell(gap, gap, figure(metric), sign="+") for gap in gaps])
    said = f"Paired differences from {results.name(results.baseline)}, with their 95% confidence intervals."
    return _table(results, others, columns, [said, "* The interval excludes 0."])


def _table(results: Results, outcomes: list[Outcome], columns: list[list[Cell]], said: list[str]) -> Table:
    wanted = {place for mask in caption.scored(results).values() for place in mask.nonzero()[0].tolist()}
    lacks = [bool(wanted - {row.place for row in outcome.rows if row.metrics}) for outcome in outcomes]
    names = [results.name(outcome) + " †" * is_short for outcome, is_short in zip(outcomes, lacks, strict=True)]
    return Table(
        [results.settings.name(split) for split in results.test_sets],
        [caption.title(results, metric) for metric in results.columns],
        [(name, [column[row] for column in columns]) for row, name in enumerate(names)],
        " ".join(filter(None, [*said, "† Lacks some recordings." * any(lacks)])),
    )


def _cell(mean: Estimate, gap: Estimate, kind: Figure, sign: str = "") -> Cell:
    margin = f"±{_number(mean.margin, kind)}" if mean.size > 1 else ""
    return Cell(_number(mean.mean, kind, sign), margin, differs=gap.excludes_zero)


def _number(value: float, kind: Figure, sign: str = "") -> str:
    text = f"{100 * value:{sign}z.1f}" if kind.in_percent else f"{value:{sign}z.2f}"
    return "–" if math.isnan(value) else text.replace("-", "−")
