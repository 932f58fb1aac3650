"""Turn recordings into MIDI, note tables and scores, written as DIR/<stem>.<format>.

examples:
  amtflow transcribe take.wav
  amtflow transcribe takes/ -o notes --formats mid,html track.threshold=0.4
  amtflow transcribe song.m4a method=melody
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from amtflow.cli.arguments import add_model, add_output, local_cores, parse_formats, split_words
from amtflow.cli.batch import output_paths
from amtflow.cli.meter import Meter
from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, describe
from amtflow.core.model import Model
from amtflow.core.piece import Piece
from amtflow.export.files import DEFAULT_FORMATS, check_formats
from amtflow.io.corpus import find_truth
from amtflow.io.folders import find_files
from amtflow.io.notes import read_notes
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline

Outcome = tuple[bool, str]  # whether it worked, and the line that says so


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="+", metavar="AUDIO|KEY=VALUE", help="recordings or folders, and overrides")
    add_output(parser, DEFAULT_FORMATS)
    add_model(parser)


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    formats = parse_formats(arguments.formats)
    check_formats(formats)
    pipeline = Pipeline.of(compose_config(overrides))
    model = pipeline.load_model(arguments.model)
    recordings = list(dict.fromkeys(found for path in paths for found in _recordings(path, arguments.output, pipeline)))
    if not recordings:
        raise ConfigError("no recordings were given. Name audio files, or a folder that holds some.")
    job = _Job(pipeline, model, dict(zip(recordings, output_paths(recordings, arguments.output, formats), strict=True)))
    failed = False
    for worked, line in _outcomes(job, recordings):
        print(line, file=sys.stdout if worked else sys.stderr, flush=True)
        failed |= not worked
    return int(failed)


@dataclass(frozen=True)
class _Job:
    pipeline: Pipeline
    model: Model
    outputs: dict[Path, dict[str, Path]]

    def __call__(self, path: Path) -> Outcome:
        outputs = self.outputs[path]
        try:
            audio = self.pipeline.open(path)
            with Meter(f"{path.name}, seconds read", plain=len(self.outputs) > 1) as meter:
                notes = self.pipeline.transcribe(_metered(audio, meter), self.model)
            truth = find_truth(path) if {"html", "png"} & outputs.keys() else None
            self.pipeline.write(
                Piece(path.stem, notes, audio=audio, reference=read_notes(truth) if truth else None), outputs
            )
        except Exception as error:
            return False, describe(error, path)
        first = next(iter(outputs.values()))
        return True, f"{path}: {len(notes)} notes -> {first}{''.join(f', .{name}' for name in list(outputs)[1:])}"


def _recordings(path: Path, output: Path, pipeline: Pipeline) -> list[Path]:
    """Return the file, or what the folder holds outside an output folder within it."""
    if not path.is_dir():
        return [path]
    found, results = find_files(path, pipeline.suffixes), output.resolve()
    return (
        [each for each in found if results not in each.resolve().parents]
        if path.resolve() in results.parents
        else found
    )


def _outcomes(job: _Job, recordings: list[Path]) -> Iterator[Outcome]:
    if len(recordings) == 1:
        yield job(recordings[0])
        return
    # Imported here, so that one recording does not pay for loading them.
    from amtflow.workflow.parallel import parallel_map
    from amtflow.workflow.run.isolation import Crash

    for path, outcome in zip(recordings, parallel_map(job, recordings, processes=local_cores()), strict=True):
        yield (False, f"{path}: {outcome}") if isinstance(outcome, Crash) else outcome


def _metered(audio: Audio, meter: Meter) -> Audio:
    def read() -> Iterator[np.ndarray]:
        done = 0
        for block in audio.read():
            done += len(block)
            meter.update(done // audio.sample_rate, int(audio.duration_s))
            yield block

    return replace(audio, read=read)
