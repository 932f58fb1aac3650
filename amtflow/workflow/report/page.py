"""`report.html`: one file with no script and no outside resource. The templates escape every name."""

import math
import os
from base64 import b64encode
from collections import Counter, defaultdict
from itertools import compress, islice
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from amtflow.evaluate.note_errors import KINDS
from amtflow.workflow.report import breakdown, charts
from amtflow.workflow.report.breakdown import Errors
from amtflow.workflow.report.caveats import caveats
from amtflow.workflow.report.errors import read_errors
from amtflow.workflow.report.figures import figure
from amtflow.workflow.report.paper import main_table, table_of_differences
from amtflow.workflow.report.results import Outcome, Results, Row
from amtflow.workflow.report.rolls import lay_out
from amtflow.workflow.report.settings import spell
from amtflow.workflow.run.folder import STEPS

_TEMPLATES = Path(__file__).with_name("templates")
_MOST_LINES = 200  # of a list of recordings, failures or warnings
_MOST_STUDIED = 1000  # recordings, whose notes are broken down
_WORST = 5


def page(results: Results, versions: dict[str, str]) -> str:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": lambda number: "–" if math.isnan(number) else f"{number:.3f}",
        "gap": lambda number: "–" if math.isnan(number) else f"{number:+z.3f}".replace("-", "−"),
        "spell": spell,
        "base64": lambda data: b64encode(data).decode(),
        "url": lambda path: quote(os.fsencode(path)),
    }
    plan, is_scored = results.plan, results.ranked[0].estimates[""].size > 0
    unused = ~(results.counted[""] | results.counted[plan.choosing_split] | results.trained_on)
    best_own = next(outcome for outcome in results.ranked if not outcome.configuration.compared)
    systems = list(dict.fromkeys([results.baseline, best_own, *results.systems]))[: len(charts.COLOURS)]
    systems.sort(key=results.systems.index)
    causes = defaultdict(list)
    for failure in results.failures:
        causes[failure.item.name, failure.step, failure.error].append(failure.label)
    worst_first = _worst_first(results, best_own)
    return environment.get_template("page.html").render(
        results=results,
        plan=plan,
        corpus=", ".join(plan.sources.corpora) or Path(plan.sources.corpus).name,
        minutes=sum(item.audio.duration_s for item in plan.recordings) / 60,
        warnings=caveats(results)[:_MOST_LINES],
        table=main_table(results) if is_scored else None,
        differences=table_of_differences(results),
        other_splits=Counter(item.split or "no split" for item in compress(plan.recordings, unused) if item.truth),
        plots=_sweep_plots(results) if is_scored else [],
        systems=systems,
        best_own=best_own,
        study=_study(results, systems, best_own, worst_first),
        recordings=worst_first[:_MOST_LINES],
        figures={outcome: results.values(outcome, results.metric) for outcome in systems},
        steps=[(step, results.seconds[step], results.computed[step]) for step in STEPS if step in results.seconds],
        failures=list(islice(causes.items(), _MOST_LINES)),
        failure_count=len(causes),
        versions=versions,
    )


def _worst_first(results: Results, outcome: Outcome) -> list[Row]:
    """The reported recordings come first."""
    merit = results.values(outcome, results.metric) * (-1 if figure(results.metric).lower_is_better else 1)
    merit = np.nan_to_num(merit, nan=np.inf)
    return sorted(outcome.rows, key=lambda row: (not results.counted[""][row.place], merit[row.place]))


def _study(
    results: Results, systems: list[Outcome], best_own: Outcome, worst_first: list[Row]
) -> dict[str, Any] | None:
    """Return the breakdowns and rolls of the reported recordings that have labelled notes."""
    places = [place for place in np.flatnonzero(results.counted[""]).tolist() if results.plan.recordings[place].truth]
    studied, folder = set(places[:: math.ceil(len(places) / _MOST_STUDIED) or 1]), results.plan.folder
    errors = {own: Errors(*read_errors(folder, [row for row in own.rows if row.place in studied])) for own in systems}
    if not any(len(own.rows) for own in errors.values()):
        return None
    named = {results.name(outcome): own for outcome, own in errors.items()}
    worst = []
    for row in [row for row in worst_first if row.item.truth and results.counted[""][row.place]][:_WORST]:
        rows, _ = read_errors(folder, [row])
        worst.append((row, lay_out({kind: rows[rows["kind"] == kind] for kind in KINDS})))
    return {
        "recordings": len(studied),
        "colours": dict(zip(named, charts.COLOURS, strict=False)),
        "few": charts.FEW_NOTES,
        "charts": [
            *(charts.share_charts(named, precision=side) for side in (False, True)),
            charts.timing_charts(named),
        ],
        "causes": breakdown.causes(list(errors.values())),
        "contrasts": [_contrast(results, errors, outcome) for outcome in systems if outcome is not results.baseline],
        "worst": worst,
    }


def _contrast(results: Results, errors: dict[Outcome, Errors], outcome: Outcome) -> dict[str, Any]:
    """Sort the reference's notes by which of a system and the baseline found them."""
    own, base = breakdown.disagreement(errors[outcome], errors[results.baseline])
    name, other = results.name(outcome), results.name(results.baseline)
    found, base_found = own.rows["kind"] == "hit", base.rows["kind"] == "hit"
    # Each group's rows are those of a system that missed them, and so carry a cause.
    groups = {
        "found by both": (own, found & base_found),
        "found by neither": (own, ~found & ~base_found),
        f"only by {name}": (base, found & ~base_found),
        f"only by {other}": (own, ~found & base_found),
    }
    lines = [
        (
            title,
            int(mask.sum()),
            Counter(side.rows["cause"][mask & (side.rows["kind"] == "missed")].tolist()).most_common(3),
        )
        for title, (side, mask) in groups.items()
    ]
    if not (differing := own.places[found != base_found]).size:
        return {"outcome": outcome, "lines": lines, "roll": None}
    place = int(np.bincount(differing).argmax())
    roll = lay_out({title: side.rows[mask & (side.places == place)] for title, (side, mask) in groups.items()})
    return {"outcome": outcome, "lines": lines, "roll": roll, "item": results.plan.recordings[place]}


def _sweep_plots(results: Results) -> list[tuple[str, bytes]]:
    if not any(outcome.configuration.swept for outcome in results.own):
        return []
    from amtflow.workflow.report.plots import sweep_plots

    return sweep_plots(results)
