"""Score an estimate against a reference: two files, or two folders whose files are paired by name.

Note tables and MIDI files are compared as played notes, MusicXML files as scores, and a table of beats with the
beats of a MIDI file.

examples:
  amtflow evaluate truth.csv results/take.mid
  amtflow evaluate corpus/ results/ evaluate.onset_tolerance_s=0.1
  amtflow evaluate published.mxl results/take.musicxml
  amtflow evaluate take.beats.tsv results/take.mid
"""

import argparse
import csv
import sys

from amtflow.cli.arguments import split_words
from amtflow.core.errors import ConfigError, describe
from amtflow.io.tables.spreadsheet import as_text
from amtflow.workflow.comparison import figure_names, figures_of, find_pairs, summary
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.scoring import Figures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [-h] [--each] REFERENCE ESTIMATE [KEY=VALUE ...]"
    parser.add_argument("words", nargs="+", metavar="PATH|KEY=VALUE", help="the reference, the estimate, and overrides")
    parser.add_argument("--each", action="store_true", help="print CSV, a row for each name, instead of the summary")


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    if len(paths) != 2:
        raise ConfigError(f"evaluate takes two paths, REFERENCE and ESTIMATE, not {len(paths)}.")
    pipeline, pairs = Pipeline.of(compose_config(overrides)), find_pairs(paths[0], paths[1], _warn)
    rows: dict[str, Figures] = {}
    failed = not all(pair.estimate for pair in pairs)
    for pair in pairs:
        try:
            figures = figures_of(pair, pipeline, _warn)
            rows.setdefault(pair.name, {}).update(figures)
        except Exception as error:
            _warn(describe(error, pair.name))
            failed = True
    if rows:
        (_print_each if arguments.each else _print_summary)(rows)
    return int(failed)


def _warn(text: str) -> None:
    print(text, file=sys.stderr)


def _print_summary(rows: dict[str, Figures]) -> None:
    lines = {name: str(value) if isinstance(value, int) else f"{value:.3f}" for name, value in summary(rows).items()}
    width = max(map(len, lines))
    print("\n".join(f"{name:{width}}  {value:>6}" for name, value in lines.items()))


def _print_each(rows: dict[str, Figures]) -> None:
    table = csv.DictWriter(sys.stdout, ["name", *figure_names(rows)], lineterminator="\n")
    table.writeheader()
    for name, row in rows.items():
        table.writerow({"name": as_text(name), **{key: round(value, 4) for key, value in row.items()}})
