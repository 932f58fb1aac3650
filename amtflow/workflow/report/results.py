"""A run's receipts gathered by configuration, with means, confidence intervals, a ranking and a row for each system."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from sys import intern
from typing import NamedTuple

import numpy as np

from amtflow.workflow.report.figures import RANKING, figure, usual_columns
from amtflow.workflow.report.intervals import Estimate, estimate
from amtflow.workflow.report.settings import ReportSettings, row_names
from amtflow.workflow.run.folder import read_json
from amtflow.workflow.run.journal import progress_of
from amtflow.workflow.run.plan import Configuration, Item, Plan
from amtflow.workflow.run.receipts import Receipt

_UNFINISHED = "its job ended before it was done. Run the same command again; the logs folder has the job's output."


class Row(NamedTuple):
    """A finished recording, and its `place` in the plan. `key` is that of its evaluate step."""

    place: int
    item: Item
    notes: int
    metrics: dict[str, float]
    key: str
    method: str
    warnings: tuple[str, ...]


class Failure(NamedTuple):
    item: Item
    label: str
    step: str
    error: str
    tried: bool


@dataclass(eq=False)
class Outcome:
    """One configuration's finished recordings. `system` names its row of the table.

    `estimates` are of the figure that ranks, by split.
    """

    configuration: Configuration
    system: str
    rows: list[Row] = field(default_factory=list)
    failed: int = 0
    estimates: dict[str, Estimate] = field(default_factory=dict)


@dataclass
class Results:
    """`outcomes` are in the sweep's order. `computed` counts the steps that this very run had to compute.

    The split "" is what is reported: all the test sets or, if there are none, all the recordings.
    A recording that a model was trained on is in no split.
    """

    plan: Plan
    outcomes: list[Outcome]
    failures: list[Failure] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    computed: Counter[str] = field(default_factory=Counter)
    training_errors: list[str] = field(default_factory=list)

    @cached_property
    def settings(self) -> ReportSettings:
        return ReportSettings.of(self.plan.configurations)

    @cached_property
    def metrics(self) -> list[str]:
        """The figures that any recording has."""
        kinds = dict.fromkeys(tuple(row.metrics) for outcome in self.outcomes for row in outcome.rows)
        return list(dict.fromkeys(name for names in kinds for name in names))

    @cached_property
    def metric(self) -> str:
        """The figure that ranks."""
        return self.settings.rank_by or next(filter(self.metrics.__contains__, (*RANKING, *self.metrics)), RANKING[0])

    @cached_property
    def columns(self) -> list[str]:
        usual = [name for name in usual_columns(len(self.test_sets)) if name in self.metrics]
        return list(dict.fromkeys(self.settings.columns or [*usual, self.metric]))

    @property
    def test_sets(self) -> list[str]:
        return self.plan.test_sets or [""]

    @cached_property
    def counted(self) -> dict[str, np.ndarray]:
        """A mask over the plan's recordings for each split."""
        items, plan = self.plan.recordings, self.plan
        is_free = np.array(
            [bool(item.truth or item.has_notation or item.fault) and not item.trained_on for item in items]
        )
        masks = {split: is_free & [item.split == split for item in items] for split in filter(None, plan.splits)}
        return {"": np.any([masks[split] for split in plan.test_sets], axis=0) if plan.test_sets else is_free} | masks

    @cached_property
    def trained_on(self) -> np.ndarray:
        return np.array([item.trained_on and bool(item.truth) for item in self.plan.recordings])

    @property
    def own(self) -> list[Outcome]:
        """The outcomes that are not another program's."""
        return [outcome for outcome in self.outcomes if not outcome.configuration.compared]

    @cached_property
    def ranked(self) -> list[Outcome]:
        """Best first. One that lost recordings comes after those that did not, as it may have lost the hard ones."""
        sign = 1 if figure(self.metric).lower_is_better else -1

        def merit(outcome: Outcome) -> tuple[int, float]:
            chosen_on = outcome.estimates[self.plan.choosing_split]
            return -chosen_on.size, sign * np.nan_to_num(chosen_on.mean)

        return sorted(self.outcomes, key=merit)

    @cached_property
    def systems(self) -> list[Outcome]:
        """Each system at its best setting, best first."""
        best: dict[str, Outcome] = {}
        for outcome in self.ranked:
            best.setdefault(outcome.system, outcome)
        return list(best.values())

    @cached_property
    def baseline(self) -> Outcome:
        named = self.settings.baseline
        return next((o for o in self.systems if named and named in (o.system, o.configuration.system)), self.systems[0])

    def name(self, outcome: Outcome) -> str:
        return self.settings.name(outcome.system)

    def values(self, outcome: Outcome, metric: str) -> np.ndarray:
        """Return the figure of each of the plan's recordings, or NaN."""
        values = np.full(len(self.plan.recordings), np.nan)
        values[[row.place for row in outcome.rows]] = [row.metrics.get(metric, np.nan) for row in outcome.rows]
        return values

    def estimates(self, outcome: Outcome, metric: str) -> dict[str, Estimate]:
        """Return the mean by split."""
        values, kind = self.values(outcome, metric), figure(metric)
        within = (0, 1) if kind.is_share else (0 if kind.lower_is_better else -np.inf, np.inf)
        return {split: estimate(values[mask], within=within) for split, mask in self.counted.items()}

    def differences(self, outcome: Outcome, metric: str) -> dict[str, Estimate]:
        """Return by split the mean gain over the baseline. Pairing takes out what makes a recording hard for all."""
        gaps = self.values(outcome, metric) - self.values(self.baseline, metric)
        within = (-1, 1) if figure(metric).is_share else (-np.inf, np.inf)
        return {split: estimate(gaps[mask], within=within) for split, mask in self.counted.items()}


def gather(plan: Plan) -> Results:
    results = Results(plan, list(map(Outcome, plan.configurations, row_names(plan.configurations))))
    places = {}
    for place, item, progress in progress_of(plan):
        places[item.name] = place
        for outcome, (entry, state, receipt) in zip(results.outcomes, progress, strict=True):
            if state == "done" or receipt.plan == plan.id:
                _count(results, receipt.seconds, now=receipt.plan == plan.id)
            if state != "done":
                unfinished = "", f"{item.audio.path}: {_UNFINISHED}"
                step, error = (receipt.failed_step, receipt.error) if state == "failed" else unfinished
                results.failures.append(Failure(item, entry.label, step, error, tried=state == "failed"))
                outcome.failed += 1
            elif item.truth or not entry.compared:
                outcome.rows.append(_row(place, item, receipt))
    for key in dict.fromkeys(entry.training for entry in plan.configurations if entry.training):
        receipt_of_model = read_json(plan.folder.training_receipt(key))
        now = receipt_of_model.get("plan") == plan.id
        _count(results, receipt_of_model.get("seconds", {}), now=now)
        results.training_errors += [receipt_of_model["error"]] if now and receipt_of_model.get("error") else []
    results.failures.sort(key=lambda failure: places[failure.item.name])
    for outcome in results.outcomes:
        outcome.rows.sort(key=lambda row: row.place)
    for outcome in results.outcomes:
        outcome.estimates = results.estimates(outcome, results.metric)
    return results


def _row(place: int, item: Item, receipt: Receipt) -> Row:
    """A receipt may still hold the figures of ground truth that has since been removed."""
    if not (item.truth or item.has_notation):
        return Row(place, item, receipt.notes, {}, "", receipt.method, ())
    metrics = {intern(name): value for name, value in receipt.metrics.items()}
    return Row(place, item, receipt.notes, metrics, receipt.keys["evaluate"], receipt.method, tuple(receipt.warnings))


def _count(results: Results, seconds: dict[str, float], *, now: bool) -> None:
    for step, spent in seconds.items():
        results.seconds[step] = results.seconds.get(step, 0) + spent
        results.computed[step] += now
