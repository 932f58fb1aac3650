"""Accuracy of the notate step on pieces that it never saw, from MIDI and from real recordings, and its cost."""

import logging
import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

import amtflow
from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import Metre
from amtflow.core.written.overview import UNSURE_BELOW
from amtflow.core.written.printed import printed_notes
from amtflow.evaluate.notation_metrics import FIGURES, notation_metrics
from amtflow.export.musicxml import musicxml_text
from amtflow.factory.recipe import SOUNDFONTS, build, read_recipe
from amtflow.io.audio.opening import AUDIO_SUFFIXES
from amtflow.io.audio.soundfont import render_midi
from amtflow.io.midi.grid import read_midi_with_grid
from amtflow.io.midi.reading import load_midi, read_midi
from amtflow.io.scores.musicxml import read_printed
from amtflow.io.scores.written_table import read_written_table
from amtflow.io.tables.beats import read_beats
from amtflow.models.loading import read_model
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from amtflow.simulate.music.library import fold_of
from tests.benchmarks.common import data_parser, print_table, process_cost
from tests.helpers import pipeline

UNSEEN = "notation-learners", "notation-pop", "notation-tunes"
RECORDED = "ensemble", "solo", "singing", "piano-close", "piano-room", "violin"
ACCURACY = "recorded", "unseen", "folds"
FOLDS = read_recipe("rhythm")["hold_out"]
OPENING_S, RATE = 60, 22050

printed = cache(read_printed)


class Tally:
    """Prints each set's mean figures, and at last how well the warning told the wrong scores from the right ones."""

    def __init__(self):
        self.rows, self.unaided = [], []

    def add(self, label, scored, *, unaided=True):
        """`scored` yields the file of each reference, and the score that was made."""
        figures = []
        for path, score in scored:
            reference = printed(path).notes if path.suffix == ".mxl" else read_written_table(path)
            figures.append(notation_metrics(reference, printed_notes(score)))
            self.unaided += [(figures[-1]["counted"], min(score.confidences, default=1) < UNSURE_BELOW)] * unaided
        means = (float(np.mean([row[name] for row in figures])) if name in figures[0] else "" for name in FIGURES)
        self.rows.append([label, len(figures), *means])

    def print(self):
        print_table(["Set", "Pieces", *FIGURES], self.rows)
        counted, warned = np.array(self.unaided).T
        groups = {"under 0.7": counted < 0.7, "over 0.9": counted > 0.9}
        print_table(["counted", "Pieces", "Warned"], [[k, v.sum(), warned[v].mean()] for k, v in groups.items()])


def default_hints():
    return Hints(pause_s=pipeline().notate.settings["pause_s"])


def true_hints(notes, reference):
    """Return the metre, the tempo and the pickup, as the reference has them."""
    is_score = reference.suffix == ".mxl"
    written = printed(reference).notes if is_score else read_written_table(reference)
    metre = printed(reference).bars[0].metre if is_score else Metre()
    quarters = written["start"][min(len(notes), len(written)) - 1] - written["start"][0]
    tempo = round(60 * quarters / float(metre.beat) / np.ptp(notes.onset))
    return Hints(metre=metre, tempo=tempo, pickup=float(-written["in_bar"][0] % metre.length))


def performances(folder):
    for midi in sorted(folder.glob("*.mid")):
        yield midi, next(path for suffix in (".mxl", ".csv") if (path := midi.with_suffix(suffix)).exists())


def recorded(tally, data):
    """Real recordings, as `amtflow transcribe` treats them when nothing is named."""
    for name in RECORDED:
        sounds = {path.stem: path for path in (data / name).iterdir() if path.suffix in AUDIO_SUFFIXES}
        tables = sorted((data / "written" / name).glob("*.csv"))
        tally.add(name, ((each, amtflow.transcribe(sounds[each.stem], method="auto").notate()) for each in tables))


def unseen(tally, data):
    for name in UNSEEN:
        pieces = [(read_midi_with_grid(midi), reference) for midi, reference in performances(data / name)]
        tally.add(name, ((reference, make_score(notes, default_hints())) for notes, reference in pieces))
        if name != "notation-learners":  # whose takes leave out bars, so that the reference gives no tempo
            hinted = ((reference, make_score(notes, true_hints(notes, reference))) for notes, reference in pieces)
            tally.add(f"{name}, with metre, tempo and pickup", hinted, unaided=False)


def held_out(tally, data, folder):
    """The first minute of every concert performance, by a model that never saw its piece."""
    models = {0: None}
    if folder:
        logging.basicConfig(level=logging.INFO)
        for fold in range(FOLDS):
            if not (path := folder / f"rhythm-{fold}.h5").exists():
                recipe = read_recipe("rhythm", [f"fold={fold}"])
                build(recipe, path, data=data, soundfonts=SOUNDFONTS, work=folder, seed=0)
            models[fold] = read_model(path)
    played = data / "materials/played/concert"
    scores = {path.stem: path for place in (data / "notation", played) for path in place.glob("*.mxl")}
    takes = []
    for midi in sorted([*(data / "performances").glob("*.mid"), *played.glob("*.mid")]):
        if (fold := fold_of(title := midi.name.partition(".")[0], FOLDS)) in models:
            notes = read_midi(midi)
            opening = notes[notes.onset < notes.onset[0] + OPENING_S]
            takes.append((scores[title], opening, read_beats(midi.with_suffix(".beats.tsv")), models[fold]))
    given = {
        "concert": lambda beats: None,
        "concert, with its bar lines": lambda beats: Beats(
            beats.seconds[beats.downbeat], beats.downbeat[beats.downbeat]
        ),
        "concert, with its beat table": lambda beats: beats,
    }
    for label, taps in given.items():
        scored = (
            (reference, make_score(notes, replace(default_hints(), beats=taps(beats)), model))
            for reference, notes, beats, model in takes
        )
        tally.add(label, scored, unaided=label == "concert")


def rendered(tally, data, soundfont, every):
    """Render each piece, and transcribe and notate it as a user would."""
    for name in UNSEEN:
        pieces = list(performances(data / name))[::every]
        sounds = ((reference, render_midi(load_midi(midi), soundfont, sample_rate=RATE)) for midi, reference in pieces)
        tally.add(f"{name}, rendered", ((each, amtflow.transcribe(sound, RATE).notate()) for each, sound in sounds))


def cost(data, scratch):
    """Both commands run as whole processes, on the four close piano recordings joined."""
    sounds = [soundfile.read(path, dtype="int16") for path in sorted((data / "piano-close").glob("*.flac"))]
    soundfile.write(scratch / "piano.wav", np.concatenate([samples for samples, _ in sounds]), sounds[0][1])
    command = [sys.executable, "-m", "amtflow"]
    hearing, _ = process_cost(
        [*command, "transcribe", scratch / "piano.wav", "-o", scratch / "out", "--formats", "mid"]
    )
    writing, _ = process_cost([*command, "notate", scratch / "out" / "piano.mid", "-o", scratch / "out"])
    notes = read_midi(scratch / "out" / "piano.mid")
    header = ["minutes", "notes", "transcribe, CPU s", "notate, CPU s", "ratio"]
    print_table(header, [[notes.end_s / 60, len(notes), hearing, writing, writing / hearing]])

    rows = []
    for copies in (1, 3, 10):
        shift = np.repeat(np.arange(copies) * notes.end_s, len(notes))
        onset, offset, pitch, velocity = (np.tile(column, copies) for column in list(notes.columns().values())[:4])
        longer, began = Notes.of(onset + shift, offset + shift, pitch, velocity=velocity), time.process_time()
        musicxml_text(make_score(longer, Hints()), "")
        seconds = time.process_time() - began
        rows.append([longer.end_s / 60, len(longer), seconds, 1000 * seconds / len(longer)])
    print_table(["minutes", "notes", "CPU s", "CPU ms a note"], rows)


def main():
    parser = data_parser(__doc__)
    parser.add_argument(
        "--folds", type=Path, help="train a model for every fold here, which takes hours, or reuse them"
    )
    parser.add_argument("--only", choices=["accuracy", *ACCURACY, "sound", "cost"], help="accuracy is the next three")
    parser.add_argument("--soundfont", type=Path, default=SOUNDFONTS / "FluidR3_GM.sf2")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="for `sound`, render only every Nth piece")
    arguments, tally = parser.parse_args(), Tally()
    parts = {
        "recorded": lambda: recorded(tally, arguments.data),
        "unseen": lambda: unseen(tally, arguments.data),
        "folds": lambda: held_out(tally, arguments.data, arguments.folds),
        "sound": lambda: rendered(tally, arguments.data, arguments.soundfont, arguments.every),
    }
    if arguments.only != "cost":
        for part in [arguments.only] if arguments.only in parts else ACCURACY:
            parts[part]()
        tally.print()
    if arguments.only in (None, "cost"):
        with tempfile.TemporaryDirectory() as scratch:
            cost(arguments.data, Path(scratch))


if __name__ == "__main__":
    main()
