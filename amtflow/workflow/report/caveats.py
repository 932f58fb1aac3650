"""What a reader must know before trusting a run's figures."""

from collections import defaultdict

from amtflow.workflow.report.results import Results
from amtflow.workflow.run.receipts import NO_MUSIC

_NAMED = 3  # of the recordings that share a warning


def caveats(results: Results) -> list[str]:
    """Return a sentence for each, about the whole run first and then about recordings."""
    said = []
    if trained_on := results.trained_on.sum():
        said.append(
            f"a model was trained on {trained_on} of the recordings with ground truth. They are marked "
            "trained_on in the tables, and left out of every figure"
            + ("." if results.counted[""].any() else ", which leaves none. Give the corpus a train and a test split.")
        )
    if not results.metrics:
        said.append(
            "nothing was scored, since no recording was finished that has ground truth which amtflow can read. "
            "Put a note table or a MIDI file beside each under its name. amtflow's own unedited results do not count."
        )
    elif absent := [name for name in (*results.columns, results.metric) if name not in results.metrics]:
        said.append(
            f"the ground truth gives no {' or '.join(dict.fromkeys(absent))}. Choose other figures in report.*."
        )
    if silent := {row.item.name for outcome in results.own for row in outcome.rows if row.method == NO_MUSIC}:
        said.append(f"no music was heard in {min(silent)} ({len(silent)} in all), so it has no notes.")
    return said + _about_recordings(results)


def _about_recordings(results: Results) -> list[str]:
    """Systems differ a little in the shift that they measure, so the best one that says a thing says it for all."""
    found: dict[tuple[str, str], str] = {}
    for outcome in results.systems:
        whose = f"under {results.name(outcome)}, " * bool(outcome.configuration.compared)
        for row in outcome.rows:
            for warning in row.warnings:
                found.setdefault((row.item.name, " ".join(warning.split()[:3])), whose + warning)
    names = defaultdict(list)
    for (name, _), warning in found.items():
        names[warning].append(name)
    return [
        f"{', '.join(own[:_NAMED])}{f' and {len(own) - _NAMED} more' * (len(own) > _NAMED)}: {warning}"
        for warning, own in names.items()
    ]
