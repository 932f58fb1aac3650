"""Chord symbols against those of the songs that the network's recipe holds out, by mir_eval's measures."""

from dataclasses import replace

import mir_eval
import numpy as np

from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import CHORD_KINDS
from amtflow.factory.chords.charts import chart_of, lead_sheets_in
from amtflow.factory.recipe import read_recipe
from amtflow.models.chords.stored import KINDS
from amtflow.simulate.music.accompaniment import UNKNOWN
from amtflow.simulate.music.arrangements import arrangements_in
from tests.benchmarks.common import data_parser, print_table
from tests.helpers import pipeline

MEASURES = ["root", "majmin", "sevenths", "majmin_inv"]
ROOTS = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"]
DEGREES = ["1", "b2", "2", "b3", "3", "4", "b5", "5", "#5", "6", "b7", "7"]
OPENING_S = 90
SHAPES = np.array(
    [np.isin(np.arange(12), np.add(CHORD_KINDS[kind][1], root) % 12) for root in range(12) for kind in KINDS[:2]]
)


def label(root, kind, bass):
    """Name a chord as mir_eval reads it."""
    if kind == UNKNOWN:
        return "X"
    tones = ",".join(DEGREES[tone] for tone in CHORD_KINDS[KINDS[kind]][1])
    return f"{ROOTS[root % 12]}:({tones})/{DEGREES[(bass - root) % 12]}"


def on_its_grid(song, notes):
    ends = np.array([0, song.notes.end_s + 16])
    return replace(notes, grid=Grid(ends, ends * song.quarter_s, ((0, song.metre),), ()))


def freely(notes, rng):
    """Return the notes as if played with no click, and the function that gives the time of each steady second."""

    def clock(seconds):
        return seconds + 0.15 * np.sin(seconds / 2)

    onset = (clock(notes.onset) + rng.normal(0, 0.015, len(notes))).clip(0)
    return notes.changed(onset=onset, offset=np.maximum(clock(notes.offset), onset + 0.03)), clock


def written(score):
    symbols = [(bar.start + each.start, each) for bar in score.bars for each in bar.chord_symbols]
    names = [label(7 * s.root, KINDS.index(s.kind), 7 * (s.root if s.bass is None else s.bass)) for _, s in symbols]
    return score.seconds_at([float(start) for start, _ in symbols]), names


def by_templates(song):
    """The usual baseline: the triad that holds the most of each half bar's sound."""
    span = float(song.metre.length) / (2 - song.metre.count % 2)
    starts = np.arange(0, song.notes.end_s, span)[:, None]
    held = (np.minimum(song.notes.offset, starts + span) - np.maximum(song.notes.onset, starts)).clip(0)
    best = (held @ SHAPES[:, song.notes.pitch % 12].T).argmax(axis=1)
    changes = np.flatnonzero(np.diff(best, prepend=-1))
    return starts[changes, 0] * song.quarter_s, [label(n // 2, n % 2, n // 2) for n in best[changes]]


def judged(song, starts, names, clock=lambda seconds: seconds):
    """Return the share of the time that is right by each measure, and the symbols for each true change."""
    moments = np.arange(0.125, OPENING_S / song.quarter_s, 0.25)
    index = (np.searchsorted(song.chords["start"], moments, side="right") - 1).clip(0)
    inside = (song.chords["start"][index] <= moments) & (moments < song.chords["end"][index])
    true_names = [label(chord["root"], chord["kind"], chord["bass"]) for chord in song.chords]
    found = np.array(["N", *names])[np.searchsorted(starts, clock(moments[inside] * song.quarter_s), side="right")]
    truth = np.array(true_names)[index[inside]]
    pairs, counts = np.unique(np.c_[truth, found], axis=0, return_counts=True)
    right = [getattr(mir_eval.chord, name)(*pairs.T.tolist()) for name in MEASURES]
    shares = [mir_eval.chord.weighted_accuracy(each, counts) for each in right]
    return [*shares, (1 + np.sum(found[1:] != found[:-1])) / (1 + np.sum(truth[1:] != truth[:-1]))]


def main():
    data, recipe = data_parser(__doc__).parse_args().data, read_recipe("chords")
    notate, rng, table = pipeline("notate.chords=true").notate, np.random.default_rng(0), []
    held_out = {"every": recipe["hold_out"], "held_out": True}
    pop = map(chart_of, arrangements_in(data / recipe["played"], data / recipe["arrangements"], **held_out))
    for title, songs in (("Pop piano", pop), ("Tunes alone", lead_sheets_in(data / recipe["lead_sheets"], **held_out))):
        rows = []
        for song in songs:
            notes = song.played()[song.played().onset < OPENING_S]
            played, clock = freely(notes, rng)
            rows.append(
                [
                    judged(song, *by_templates(song)),
                    judged(song, *written(notate(on_its_grid(song, notes)))),
                    judged(song, *written(notate(played)), clock),
                ]
            )
        ways = ("triad templates, true bars", "amtflow, true bars", "amtflow, played freely")
        table += [[title, len(rows), way, *row] for way, row in zip(ways, np.mean(rows, axis=0).tolist(), strict=True)]
    print_table(["set", "songs", "by", *MEASURES, "symbols a change"], table)


if __name__ == "__main__":
    main()
