"""Turn recordings into MIDI, note tables and scores, written as DIR/<stem>.<format>.

examples:
  amtflow transcribe take.wav
  amtflow transcribe takes/ -o notes --formats mid,html track.threshold=0.4
  amtflow transcribe song.m4a instrument=voice input.start=30 input.end=75
  amtflow transcribe duet.wav 'parts=[flute,cello]'

Unless a method, an instrument, parts, a model or a step's setting is given, it listens to each recording,
and picks method=piano, ensemble, melody or song for each passage.
"""

import argparse
import logging
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from amtflow.cli.arguments import add_model, add_output, local_cores, parse_formats, split_words
from amtflow.cli.batch import listed, output_paths
from amtflow.cli.meter import Meter
from amtflow.cli.players import players
from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, InputError, describe
from amtflow.core.notes import Notes
from amtflow.core.piece import Call, Piece
from amtflow.export.files import DEFAULT_FORMATS, check_formats
from amtflow.io.corpora.listing import find_truth
from amtflow.io.folders import find_files
from amtflow.io.notes import read_notes
from amtflow.io.own_results import is_own
from amtflow.notate.summary import summary
from amtflow.workflow.auto.passages import described
from amtflow.workflow.notating import split_capo
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.saving import save
from amtflow.workflow.transcriber import Transcriber

log = logging.getLogger(__name__)

Outcome = tuple[bool, str]  # whether it worked, and the lines that say so


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="+", metavar="AUDIO|KEY=VALUE", help="recordings or folders, and overrides")
    add_output(parser, DEFAULT_FORMATS)
    add_model(parser)


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    formats = parse_formats(arguments.formats)
    check_formats(formats)
    overrides, capo = split_capo(overrides)
    transcriber = Transcriber.of(overrides, arguments.model, listen=True)
    pipeline = transcriber.pipeline
    recordings = list(dict.fromkeys(found for path in paths for found in _recordings(path, arguments.output, pipeline)))
    if not recordings:
        raise ConfigError("no recordings were given. Name audio files, or a folder that holds some.")
    outputs = dict(zip(recordings, output_paths(recordings, arguments.output, formats), strict=True))
    job = _Job(transcriber, outputs, Call(output=arguments.output, formats=tuple(formats)), capo)
    failed = False
    for worked, line in _outcomes(job, recordings):
        print(line, file=sys.stdout if worked else sys.stderr, flush=True)
        failed |= not worked
    return int(failed)


@dataclass(frozen=True)
class _Job:
    transcriber: Transcriber
    outputs: dict[Path, dict[str, Path]]
    call: Call
    capo: int | None

    def __call__(self, path: Path) -> Outcome:
        pipeline, outputs = self.transcriber.pipeline, self.outputs[path]
        try:
            if pipeline.notate:
                pipeline.notate.beside(path)  # so that a missing file is noticed before the work
            audio = pipeline.open(path)
            with Meter(f"{path.name}, seconds read", plain=len(self.outputs) > 1) as meter:
                notes, pipeline, choice, overrides = self.transcriber.result(
                    _metered(audio, meter, pipeline.framing.end)
                )
            pipeline = replace(pipeline, notate=pipeline.notate and pipeline.notate.beside(path))
            truth = self._truth(path) if {"html", "png"} & outputs.keys() else None
            if self.capo is not None:
                notes, overrides = notes.with_capo(self.capo), (*overrides, f"instrument.capo={self.capo}")
            call = replace(self.call, recording=path, overrides=overrides)
            piece = pipeline.notated(Piece(path.stem, notes, audio=audio, reference=truth, call=call), outputs)
            written = save(pipeline, piece, outputs)
        except Exception as error:
            return False, describe(error, path)
        lines = [f"{path}: {len(notes)} notes -> {listed(written)}", *map(str, notes.omissions)]
        lines += described(choice, pipeline) if choice else []
        lines += [*players(piece.score), *summary(piece.score)] if piece.score and len(notes) else []
        return True, "\n  ".join(lines)

    def _truth(self, path: Path) -> Notes | None:
        """Return the ground truth to show beside the notes. An earlier result is none, and bad truth is left out."""
        try:
            truth = find_truth(path)
            return self.transcriber.pipeline.reference(read_notes(truth)) if truth and not is_own(truth) else None
        except InputError as error:
            log.warning("%s The notes are shown without it.", error)
            return None


def _recordings(path: Path, output: Path, pipeline: Pipeline) -> list[Path]:
    """Return the file, or what the folder holds but for earlier results and an output folder within it."""
    if not path.is_dir():
        return [path]
    found, results = [each for each in find_files(path, pipeline.suffixes) if not is_own(each)], output.resolve()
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


def _metered(audio: Audio, meter: Meter, end_s: float | None) -> Audio:
    """Show how far the recording has been read. Its length is asked for late, since that may cost a decoding."""

    def counted(blocks: Iterator[np.ndarray], done: int) -> Iterator[np.ndarray]:
        for block in blocks:
            done += len(block)
            if meter.due:
                total = int(end_s or audio.duration_s)
                meter.update(min(done // audio.sample_rate, total), total)
            yield block

    return Audio(
        audio.name,
        audio.sample_rate,
        lambda: audio.duration_s,
        lambda: counted(audio.read(), 0),
        lambda first: counted(audio.read_span(first, None), first),
    )
