"""A run's receipts gathered by configuration, with means, confidence intervals and a ranking."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from amtflow.workflow.run.folder import read_json
from amtflow.workflow.run.plan import Configuration, Item, Plan
from amtflow.workflow.run.receipts import progress_of

METRIC = "onset_f1"
_RESAMPLES = 2000
_UNFINISHED = "its job ended before it was done. Run the same command again; the logs folder has the job's output."


class Estimate(NamedTuple):
    """A mean over `size` recordings, and its 95% interval. What cannot be known is NaN."""

    mean: float
    low: float
    high: float
    size: int


class Row(NamedTuple):
    item: Item
    notes: int
    metrics: dict[str, float]


class Failure(NamedTuple):
    item: Item
    label: str
    step: str
    error: str


@dataclass
class Outcome:
    """One configuration's finished recordings. `estimates` are of METRIC, by split, with all recordings under ""."""

    configuration: Configuration
    rows: list[Row] = field(default_factory=list)
    failed: int = 0
    estimates: dict[str, Estimate] = field(default_factory=dict)

    def values(self, metric: str, split: str = "") -> np.ndarray:
        rows = (row for row in self.rows if metric in row.metrics and split in ("", row.item.split))
        return np.array([row.metrics[metric] for row in rows])

    def mean(self, metric: str) -> float:
        return float(values.mean()) if len(values := self.values(metric)) else np.nan


@dataclass
class Results:
    """`outcomes` are in the sweep's order. `computed` counts the steps that this very run had to compute."""

    plan: Plan
    outcomes: list[Outcome]
    failures: list[Failure] = field(default_factory=list)
    metrics: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    computed: Counter[str] = field(default_factory=Counter)

    @property
    def choosing_split(self) -> str:
        return next(iter(self.plan.splits), "")

    def swept_values(self, key: str) -> list[Any]:
        values = list(dict.fromkeys(outcome.configuration.swept[key] for outcome in self.outcomes))
        return sorted(values) if all(type(value) in (int, float) for value in values) else values

    @property
    def ranked(self) -> list[Outcome]:
        """Best first. One that lost recordings comes after those that did not, as it may have lost the hard ones."""

        def merit(outcome: Outcome) -> tuple[int, float]:
            estimate = outcome.estimates[self.choosing_split]
            return -estimate.size, -np.nan_to_num(estimate.mean)

        return sorted(self.outcomes, key=merit)


def gather(plan: Plan) -> Results:
    results = Results(plan, [Outcome(configuration) for configuration in plan.configurations])
    names: dict[str, str] = {}
    for item in plan.recordings:
        for outcome, (state, receipt) in zip(results.outcomes, progress_of(plan, item), strict=True):
            if state == "done":
                metrics = {names.setdefault(name, name): value for name, value in receipt.metrics.items()}
                outcome.rows.append(Row(item, receipt.notes, metrics))
                _count(results, receipt.seconds, now=receipt.plan == plan.id)
            else:
                unfinished = "", f"{item.audio.path}: {_UNFINISHED}"
                step, error = (receipt.failed_step, receipt.error) if state == "failed" else unfinished
                results.failures.append(Failure(item, outcome.configuration.label, step, error))
                outcome.failed += 1
    for key in dict.fromkeys(entry.training for entry in plan.configurations if entry.training):
        receipt_of_model = read_json(plan.folder.training_receipt(key))
        _count(results, receipt_of_model.get("seconds", {}), now=receipt_of_model.get("plan") == plan.id)
    results.metrics = list(names)
    for outcome in results.outcomes:
        outcome.estimates = {split: estimate(outcome.values(METRIC, split)) for split in ("", *plan.splits)}
    return results


def _count(results: Results, seconds: dict[str, float], *, now: bool) -> None:
    for step, spent in seconds.items():
        results.seconds[step] = results.seconds.get(step, 0) + spent
        results.computed[step] += now


def estimate(values: np.ndarray) -> Estimate:
    """Return the mean and its percentile bootstrap interval, which stays inside the metric's range."""
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else np.nan, np.nan, np.nan, len(values))
    random = np.random.default_rng(0)
    batches = (random.choice(values, (100, len(values))).mean(axis=1) for _ in range(_RESAMPLES // 100))
    low, high = np.quantile(np.concatenate(list(batches)), [0.025, 0.975])
    return Estimate(float(values.mean()), float(low), float(high), len(values))
