"""The end of a run: write everything that people read, and say how it went."""

import sys

import yaml

from amtflow.io.atomic import atomic_path
from amtflow.workflow.report.page import write_page
from amtflow.workflow.report.results import METRIC, Results, gather
from amtflow.workflow.report.tables import write_failures, write_scores, write_summary
from amtflow.workflow.run.folder import STEPS, write_json
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.record import make_record

_SHOWN = 20


def conclude(plan: Plan) -> int:
    """Return the exit status: 1 if any recording is not done."""
    results, record, root = gather(plan), make_record(plan), plan.folder.root
    for outcome in results.outcomes:
        configuration = outcome.configuration
        folder = plan.folder.run(configuration.label)
        with atomic_path(folder / "config.yaml") as temporary:
            temporary.write_text(yaml.safe_dump(configuration.config, sort_keys=False), encoding="utf-8")
        write_json(folder / "record.json", record | {"configurations": [configuration]}, indent=1)
        write_scores(results, outcome, folder / "scores.csv")
    write_json(root / "record.json", record, indent=1)
    write_summary(results, root / "summary.csv")
    write_failures(results, root / "failures.csv")
    write_page(results, record["versions"], root / "report.html")
    (plan.jobs / "concluded").touch()
    _tell(results)
    return int(bool(results.failures))


def _tell(results: Results) -> None:
    plan = results.plan
    errors = list(dict.fromkeys(failure.error for failure in results.failures))
    for error in errors[:_SHOWN]:
        print(error, file=sys.stderr)
    computed = ", ".join(f"{step} {results.computed[step]}" for step in STEPS if results.computed[step])
    print(f"Computed: {computed or 'nothing new'}.")
    for outcome in results.ranked[:_SHOWN]:
        figures = [
            f"{METRIC} {estimate.mean:.3f} on {estimate.size} {split + ' ' if split else ''}recordings"
            for split in plan.splits or [""]
            if (estimate := outcome.estimates[split]).size
        ]
        print(f"{outcome.configuration.label}: {', '.join(figures) or f'{len(outcome.rows)} transcribed, none scored'}")
    if failed := {failure.item.name for failure in results.failures}:
        place = plan.folder.root / "failures.csv"
        print(f"{len(failed)} of {len(plan.recordings)} recordings failed: see {place}", file=sys.stderr)
    print(f"Report: {plan.folder.root / 'report.html'}")
