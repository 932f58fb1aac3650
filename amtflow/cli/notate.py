"""Turn MIDI files and note tables into scores, written as DIR/<stem>.<format>.

Tempo, metre, pickup, key and hands are found from the notes, unless they are set, or the file lies on its own grid.
What was chosen is printed, with the hint for any other reading that came close.
A result of amtflow, mended or not, keeps its instruments, its settings and its recording.

examples:
  amtflow notate take.mid
  amtflow notate takes/ -o scores --formats musicxml,pdf notate.metre=3/4 notate.key=Em notate.shortest=16
  amtflow notate solo.mid instrument=clarinet
  amtflow notate mended.csv --audio take.flac --formats html,pdf
"""

import argparse
import logging
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from amtflow.cli.arguments import Once, add_model, add_output, parse_formats, split_words
from amtflow.cli.batch import listed, output_paths
from amtflow.cli.players import players
from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, InputError, describe
from amtflow.core.piece import Call, Piece
from amtflow.core.score import Score
from amtflow.export.files import check_formats
from amtflow.io.folders import find_files
from amtflow.io.midi.reading import MIDI_SUFFIXES
from amtflow.models.loading import given_model
from amtflow.notate.summary import summary
from amtflow.workflow.notating import Take, check_overrides, take_up
from amtflow.workflow.saving import save

_SUFFIXES = MIDI_SUFFIXES | {".kar"}
_WITH_SOUND = {"html", "png", "wav"}

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="+", metavar="MIDI|KEY=VALUE", help="MIDI files, note tables or folders of MIDI, and overrides"
    )
    add_model(parser)
    parser.add_argument(
        "--audio", action=Once, type=Path, metavar="FILE", help="the recording; default: the one beside"
    )
    add_output(parser, ["musicxml"])


def main(arguments: argparse.Namespace) -> int:
    paths, overrides = split_words(arguments.words)
    formats = parse_formats(arguments.formats)
    check_overrides(overrides)
    model = given_model(arguments.model)
    inputs = [found for path in paths for found in (find_files(path, _SUFFIXES) if path.is_dir() else [path])]
    if not inputs:
        raise ConfigError("no MIDI files were given. Name some, or a folder that holds some.")
    if arguments.audio and len(inputs) > 1:
        raise ConfigError(
            f"--audio belongs to one file, and {len(inputs)} were given. Put each recording beside its own."
        )
    failed = False
    for path, outputs in zip(inputs, output_paths(inputs, arguments.output, formats, arguments.audio), strict=True):
        try:
            take = take_up(path, overrides, arguments.audio, arguments.output)
            audio = _audio(take, formats, named=bool(arguments.audio))
            check_formats(formats, has_audio=audio is not None)
            pipeline = take.pipeline.using(model)
            assert pipeline.notate
            score = pipeline.notate(take.notes)
            call = Call((*take.inherited, *overrides), take.recording, arguments.output, tuple(formats))
            written = save(pipeline, Piece(path.stem, take.notes, score, audio, call=call), outputs)
            print(*_report(path, take, score, written), sep="\n  ")
        except (ConfigError, BrokenPipeError):
            raise
        except Exception as error:
            print(describe(error, path), file=sys.stderr)
            failed = True
    return int(failed)


def _audio(take: Take, formats: list[str], *, named: bool) -> Audio | None:
    """A recording that was only found, and that cannot be read, costs no score."""
    if not take.recording or not (named or _WITH_SOUND.intersection(formats)):
        return None
    try:
        return take.pipeline.open(take.recording)
    except InputError as error:
        if named:
            raise
        log.warning("%s The notes are shown without it.", error)
        return None


def _report(path: Path, take: Take, score: Score, written: list[Path]) -> Iterator[str]:
    bar = score.bars[0]
    yield f"{path}: {len(take.notes)} notes in {len(score.bars)} bars of {bar.metre}, {bar.key} -> {listed(written)}"
    if take.inherited:
        yield f"As before: {shlex.join(take.inherited)}"
    yield from players(score)
    yield from summary(score)
