"""`report.html`: one file with no script and no outside resource. The template escapes every name."""

import math
from base64 import b64encode
from itertools import combinations, islice
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from amtflow.core.errors import AmtflowError
from amtflow.core.notes import Notes
from amtflow.io.atomic import atomic_path
from amtflow.io.notes import read_notes
from amtflow.workflow import store
from amtflow.workflow.report.results import METRIC, Outcome, Results, Row
from amtflow.workflow.report.tables import note_end, spell
from amtflow.workflow.run.folder import STEPS
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.receipts import read_receipts

_TEMPLATE = Path(__file__).with_name("page.html")
_WORST = 3
_MOST_HEAT_MAPS = 3
_MOST_FAILURES = 200
_COLUMNS = ("onset_precision", "onset_recall", "onset_offset_f1", "frame_f1", "note_error_rate")


def write_page(results: Results, versions: dict[str, str], path: Path) -> None:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"figure": _figure, "spell": spell, "base64": lambda data: b64encode(data).decode()}
    ranked = results.ranked
    scored = ranked[0].estimates[""].size > 0
    page = environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        plan=results.plan,
        corpus=Path(results.plan.sources.corpus).name,
        minutes=sum(item.audio.duration_s for item in results.plan.recordings) / 60,
        ranked=ranked,
        scored=scored,
        metric=METRIC,
        columns=[name for name in results.metrics if name in _COLUMNS or name.endswith("_rating")],
        note_ends=sorted({note_end(outcome) for outcome in ranked}),
        plots=_sweep_plots(results) if scored else [],
        worst=_worst(results.plan, ranked[0]) if scored else [],
        steps=[(step, results.seconds[step], results.computed[step]) for step in STEPS if step in results.seconds],
        total_s=sum(results.seconds.values()),
        failures=results.failures[:_MOST_FAILURES],
        failure_count=len(results.failures),
        versions=versions,
    )
    with atomic_path(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")


def _sweep_plots(results: Results) -> list[tuple[str, bytes]]:
    from amtflow.workflow.report import plots

    keys = [key for key in results.outcomes[0].configuration.swept if len(plots.swept_values(results, key)) > 1]
    pairs = islice(combinations(keys, 2), _MOST_HEAT_MAPS)
    curves = [(f"{METRIC} against {key}", plots.sweep_curve(results, key)) for key in keys]
    return curves + [(f"Heat map of {METRIC} over {a} and {b}", plots.heat_map(results, a, b)) for a, b in pairs]


def _worst(plan: Plan, best: Outcome) -> list[dict[str, Any]]:
    rows = sorted((row for row in best.rows if METRIC in row.metrics), key=lambda row: row.metrics[METRIC])
    return [{"row": row, "image": _roll(plan, best, row)} for row in rows[:_WORST]]


def _roll(plan: Plan, outcome: Outcome, row: Row) -> bytes | None:
    from amtflow.workflow.report import plots

    assert row.item.truth
    try:
        reference = read_notes(Path(row.item.truth.path), sustained=note_end(outcome) == "pedal")
        notes = _notes(plan, outcome.configuration.label, row)
    except (AmtflowError, OSError):
        return None
    notes = notes.sustained() if note_end(outcome) == "pedal" else notes
    tolerance_s = outcome.configuration.config["evaluate"]["onset_tolerance_s"]
    return plots.piano_roll(notes, reference, onset_tolerance_s=tolerance_s)


def _notes(plan: Plan, label: str, row: Row) -> Notes:
    """Read the cached notes or, if they were pruned, the written ones."""
    cached = read_receipts(plan, row.item)[label].cached
    step = "clean" if "clean" in cached else "track"
    try:
        return store.load(plan.folder.cached(step, cached[step]), Notes)
    except AmtflowError:
        return read_notes(
            Path(plan.folder.transcription(label, row.item.name, "csv" if "csv" in plan.formats else "mid"))
        )


def _figure(number: float) -> str:
    return "–" if math.isnan(number) else f"{number:.3f}"
