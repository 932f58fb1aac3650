"""Turn MIDI files and note tables into scores, written as DIR/<stem>.<format>.

Tempo, metre, pickup, key and hands are found from the notes, unless they are set, or the file lies on its own grid.
What was chosen is printed, with the hint for any other reading that came close.

examples:
  amtflow notate take.mid
  amtflow notate takes/ -o scores --formats musicxml,pdf notate.metre=3/4 notate.key=Em notate.shortest=16
  amtflow notate solo.mid instrument=clarinet
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from amtflow.cli.arguments import add_model, add_output, parse_formats, split_words
from amtflow.cli.batch import listed, output_paths
from amtflow.core.errors import ConfigError, describe
from amtflow.core.piece import Piece
from amtflow.core.score import Score
from amtflow.export.files import check_formats
from amtflow.io.folders import find_files
from amtflow.io.midi.grid import read_midi_with_grid
from amtflow.io.midi.reading import MIDI_SUFFIXES
from amtflow.io.notes import holds_midi, read_notes
from amtflow.models.loading import given_model
from amtflow.notate.summary import summary
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.saving import save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="+", metavar="MIDI|KEY=VALUE", help="MIDI files, note tables or folders of MIDI, and overrides"
    )
    add_model(parser)
    add_output(parser, ["musicxml"])


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    formats = parse_formats(arguments.formats)
    check_formats(formats, has_audio=False)
    pipeline = Pipeline.of(compose_config(overrides)).using(given_model(arguments.model))
    inputs = [found for path in paths for found in (find_files(path, MIDI_SUFFIXES) if path.is_dir() else [path])]
    if not inputs:
        raise ConfigError("no MIDI files were given. Name some, or a folder that holds some.")
    assert pipeline.notate
    failed = False
    for path, outputs in zip(inputs, output_paths(inputs, arguments.output, formats), strict=True):
        try:
            notes = read_midi_with_grid(path) if holds_midi(path) else read_notes(path)
            notes = replace(notes, instrument=pipeline.instrument)
            score = pipeline.notate(notes)
            save(pipeline, Piece(path.stem, notes, score), outputs)
            print(*_report(path, len(notes), score, outputs), sep="\n  ")
        except ConfigError:
            raise
        except Exception as error:
            print(describe(error, path), file=sys.stderr)
            failed = True
    return int(failed)


def _report(path: Path, count: int, score: Score, outputs: dict[str, Path]) -> Iterator[str]:
    bar = score.bars[0]
    yield f"{path}: {count} notes in {len(score.bars)} bars of {bar.metre}, {bar.key} -> {listed(outputs)}"
    if score.parts:
        yield "For " + ", ".join(part.instrument.name for part in score.parts)
    yield from summary(score)
    fretted = any(part.instrument.strings for part in score.parts)
    if fretted and (missing := sum(not note.head.string for note in score.notes())):
        yield f"{missing} of the notes lie out of the hand's reach. They are on the staff, but not in the tablature."
