"""Fit a model to an instrument and its room.

SOURCE is a folder of recordings with their note tables or MIDI, a folder of isolated notes, or a SoundFont.

examples:
  amtflow train my-piano/ -o my-piano.h5
  amtflow train notes/ -o atoms.h5 method=cogliati
"""

import argparse
import logging
from pathlib import Path

from amtflow.cli.arguments import Once, split_words
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.training.sources import IsolatedNotes, LabelledRecordings, Source
from amtflow.io.corpora.sources import read_genres, read_source
from amtflow.io.own_results import check_writable, result_path
from amtflow.models.notes.stored import NoteNetwork
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.held_out import accuracy, aligned, made_up_music, split_recordings
from amtflow.workflow.leaks import with_history
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import train_model, train_step

_SHOWN = ("onset_f1", "onset_offset_f1", "note_error_rate")
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="+", metavar="SOURCE|KEY=VALUE", help="what to learn from, and overrides")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.h5", help="the file to write")
    parser.add_argument(
        "--midi", action=Once, type=Path, metavar="DIR", help="MIDI files for the priors, a subfolder a genre"
    )


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    if len(paths) != 1:
        raise ConfigError(f"train takes one SOURCE, and {len(paths)} were given.")
    if arguments.output.is_dir() or (
        arguments.output.exists() and arguments.output.suffix.lower() not in (".h5", ".hdf5")
    ):
        raise ConfigError(
            f"{arguments.output}: exists and is not a model, so it is kept. Give a name that ends in .h5."
        )
    check_writable(arguments.output.parent)
    pipeline = Pipeline.of(compose_config(overrides))
    train_step(pipeline)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("amtflow").setLevel(logging.INFO)
    genres = read_genres(arguments.midi) if arguments.midi else None
    source, base = read_source(paths[0]), pipeline.shipped_model()
    model = train_model(pipeline, source, base, genres)
    if pipeline.config["name"] == "piano" and isinstance(source, IsolatedNotes):
        # It costs a second, and lets one file serve a sweep over both template methods.
        guo = Pipeline.of(compose_config(["method=guo"]))
        model = Model(train_model(guo, source, model).parts | model.parts)
    with result_path(arguments.output) as temporary:
        store.save(with_history(model, base, paths[0]), temporary, settings=pipeline.config)
    print(f"Wrote {arguments.output}. Use it with --model.", flush=True)
    if NoteNetwork in pipeline.parts and NoteNetwork in model:
        _compare(pipeline, source, base, model)
    return 0


def _compare(pipeline: Pipeline, source: Source, base: Model, model: Model) -> None:
    if isinstance(source, LabelledRecordings):
        print(f"The sound lags its labels by {1000 * model[NoteNetwork].lag_s:.0f} ms.")
        _log.info("Training once more without the end of each recording, to measure the gain")
        kept, held_out = split_recordings(aligned(pipeline, base, source))
        model, what = train_model(pipeline, kept, base), "the last fifth of each recording"
    else:
        held_out = made_up_music(source, sustained=not base[NoteNetwork].pedalled)
        what = "new music made from these notes, which is easier than a performance"
    before, after = (accuracy(pipeline, each, held_out) for each in (base, model))
    print(f"Held out: {what}\n{'':18}before  after")
    for name in _SHOWN if before else ():
        print(f"{name:18}{before[name]:6.3f} {after[name]:6.3f}")
