"""Scoring estimates against references: two files, two tables of notes, or two folders of files paired by name."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.evaluate.beat_metrics import beat_metrics, grid_beats
from amtflow.evaluate.error_kinds import error_kinds
from amtflow.evaluate.parts import is_melody
from amtflow.io.audio.opening import AUDIO_SUFFIXES
from amtflow.io.corpora.estimates import notes_by_name, pair_names, read_estimate
from amtflow.io.corpora.layouts import find_labels
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.corpora.truth import holds_written_notes
from amtflow.io.folders import find_files
from amtflow.io.midi.grid import read_grid
from amtflow.io.midi.reading import MIDI_SUFFIXES
from amtflow.io.notes import holds_midi, read_notes, read_truth
from amtflow.io.own_results import is_own
from amtflow.io.scores.musicxml import SCORE_SUFFIXES
from amtflow.io.tables.beats import BEAT_ENDINGS, is_beat_table, read_beats
from amtflow.io.tables.note_tables import has_note_header
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.scoring import Figures, Side, is_sustained, score_figures, warnings_about

Kind = Literal["played notes", "a score", "beats"]
Warn = Callable[[str], None]

log = logging.getLogger(__name__)


class Pair(NamedTuple):
    name: str
    kind: Kind
    reference: tuple[Path, ...]  # several for a mixture
    estimate: Path | None
    in_folder: bool = False


def compare(reference: Path | Notes, estimate: Path | Notes, overrides: Sequence[str] = ()) -> Figures:
    """Return the figures that `amtflow evaluate` prints. What it cannot read raises, and its warnings are logged."""
    pipeline = Pipeline.of(compose_config(overrides))
    if isinstance(reference, Path) and isinstance(estimate, Path):
        rows: dict[str, Figures] = {}
        for pair in find_pairs(reference, estimate, log.warning):
            rows.setdefault(pair.name, {}).update(figures_of(pair, pipeline, log.warning))
        return summary(rows)

    def side(given: Path | Notes) -> Side:
        if isinstance(given, Notes):
            return Side.of(given)
        if (kind := _kind(_existing(given))) != "played notes":
            raise ConfigError(
                f"{given}: holds {kind}, and the other side played notes. Save those, and give two files."
            )
        return Side.read(read_truth, [given], sustained=is_sustained(pipeline))

    name = next((str(given) for given in (reference, estimate) if isinstance(given, Path)), "the notes")
    return _note_figures(name, side(reference), side(estimate), pipeline, log.warning)


def find_pairs(reference: Path, estimate: Path, warn: Warn) -> list[Pair]:
    if _existing(reference).is_dir() != _existing(estimate).is_dir():
        raise ConfigError(f"{reference} and {estimate} are a file and a folder. Give two files or two folders.")
    pairs = _in_folders(reference, estimate, warn) if reference.is_dir() else [_of_files(reference, estimate)]
    if own := [pair.reference[0] for pair in pairs if is_own(pair.reference[0])]:
        warn(f"{own[0]}: is an unedited result of amtflow ({len(own)} in all), so the figures show only agreement.")
    for pair in pairs:
        if pair.estimate is None:
            warn(f"{pair.reference[0]}: has no estimate in {estimate}, so it is scored against silence.")
    return pairs


def figures_of(pair: Pair, pipeline: Pipeline, warn: Warn) -> Figures:
    if pair.kind == "a score":
        return score_figures(pair.reference[0], pair.estimate)
    if pair.kind == "beats":
        return beat_metrics(read_beats(pair.reference[0]), _beats(pair.estimate))
    sustained, read = is_sustained(pipeline), read_estimate if pair.in_folder else read_notes
    truth = Side.read(read_truth, pair.reference, sustained=sustained)
    heard = Side.read(read, pair.estimate, sustained=sustained) if pair.estimate else Side(Notes.of(), has_pedal=True)
    return _note_figures(pair.name, truth, heard, pipeline, warn)


def summary(rows: dict[str, Figures]) -> Figures:
    """Return whole-number counts summed over the files, and the mean of every other figure."""
    figures: Figures = {"files": len(rows)} if len(rows) > 1 else {}
    for name in figure_names(rows):
        values = [row[name] for row in rows.values() if name in row]
        figures[name] = sum(values) if isinstance(values[0], int) else fmean(values)
    return figures


def figure_names(rows: dict[str, Figures]) -> list[str]:
    return list(dict.fromkeys(name for row in rows.values() for name in row))


def _note_figures(name: str, truth: Side, heard: Side, pipeline: Pipeline, warn: Warn) -> Figures:
    """Both sides are cut to the excerpt and the range that the settings give, as in a run."""
    reference, estimate = pipeline.reference(truth.notes), pipeline.reference(heard.notes)
    figures = pipeline.evaluate(reference, estimate)
    for warning in warnings_about(truth, heard._replace(notes=estimate), pipeline):
        warn(f"{name}: {warning}")
    counts = {"reference_notes": len(reference), "estimated_notes": len(estimate)}
    return {**figures, **counts, **(error_kinds(reference, estimate) if is_melody(reference) else {})}


def _beats(path: Path | None) -> Beats:
    if path is None:
        return Beats(np.zeros(0), np.zeros(0, bool))
    if not holds_midi(path):
        return read_beats(path)
    if not (grid := read_grid(path)).metres:
        raise InputError(f"{path}: states no metre, so it has no beats to score. Write it together with a score.")
    return grid_beats(grid)


def _existing(path: Path) -> Path:
    path.stat()  # a missing path is named as missing, not as the wrong kind
    if path.suffix.lower() in AUDIO_SUFFIXES and not path.is_dir():
        raise ConfigError(f"{path}: is a recording, and evaluate compares notes. Run `amtflow transcribe` first.")
    return path


def _is_score(path: Path) -> bool:
    return path.suffix.lower() in SCORE_SUFFIXES or (holds_written_notes(path) and not has_note_header(path))


def _kind(path: Path) -> Kind:
    return "a score" if _is_score(path) else "beats" if is_beat_table(path) else "played notes"


def _of_files(reference: Path, estimate: Path) -> Pair:
    kind, other = _kind(reference), _kind(estimate)
    if kind != other and not (kind == "beats" and holds_midi(estimate)):
        raise ConfigError(
            f"{reference} and {estimate} are {kind} and {other}, which cannot be compared. "
            "Give two of a kind; `amtflow notate` makes a score, and a MIDI file with its beats."
        )
    return Pair(reference.stem, kind, (reference,), estimate)


def _in_folders(references: Path, estimates: Path, warn: Warn) -> list[Pair]:
    """A kind of reference counts if any file of that kind has an estimate."""
    inner = estimates.resolve() if references.resolve() in estimates.resolve().parents else None

    def outside(files: dict[str, Path]) -> dict[str, tuple[Path, ...]]:
        return {name: (path,) for name, path in files.items() if inner not in path.resolve().parents}

    beats = outside(_by_name(references, BEAT_ENDINGS))
    timed = _by_name(estimates, sorted(MIDI_SUFFIXES)) if beats else {}
    sides: dict[Kind, tuple[dict[str, tuple[Path, ...]], dict[str, Path]]] = {
        "played notes": (
            _laid_out(references, estimates, warn) or outside(notes_by_name(references, as_truth=True)),
            notes_by_name(estimates),
        ),
        "a score": (outside(_scores(references)), _scores(estimates)),
        "beats": (
            beats,
            (timed if any(map(_states_metre, timed.values())) else {}) | _by_name(estimates, BEAT_ENDINGS),
        ),
    }
    pairs = []
    for kind, (truths, files) in sides.items():
        if found := pair_names(truths, files):
            pairs += [Pair(name, kind, paths, found.get(name), True) for name, paths in sorted(truths.items())]
    if not pairs:
        raise ConfigError(
            f"{references} and {estimates} hold no notes, scores or beats of the same name, so nothing was scored. "
            "Give each estimate its reference's path in the folder, less the extension."
        )
    return pairs


def _states_metre(midi: Path) -> bool:
    try:
        return bool(read_grid(midi).metres)
    except InputError:
        return False


def _laid_out(folder: Path, estimates: Path, warn: Warn) -> dict[str, tuple[Path, ...]]:
    """Go by the recordings in a public corpus, which keeps its labels apart from them."""
    if not any(map(find_labels, find_files(folder, AUDIO_SUFFIXES))):
        return {}
    recordings = read_corpus(folder, skip=[estimates])
    truths = {entry.name: entry.truth_files for entry in recordings if entry.truth}
    for fault in filter(None, (entry.fault for entry in recordings if truths)):
        warn(fault)
    return truths


def _scores(folder: Path) -> dict[str, Path]:
    """Any other score goes before an unedited result, and else MusicXML before a table."""
    kinds = [_by_name(folder, [suffix]) for suffix in (".csv", ".xml", ".mxl", ".musicxml")]
    files = [(name, path) for kind in kinds for name, path in kind.items() if _is_score(path)]
    return dict(sorted(files, key=lambda entry: not is_own(entry[1])))


def _by_name(folder: Path, endings: Sequence[str]) -> dict[str, Path]:
    """Return the files with these endings by their path in the folder, less the ending."""
    paths = find_files(folder, {"." + ending.rpartition(".")[2] for ending in endings})
    return {
        path.relative_to(folder).as_posix()[: -len(ending)]: path
        for ending in reversed(endings)
        for path in paths
        if path.name.lower().endswith(ending)
    }
