"""Accuracy of the notate step on pieces that it never saw, from MIDI and from sound, and its cost."""

import importlib.util
import logging
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

import amtflow
from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.export.musicxml import musicxml_text
from amtflow.factory.notation.printed import read_printed
from amtflow.factory.recipe import SOUNDFONTS, read_recipe
from amtflow.io.audio.soundfont import render_midi
from amtflow.io.midi.grid import read_midi_with_grid
from amtflow.io.midi.reading import load_midi, read_midi
from amtflow.io.store import values
from amtflow.notate.fitted import load_fitted
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from amtflow.simulate.site import Site
from tests.benchmarks.common import data_parser, print_table, process_cost
from tests.helpers import pipeline

FOLDS = 3
UNSEEN = "notation-pop", "notation-tunes"
ACCURACY = "unseen", "folds", "sound"
RATE = 22050


class Judge:
    """Scores the estimates of a set's pieces by `score_notation.py`."""

    def __init__(self, data, scratch):
        spec = importlib.util.spec_from_file_location("judge", data.parent / "tools" / "score_notation.py")
        self.tool, self.data, self.scratch = importlib.util.module_from_spec(spec), data, scratch
        spec.loader.exec_module(self.tool)
        self.header = ["", *self.tool.FIGURES, "offered"]

    def row(self, label, folder, estimate, every=1):
        """`estimate(index, midi, reference)` gives a score. `offered` is the share that name a close second reading."""
        rows = []
        for index, midi in list(enumerate(sorted((self.data / folder).glob("*.mid"))))[::every]:
            reference = next(path for suffix in (".mxl", ".csv") if (path := midi.with_suffix(suffix)).exists())
            score, written = estimate(index, midi, reference), self.scratch / "estimate.musicxml"
            written.write_text(musicxml_text(score, midi.stem), encoding="utf-8")
            rows.append(self.tool.score_piece(reference, written) | {"offered": bool(score.alternatives)})
        unknown = ("duration", "spelling", "staff") if reference.suffix == ".csv" else ()
        return [label, *("" if k in unknown else float(np.mean([row[k] for row in rows])) for k in self.header[1:])]

    def hints(self, notes, reference, given):
        """Return the default hints, with those that are `given` taken from the reference."""
        hints = {"pause_s": pipeline().notate.settings["pause_s"]}
        if given:
            hints["metre"] = metre = read_printed(reference).bars[0].metre if reference.suffix == ".mxl" else Metre()
        if given == "all three":
            written = self.tool.read_score(reference)
            quarters = written[min(len(notes), len(written)) - 1].onset - written[0].onset
            hints["tempo"] = round(60 * float(quarters / metre.beat) / np.ptp(notes.onset))
            hints["pickup"] = float(-written[0].in_bar % metre.length)
        return Hints(**hints)

    def from_midi(self, label, folder, models, given=None):
        def estimate(index, midi, reference):
            notes = read_midi_with_grid(midi)
            return make_score(notes, models[index % len(models)], self.hints(notes, reference, given))

        return self.row(label, folder, estimate)


def unseen(judge):
    labels = {"no hints": None, "the metre given": "metre", "metre, tempo and pickup given": "all three"}
    rows = [
        judge.from_midi(f"{s}, {label}", s, [load_fitted()], given) for s in UNSEEN for label, given in labels.items()
    ]
    print_table(judge.header, rows)


def fold_models(data, folder):
    """Model k has heard no performance whose index leaves k when divided by FOLDS, and the last none at all."""
    paths = [folder / f"{fold}.h5" for fold in (*range(FOLDS), "none")]
    if not all(path.exists() for path in paths):
        from amtflow.factory.notation.building import prepare, teach

        logging.basicConfig(level=logging.INFO)
        folder.mkdir(parents=True, exist_ok=True)
        recipe, site = read_recipe("notation"), Site(data, SOUNDFONTS, folder, folder, seed=0)
        course = prepare(site, recipe["sheets"], recipe["hold_out"], recipe["performances"])
        for fold, path in enumerate(paths):
            heard = [name for index, name in enumerate(course.performances) if index % FOLDS != fold < FOLDS]
            values.save(teach(course, heard, recipe["networks"], folder, site.seed, fold=path.stem), path)
    return [load_fitted(path) for path in paths]


def cross_validated(judge, models):
    rows = [
        judge.from_midi("notation, no hints", "notation", models[:FOLDS]),
        judge.from_midi("notation, the metre given", "notation", models[:FOLDS], "metre"),
        judge.from_midi("notation, metre, tempo and pickup given", "notation", models[:FOLDS], "all three"),
        judge.from_midi("notation, no hints, fitted without ASAP", "notation", models[FOLDS:]),
    ]
    print_table(judge.header, rows)


def from_sound(judge, soundfont, every):
    """Render each piece, and transcribe and notate it as a user would. Its MIDI file shows what hearing costs."""

    def heard(_, midi, __):
        return amtflow.transcribe(render_midi(load_midi(midi), soundfont, sample_rate=RATE), RATE).notate()

    def read(_, midi, __):
        return pipeline().notate(read_midi_with_grid(midi))

    ways = {"from sound": heard, "from MIDI": read}
    print_table(judge.header, [judge.row(f"{s}, {way}", s, ways[way], every) for s in UNSEEN for way in ways])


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
        musicxml_text(make_score(longer, load_fitted(), Hints()), "")
        seconds = time.process_time() - began
        rows.append([longer.end_s / 60, len(longer), seconds, 1000 * seconds / len(longer)])
    print_table(["minutes", "notes", "CPU s", "CPU ms a note"], rows)


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--folds", type=Path, help="keep the folds' models here, and reuse them")
    parser.add_argument("--only", choices=["accuracy", *ACCURACY, "cost"], help="accuracy is the next three")
    parser.add_argument("--soundfont", type=Path, default=SOUNDFONTS / "FluidR3_GM.sf2")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="render only every Nth piece")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        judge = Judge(data := arguments.data, scratch := Path(name))
        tables = {
            "unseen": lambda: unseen(judge),
            "folds": lambda: cross_validated(judge, fold_models(data, arguments.folds or scratch)),
            "sound": lambda: from_sound(judge, arguments.soundfont, arguments.every),
            "cost": lambda: cost(data, scratch),
        }
        for table in {None: tables, "accuracy": ACCURACY}.get(arguments.only, [arguments.only]):
            tables[table]()


if __name__ == "__main__":
    main()
