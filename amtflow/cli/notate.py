"""Turn played MIDI files into scores, written as DIR/<stem>.<format>.

Tempo, metre, pickup, key and hands are found from the notes, unless they are set, or the file lies on its own grid.

examples:
  amtflow notate take.mid
  amtflow notate takes/ -o scores --formats musicxml,pdf notate.metre=3/4 notate.key=Em notate.shortest=16
"""

import argparse
import sys

from amtflow.cli.arguments import add_output, parse_formats, split_words
from amtflow.cli.batch import output_paths
from amtflow.core.errors import ConfigError, describe
from amtflow.core.piece import Piece
from amtflow.export.files import check_formats
from amtflow.io.folders import find_files
from amtflow.io.midi import MIDI_SUFFIXES
from amtflow.io.midi_grid import read_midi_with_grid
from amtflow.io.notes import read_notes
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="+", metavar="MIDI|KEY=VALUE", help="MIDI files, note tables or folders of MIDI, and overrides"
    )
    add_output(parser, ["musicxml"])


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    formats = parse_formats(arguments.formats)
    check_formats(formats, has_audio=False)
    pipeline = Pipeline.of(compose_config(overrides))
    inputs = [found for path in paths for found in (find_files(path, MIDI_SUFFIXES) if path.is_dir() else [path])]
    if not inputs:
        raise ConfigError("no MIDI files were given. Name some, or a folder that holds some.")
    assert pipeline.notate
    failed = False
    for path, outputs in zip(inputs, output_paths(inputs, arguments.output, formats), strict=True):
        try:
            notes = read_notes(path) if path.suffix.lower() == ".csv" else read_midi_with_grid(path)
            score = pipeline.notate(notes)
            pipeline.write(Piece(path.stem, notes, score), outputs)
            print(f"{path}: {len(notes)} notes in {len(score.bars)} bars of {score.bars[0].metre}, {score.bars[0].key}")
        except ConfigError:
            raise
        except Exception as error:
            print(describe(error, path), file=sys.stderr)
            failed = True
    return int(failed)
