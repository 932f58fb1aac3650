"""Accuracy of the notate step on pieces that its networks never saw, and its cost beside transcribing."""

import importlib.util
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from amtflow.core.notes import Notes
from amtflow.export.musicxml import musicxml_text
from amtflow.io.midi import read_midi
from amtflow.io.midi_grid import read_midi_with_grid
from amtflow.notate.bar_tracking import make_score
from amtflow.notate.fitted import load_fitted
from amtflow.notate.hints import Hints, parse_metre
from amtflow.train.notation.fitting import CREDIT, fit, read_lessons
from tests.benchmarks.common import data_parser, print_table, process_cost

FOLDS = 3


def fold_models(data, folder):
    """Model k has seen no piece whose index leaves k when divided by FOLDS."""
    paths = [folder / f"{fold}.npz" for fold in range(FOLDS)]
    if not all(path.exists() for path in paths):
        folder.mkdir(parents=True, exist_ok=True)
        lessons = list(read_lessons(data, seed=0).values())
        for fold, path in enumerate(paths):
            fit([each for index, each in enumerate(lessons) if index % FOLDS != fold], seed=0).save(path, CREDIT)
    return [load_fitted(path) for path in paths]


def opening_metre(data, name):
    labels = (line.split("\t")[2] for line in (data / "performances" / f"{name}.beats.tsv").read_text().splitlines())
    return next(parse_metre(label.split(",")[1]) for label in labels if "/" in label)


def accuracy(data, models, scratch):
    spec = importlib.util.spec_from_file_location("judge", data.parent / "tools" / "score_notation.py")
    judge = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(judge)
    pieces = {path.stem: read_midi_with_grid(path) for path in sorted((data / "notation").glob("*.mid"))}
    rows = []
    for label, with_metre in (("no hints", False), ("the metre given", True)):
        for index, (name, notes) in enumerate(pieces.items()):
            hints = Hints(metre=opening_metre(data, name) if with_metre else None)
            score = make_score(notes, models[index % FOLDS], hints)
            (scratch / f"{name}.musicxml").write_text(musicxml_text(score, name), encoding="utf-8")
        figures = judge.score_folder(data / "notation", scratch)
        rows.append([label, *(figures[name] for name in judge.FIGURES)])
    print_table(["cross-validated", *judge.FIGURES], rows)


def cost(data, scratch):
    """Both commands run as whole processes, on the four close piano recordings joined."""
    sounds = [soundfile.read(path, dtype="int16") for path in sorted((data / "piano-close").glob("*.flac"))]
    soundfile.write(scratch / "piano.wav", np.concatenate([samples for samples, _ in sounds]), sounds[0][1])
    amtflow = [sys.executable, "-m", "amtflow"]
    hearing, _ = process_cost(
        [*amtflow, "transcribe", scratch / "piano.wav", "-o", scratch / "out", "--formats", "mid"]
    )
    writing, _ = process_cost([*amtflow, "notate", scratch / "out" / "piano.mid", "-o", scratch / "out"])
    notes = read_midi(scratch / "out" / "piano.mid")
    header = ["minutes", "notes", "transcribe, CPU s", "notate, CPU s", "ratio"]
    print_table(header, [[notes.end_s / 60, len(notes), hearing, writing, writing / hearing]])

    rows = []
    for copies in (1, 3, 10):
        shift = np.repeat(np.arange(copies) * notes.end_s, len(notes))
        onset, offset, pitch, velocity = (np.tile(column, copies) for column in list(notes.columns().values())[:4])
        longer, began = Notes.of(onset + shift, offset + shift, pitch, velocity=velocity), time.process_time()
        musicxml_text(make_score(longer, load_fitted(), Hints()), "")
        seconds = time.process_time() - began
        rows.append([longer.end_s / 60, len(longer), seconds, 1000 * seconds / len(longer)])
    print_table(["minutes", "notes", "CPU s", "CPU ms a note"], rows)


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--folds", type=Path, help="keep the folds' models here, and reuse them")
    parser.add_argument("--only", choices=["accuracy", "cost"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if arguments.only != "cost":
            accuracy(arguments.data, fold_models(arguments.data, arguments.folds or scratch), scratch)
        if arguments.only != "accuracy":
            cost(arguments.data, scratch)


if __name__ == "__main__":
    main()
