"""Bars of hymns and folk songs, from music21's corpus. They are played slowly and evenly, as learners play."""

from fractions import Fraction
from pathlib import Path

import music21
import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.written.printed import note_array, printed_notes
from amtflow.evaluate.notation_metrics import notation_metrics
from amtflow.models.loading import given_model
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from amtflow.simulate.music.library import fold_of
from tests.benchmarks.common import data_parser, print_table
from tests.benchmarks.notation import FOLDS

METRES = {"4/4", "3/4", "2/4", "6/8", "3/8", "2/2"}
FIGURES = ["rhythm", "downbeat", "placed", "counted"]


def chorales():
    """Those that are held out of training."""
    paths = sorted(music21.corpus.getComposer("bach"))
    return (music21.corpus.parse(path) for path in paths if fold_of(path.stem, FOLDS) == 0)


def folk_songs():
    for book, every in (("kinder0", 6), ("erk10", 18)):
        songs = music21.corpus.getWork(f"essenFolksong/{book}").read_text(encoding="latin-1").split("\nX:")[1:]
        yield from (music21.converter.parse(f"X:{song}", format="abc") for song in songs[::every])


def written(score):
    """Return (quarter, pitch, length) for each note, and a bar's length. Short or irregular pieces give None."""
    signatures, bars = list(score[music21.meter.TimeSignature]), list(score.parts[0][music21.stream.Measure])
    metres = {signature.ratioString for signature in signatures}
    if len(metres) != 1 or not metres <= METRES or len(bars) < 8:
        return None
    bar = Fraction(signatures[0].barDuration.quarterLength)
    lead = -Fraction(bars[1].offset) % bar
    if np.mean([(Fraction(each.offset) + lead) % bar == 0 for each in bars[1:]]) < 0.85:
        return None
    notes = (note for note in score.stripTies().flatten().notes if note.quarterLength)
    lengths = {(Fraction(n.offset) + lead, pitch.midi): n.quarterLength for n in notes for pitch in n.pitches}
    return [(*place, length) for place, length in sorted(lengths.items())], bar


def played(rows, bar, usual_s, rng):
    """Play the first minute, with the median note lasting this long."""
    quarter, pitch, length = np.array(rows, float).T
    quarter_s, phase = usual_s / np.median(length), rng.uniform(0, 7)

    def seconds(position):
        return 0.7 + quarter_s * (position + 0.09 * np.sin(position / 3 + phase))

    onset, offset = (
        seconds(quarter) + rng.normal(0, 0.015, len(rows)),
        seconds(quarter + length * rng.uniform(0.8, 0.98)),
    )
    notes = Notes.of(onset, offset, pitch, velocity=rng.normal(70, 5, len(rows)) + 3 * (quarter % float(bar) == 0))
    return notes[notes.onset < 60]


def scored(pieces, usual_s, model):
    figures = []
    for index, (rows, bar) in enumerate(pieces):
        rng = np.random.default_rng(index)
        score = make_score(played(rows, bar, rng.uniform(*usual_s), rng), Hints(), model)
        reference = note_array(
            [(quarter, np.nan, pitch, "", 0, -1, quarter % bar, bar, 0) for quarter, pitch, _ in rows]
        )
        figures.append(list(map(notation_metrics(reference, printed_notes(score), whole=False).get, FIGURES)))
    return [len(figures), *np.mean(figures, axis=0).tolist()]


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--fitted", type=Path, nargs="*", default=[None], help="models in place of the shipped one")
    arguments, rows = parser.parse_args(), []
    for name, scores, usual_s in (("chorales", chorales(), (0.55, 1.1)), ("folk songs", folk_songs(), (0.25, 0.8))):
        pieces = list(filter(None, map(written, scores)))
        rows += [[name, *scored(pieces, usual_s, given_model(path))] for path in arguments.fitted]
    print_table(["Set", "Pieces", *FIGURES], rows)


if __name__ == "__main__":
    main()
