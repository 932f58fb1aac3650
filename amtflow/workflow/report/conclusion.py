"""The end of a run: write everything that people read, and say how it went."""

from pathlib import Path
from typing import Any

import yaml

from amtflow.io.own_results import remove_own, result_path
from amtflow.workflow.report.caveats import caveats
from amtflow.workflow.report.errors import write_errors
from amtflow.workflow.report.page import page
from amtflow.workflow.report.paper import main_table, table_of_differences
from amtflow.workflow.report.results import Outcome, Results, gather
from amtflow.workflow.report.tables import write_failures, write_scores, write_summary
from amtflow.workflow.report.typesetting import latex, markdown
from amtflow.workflow.run.folder import STEPS, write_json
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.record import make_record
from amtflow.workflow.run.verdict import Verdict

_SHOWN = 20


def conclude(plan: Plan) -> int:
    """Return the exit status: 1 if any recording is not done."""
    return write_reports(plan).tell()


def write_reports(plan: Plan) -> Verdict:
    results, record, root = gather(plan), make_record(plan), plan.folder.root
    plan.check_is_live()
    for outcome in results.outcomes:
        configuration = outcome.configuration
        folder = plan.folder.run(configuration.label)
        write_scores(results, outcome, folder / "scores.csv")
        write_errors(plan.folder, outcome, folder / "errors.csv")
        if not configuration.compared:
            _write(folder / "config.yaml", yaml.safe_dump(configuration.config, sort_keys=False))
            _write_record(folder / "record.json", record | {"configurations": [configuration]})
    _write_record(root / "record.json", record)
    write_summary(results, root / "summary.csv")
    table, differences = main_table(results, intervals=results.settings.intervals), table_of_differences(results)
    _write(root / "summary.md", "\n".join(map(markdown, filter(None, [table, differences]))))
    _write(root / "summary.tex", latex(table))
    if differences:
        _write(root / "differences.tex", latex(differences))
    else:
        remove_own(root / "differences.tex")
    write_failures(results, root / "failures.csv")
    _write(root / "report.html", page(results, record["versions"]))
    (plan.jobs / "concluded").touch()
    return _verdict(results)


def stopped_early(plan: Plan) -> Verdict:
    """Say what was done before the point at which Snakemake was told to stop."""
    verdict = Verdict()
    if plan.progress()[0] or any(plan.jobs.glob("train.*.done")):
        results = gather(plan)
        errors = [failure.error for failure in results.failures if failure.tried] + results.training_errors
        verdict.status = int(bool(errors))
        _add_work(verdict, results, errors)
    verdict.complain("Snakemake stopped before the report, as its options asked. Run without them to finish.")
    return verdict


def _write(path: Path, text: str) -> None:
    with result_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")


def _write_record(path: Path, record: dict[str, Any]) -> None:
    with result_path(path) as temporary:
        write_json(temporary, record, indent=1)


def _verdict(results: Results) -> Verdict:
    plan, verdict = results.plan, Verdict(int(bool(results.failures)))
    _add_work(verdict, results, [failure.error for failure in results.failures])
    for outcome in results.ranked[:_SHOWN] if not plan.choosing_split else results.systems[:_SHOWN]:
        verdict.say(f"{outcome.configuration.label}: {_figures(results, outcome)}")
    warnings = caveats(results)
    for warning in warnings[:_SHOWN]:
        verdict.complain(f"Warning: {warning}")
    if len(warnings) > _SHOWN:
        verdict.complain(f"{len(warnings) - _SHOWN} more warnings are in each scores.csv.")
    if failed := {failure.item.name for failure in results.failures}:
        verdict.complain(
            f"{len(failed)} of {len(plan.recordings)} recordings failed: see {plan.folder.root}/failures.csv"
        )
    verdict.say(f"Report: {plan.folder.root / 'report.html'}")
    return verdict


def _add_work(verdict: Verdict, results: Results, errors: list[str]) -> None:
    for error in list(dict.fromkeys(errors))[:_SHOWN]:
        verdict.complain(error)
    computed = ", ".join(f"{step} {results.computed[step]}" for step in STEPS if results.computed[step])
    verdict.say(f"Computed: {computed or 'nothing new'}.")


def _figures(results: Results, outcome: Outcome) -> str:
    figures = [
        f"{results.metric} {mean.mean:.3f} on {mean.size} {split + ' ' if split else ''}recordings"
        for split in list(filter(None, results.plan.splits)) or [""]
        if (mean := outcome.estimates[split]).size
    ]
    gap = results.differences(outcome, results.metric)[""]
    if gap.size > 1 and outcome is not results.baseline:
        other = "the best" if results.baseline is results.ranked[0] else results.name(results.baseline)
        figures.append(f"{gap.mean:+.3f} from {other} ({gap.low:+.3f} to {gap.high:+.3f})")
    unscored = "counted" if results.trained_on.any() else "scored"
    return ", ".join(figures) or f"{len(outcome.rows)} transcribed, none {unscored}"
