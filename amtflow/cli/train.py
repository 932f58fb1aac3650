"""Fit a model to an instrument.

SOURCE is a folder of isolated notes, a folder of recordings with ground truth, or a SoundFont.
"""

import argparse
from pathlib import Path

from amtflow.cli.arguments import split_words
from amtflow.core.errors import ConfigError
from amtflow.io.sources import read_genres, read_source
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import train_model, train_step


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="+", metavar="SOURCE|KEY=VALUE", help="what to learn from, and overrides")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.h5", help="the file to write")
    parser.add_argument("--midi", type=Path, metavar="DIR", help="MIDI files for the priors, a subfolder a genre")


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    if len(paths) != 1:
        raise ConfigError(f"train takes one SOURCE, and {len(paths)} were given.")
    pipeline = Pipeline.of(compose_config(overrides))
    train_step(pipeline)
    genres = read_genres(arguments.midi) if arguments.midi else None
    model = train_model(pipeline, read_source(paths[0]), pipeline.shipped_model(), genres)
    store.save(model, arguments.output, settings=pipeline.config)
    return 0
