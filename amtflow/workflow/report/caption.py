"""The caption of a run's table: what was scored, how, and how each row's setting was chosen."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amtflow.core.pitch import midi_to_name
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.report.figures import figure
from amtflow.workflow.report.results import Outcome, Results
from amtflow.workflow.report.settings import spelled_settings
from amtflow.workflow.scoring import NO_TRUE_PEDAL, OUT_OF_RANGE, offset_tolerance

_ENDS = {"key": "at the key's release", "pedal": "when the sustain pedal lets them go"}


def scored(results: Results) -> dict[str, np.ndarray]:
    """Return for each test set a mask of the recordings that any system has a figure for."""
    has_figure = np.zeros(len(results.plan.recordings), bool)
    has_figure[[row.place for outcome in results.systems for row in outcome.rows if row.metrics]] = True
    return {split: results.counted[split] & has_figure for split in results.test_sets}


def what_was_scored(results: Results) -> str:
    masks, name = scored(results), results.settings.name
    if not any(mask.any() for mask in masks.values()):
        said = ["Nothing was scored."]
    else:
        unit = " in percent" * any(figure(metric).in_percent for metric in results.columns)
        counts = [_recordings(results, split, int(mask.sum())) for split, mask in masks.items()]
        said = [f"Means{unit} over {_listed(counts)}."]
    if failed := sum((results.counted[split] & ~mask).sum() for split, mask in masks.items()):
        said.append(f"Left out, since they failed: {failed} more.")
    if trained_on := results.trained_on.sum():
        said.append(f"Left out, since a model was trained on them: {trained_on}.")
    for metric in results.columns:
        have = np.any([~np.isnan(results.values(outcome, metric)) for outcome in results.systems], axis=0)
        sizes = [((have & mask).sum(), mask.sum()) for mask in masks.values()]
        if any(0 < own < size for own, size in sizes):
            said.append(f"Only {sum(own for own, _ in sizes)} of them give {title(results, metric)}.")
    meanings = (
        (title(results, metric), figure(metric).meaning) for metric in results.columns if name(metric) == metric
    )
    glossary = "; ".join(f"{short}: {meaning}" for short, meaning in meanings if meaning)
    return " ".join([*said, *[f"{glossary}."] * bool(glossary)])


def how_it_was_scored(results: Results) -> str:
    """A rule that holds for only some rows names them."""
    rules = defaultdict(list)
    for outcome in results.systems:
        for rule in _rules(results, outcome):
            rules[rule].append(results.name(outcome))
    return " ".join(
        f"{rule}." if len(names) == len(results.systems) else f"{rule} ({'; '.join(names)})."
        for rule, names in rules.items()
    )


def how_it_was_chosen(results: Results) -> str:
    split, metric = results.plan.choosing_split, title(results, results.metric)
    size = results.ranked[0].estimates[split].size
    where = f"{size} {results.settings.name(split)} recording{'s' * (size != 1)}" if split else "these same recordings"
    chosen = [f"{results.name(o)}: {', '.join(own)}" for o in results.systems if (own := chosen_settings(results, o))]
    if chosen:
        return (
            f"Settings were chosen by {metric} on {where}{', which flatters them' * (not split)} ({'; '.join(chosen)})."
        )
    return f"Rows are ranked by {metric} on {where}." if len(results.systems) > 1 else ""


def chosen_settings(results: Results, outcome: Outcome) -> list[str]:
    """Return the outcome's values of the keys in which its system's configurations differ."""
    rivals = [other.configuration.swept for other in results.outcomes if other.system == outcome.system]
    swept = outcome.configuration.swept
    return spelled_settings({key: value for key, value in swept.items() if any(own[key] != value for own in rivals)})


def title(results: Results, metric: str) -> str:
    return results.settings.names.get(metric, figure(metric).title)


def _recordings(results: Results, split: str, count: int) -> str:
    sources, splits = results.plan.sources, {item.split for item in results.plan.recordings}
    part = "" if sources.corpora else split or (splits.pop() if len(splits) == 1 else "")
    corpus = split if sources.corpora else Path(sources.corpus).name
    words = [
        str(count),
        results.settings.name(part),
        f"recording{'s' * (count != 1)} of",
        results.settings.name(corpus),
    ]
    return " ".join(filter(None, words))


def _rules(results: Results, outcome: Outcome) -> Iterator[str]:
    pipeline = Pipeline.of(outcome.configuration.config)
    settings, rows = pipeline.evaluate.settings, [row for row in outcome.rows if results.counted[""][row.place]]
    if "onset_tolerance_s" in settings and "onset_f1" in results.metrics:
        yield f"Onsets count within {1000 * settings['onset_tolerance_s']:g} ms"
        if any("offset" in metric for metric in results.columns):
            seconds, ratio = offset_tolerance(pipeline)
            yield f"Offsets count within {1000 * seconds:g} ms or {100 * ratio:g}% of the note"
        if end := _ENDS.get(settings.get("note_end", "")):
            bare = sum(NO_TRUE_PEDAL in row.warnings for row in rows)
            yield f"Notes end {end}" + f", but the ground truth of {bare} has no pedal" * bool(bare)
    if pipeline.notate and pipeline.notate.settings.get("beats") and {"right", "downbeat_f1"} & {*results.metrics}:
        yield "Beats or bar lines were given, and not found"
    framing = pipeline.framing
    if framing.start or framing.end:
        yield f"Each recording is scored from {framing.start:g} s" + (
            f" to {framing.end:g} s" if framing.end else " on"
        )
    if cut := sum(OUT_OF_RANGE in row.warnings for row in rows):
        span = " to ".join(midi_to_name(pitch or 0) for pitch in (framing.lowest, framing.highest))
        yield f"Only the range from {span} is scored, which cuts the ground truth of {cut}"


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
