"""Turn recordings into MIDI, note tables and scores, written as DIR/<stem>.<format>.

examples:
  amtflow transcribe take.wav
  amtflow transcribe takes/ -o notes --formats mid track.threshold=0.4
"""

import argparse
import sys

from amtflow.cli.arguments import add_model, add_output, parse_formats, split_words
from amtflow.core.errors import ConfigError, describe
from amtflow.core.piece import Piece
from amtflow.export.files import DEFAULT_FORMATS
from amtflow.io.audio import AUDIO_SUFFIXES, open_audio
from amtflow.io.folders import find_files
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="+", metavar="AUDIO|KEY=VALUE", help="recordings or folders, and overrides")
    add_output(parser, DEFAULT_FORMATS)
    add_model(parser)


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    formats = parse_formats(arguments.formats)
    pipeline = Pipeline.of(compose_config(overrides))
    model = pipeline.load_model(arguments.model)
    recordings = [found for path in paths for found in (find_files(path, AUDIO_SUFFIXES) if path.is_dir() else [path])]
    if not recordings:
        raise ConfigError("no recordings were given. Name audio files, or a folder that holds some.")
    failed = False
    for path in recordings:
        try:
            audio = open_audio(path)
            piece = Piece(path.stem, pipeline.transcribe(audio, model), audio=audio)
            pipeline.write(piece, {name: arguments.output / f"{path.stem}.{name}" for name in formats})
            print(f"{path}: {len(piece.notes)} notes")
        except Exception as error:
            print(describe(error, path), file=sys.stderr)
            failed = True
    return int(failed)
