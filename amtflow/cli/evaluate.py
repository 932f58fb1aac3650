"""Score an estimate against a reference: two files, or two folders whose files are paired by name.

Note tables and MIDI files are compared as played notes, and MusicXML files as scores.

examples:
  amtflow evaluate truth.csv results/take.mid
  amtflow evaluate corpus/ results/ evaluate.onset_tolerance_s=0.1
  amtflow evaluate published.mxl results/take.musicxml
"""

import argparse
import csv
import sys
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from amtflow.cli.arguments import split_words
from amtflow.core.errors import ConfigError, describe
from amtflow.core.notes import Notes
from amtflow.evaluate.error_kinds import error_kinds
from amtflow.evaluate.score_metrics import score_metrics
from amtflow.io.audio.opening import AUDIO_SUFFIXES
from amtflow.io.corpora.estimates import notes_by_name, pair_names, read_estimate
from amtflow.io.corpora.layouts import find_labels
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.folders import find_files
from amtflow.io.notes import read_notes, read_truth
from amtflow.io.scores.musicxml import SCORE_SUFFIXES
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.variants import Step

Figures = dict[str, float]


class Pair(NamedTuple):
    name: str
    reference: tuple[Path, ...]  # several for a mixture
    estimate: Path | None
    in_folder: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [-h] [--each] REFERENCE ESTIMATE [KEY=VALUE ...]"
    parser.add_argument("words", nargs="+", metavar="PATH|KEY=VALUE", help="the reference, the estimate, and overrides")
    parser.add_argument("--each", action="store_true", help="print CSV, a row for each name, instead of the summary")


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    if len(paths) != 2:
        raise ConfigError(f"evaluate takes two paths, REFERENCE and ESTIMATE, not {len(paths)}.")
    evaluate = Pipeline.of(compose_config(overrides)).evaluate
    rows: dict[str, Figures] = {}
    failed = False
    for pair in _pairs(*paths):
        if pair.estimate is None:
            outcome = "is left out" if _is_score(pair.reference[0]) else "is scored against silence"
            print(f"{pair.reference[0]}: has no estimate in {paths[1]}, so it {outcome}.", file=sys.stderr)
            failed = True
        try:
            if figures := _compare(pair, evaluate):
                rows.setdefault(pair.name, {}).update(figures)
        except Exception as error:
            print(describe(error, pair.name), file=sys.stderr)
            failed = True
    if rows:
        (_print_each if arguments.each else _print_summary)(rows)
    return int(failed)


def _is_score(path: Path) -> bool:
    return path.suffix.lower() in SCORE_SUFFIXES


def _pairs(reference: Path, estimate: Path) -> list[Pair]:
    for path in (reference, estimate):
        path.stat()  # a missing path is named as missing, not as the wrong kind
        if path.suffix.lower() in AUDIO_SUFFIXES and not path.is_dir():
            raise ConfigError(f"{path}: is a recording, and evaluate compares notes. Run `amtflow transcribe` first.")
    if reference.is_dir() != estimate.is_dir():
        raise ConfigError(f"{reference} and {estimate} are a file and a folder. Give two files or two folders.")
    if not reference.is_dir():
        if _is_score(reference) != _is_score(estimate):
            raise ConfigError(
                f"{reference} and {estimate} are a score and played notes, which have no times in common. "
                "Give two of a kind; `amtflow notate` makes a score."
            )
        return [Pair(reference.stem, (reference,), estimate)]
    pairs = []
    scores = {name: (path,) for name, path in _scores(reference).items()}
    for truths, files in ((_truths(reference, estimate), notes_by_name(estimate)), (scores, _scores(estimate))):
        if estimates := pair_names(truths, files):
            pairs += [Pair(name, paths, estimates.get(name), in_folder=True) for name, paths in sorted(truths.items())]
    if not pairs:
        raise ConfigError(
            f"{reference} and {estimate} hold no notes or scores of the same name. "
            "Give each estimate its reference's path in the folder, less the extension."
        )
    return pairs


def _truths(folder: Path, estimates: Path) -> dict[str, tuple[Path, ...]]:
    """Go by the recordings in a corpus that keeps its labels apart from them, and otherwise by the files of notes."""
    laid_out = any(map(find_labels, find_files(folder, AUDIO_SUFFIXES)))
    recordings = read_corpus(folder, skip=[estimates]) if laid_out else []
    if any(entry.truth for entry in recordings):
        for fault in filter(None, (entry.fault for entry in recordings)):
            print(fault, file=sys.stderr)
        return {entry.name: entry.truth_files for entry in recordings if entry.truth}
    inner = estimates.resolve() if folder.resolve() in estimates.resolve().parents else None
    return {name: (path,) for name, path in notes_by_name(folder).items() if inner not in path.resolve().parents}


def _scores(folder: Path) -> dict[str, Path]:
    paths = sorted(find_files(folder, SCORE_SUFFIXES), key=lambda path: path.suffix.lower(), reverse=True)
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


def _compare(pair: Pair, evaluate: Step) -> Figures:
    if _is_score(pair.reference[0]):
        return score_metrics(pair.reference[0], pair.estimate) if pair.estimate else {}
    sustained = evaluate.settings.get("note_end") == "pedal"
    reference = read_truth(pair.reference, sustained=sustained)
    read = read_estimate if pair.in_folder else read_notes
    estimate = read(pair.estimate, sustained=sustained) if pair.estimate else Notes.of()
    counts = {"reference_notes": len(reference), "estimated_notes": len(estimate)}
    return {**evaluate(reference, estimate), **counts, **error_kinds(reference, estimate)}


def _columns(rows: dict[str, Figures]) -> list[str]:
    return list(dict.fromkeys(name for row in rows.values() for name in row))


def _print_summary(rows: dict[str, Figures]) -> None:
    """Print whole-number counts summed over the files, and the mean of every other figure."""
    lines = {"files": str(len(rows))} if len(rows) > 1 else {}
    for name in _columns(rows):
        values = [row[name] for row in rows.values() if name in row]
        lines[name] = str(sum(values)) if isinstance(values[0], int) else f"{fmean(values):.3f}"
    width = max(map(len, lines))
    print("\n".join(f"{name:{width}}  {value:>6}" for name, value in lines.items()))


def _print_each(rows: dict[str, Figures]) -> None:
    table = csv.DictWriter(sys.stdout, ["name", *_columns(rows)], lineterminator="\n")
    table.writeheader()
    table.writerows(
        {"name": name, **{key: round(value, 4) for key, value in row.items()}} for name, row in rows.items()
    )
