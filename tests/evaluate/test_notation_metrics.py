import math
from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Metre
from amtflow.core.written.printed import note_array, printed_notes
from amtflow.evaluate.beat_metrics import beat_metrics, grid_beats, score_beats
from amtflow.evaluate.notation_metrics import FIGURES, align, notation_metrics
from amtflow.export.musicxml import musicxml_text
from amtflow.io.scores.musicxml import read_printed
from amtflow.io.scores.written_table import read_written_table
from tests.export.pieces import band, melody, sampler


def scale(*, value=1.0, bar=4.0, first=0.0, count=12, lowest=60):
    """A chromatic scale in equal values, whose first note lies `first` into its bar."""
    rows = [(i * value, value, lowest + i, "C", 0, 0, (first + i * value) % bar, bar, 0) for i in range(count)]
    return note_array(rows)


@pytest.mark.parametrize(
    ("estimate", "wrong"),
    [
        (scale(), {}),
        (scale(count=8), {}),
        (scale(value=0.5, bar=2), {"placed": 1 / 4}),
        (scale(bar=2), {"placed": 1 / 2, "downbeat": 2 / 3}),
        (scale(bar=3), {"placed": 1 / 4, "downbeat": 2 / 7, "counted": 0, "right": 0}),
        (scale(first=1), {"placed": 0, "downbeat": 0, "counted": 0, "right": 0}),
        (scale(count=16), {"matched": 3 / 4, "right": 6 / 7}),
        (np.delete(scale(), [3, 4]), {"right": 10 / 11}),
        (scale(count=0), dict.fromkeys(FIGURES, 0)),
    ],
)
def test_figures_that_can_be_checked_by_hand(estimate, wrong):
    assert notation_metrics(scale(), estimate) == pytest.approx(dict.fromkeys(FIGURES, 1) | wrong)


def test_the_alignment_leaves_out_as_few_notes_as_the_plain_table_does():
    random = np.random.default_rng(0)
    for _ in range(40):
        true, heard = (random.integers(5, size=random.integers(1, 80)) for _ in range(2))
        common = np.zeros((len(heard) + 1, len(true) + 1), int)
        for i, j in np.ndindex(len(heard), len(true)):
            common[i + 1, j + 1] = max(common[i, j + 1], common[i + 1, j], common[i, j] + (heard[i] == true[j]))
        pairs = align(true, heard)
        assert (true[pairs[:, 0]] == heard[pairs[:, 1]]).all()
        assert (np.diff(pairs, axis=0) > 0).all()
        assert pairs[:, 0].max(initial=-1) + 1 - 2 * len(pairs) == (np.arange(len(true) + 1) - 2 * common[-1]).min()


def test_a_table_must_be_covered_whole_and_without_a_signature_takes_any_key(tmp_path):
    rows = "".join(f"{i}/2,{i % 4 / 2},{50 + 5 * i % 12},,2\n" for i in range(12))
    (tmp_path / "a.csv").write_text("quarter,in_bar,pitch,fifths,bar\n" + rows)
    estimate = scale(count=9)
    estimate["pitch"] = 57 + 5 * np.arange(9) % 12
    figures = notation_metrics(read_written_table(tmp_path / "a.csv"), estimate)
    assert figures == pytest.approx(
        {"matched": 1, "rhythm": 1, "downbeat": 1, "placed": 1 / 3, "counted": 1, "right": 6 / 7}
    )
    (tmp_path / "a.csv").write_text("quarter,in_bar,pitch\n1/0,0,60\n")
    with pytest.raises(InputError, match="line 2: the quarter is '1/0'"):
        read_written_table(tmp_path / "a.csv")


@pytest.mark.parametrize("score", [sampler, melody, band])
def test_a_score_and_its_musicxml_hold_the_same_notes(tmp_path, score):
    (tmp_path / "a.musicxml").write_text(musicxml_text(score(), ""), encoding="utf-8")
    read = read_printed(tmp_path / "a.musicxml").notes
    assert notation_metrics(read, printed_notes(score()), whole=True) == dict.fromkeys(FIGURES, 1)


def test_fermatas_and_chord_symbols_are_read(tmp_path):
    note = "<note><pitch><step>C</step><octave>4</octave></pitch><duration>{}</duration>{}</note>"
    chord = "<harmony><root><root-step>B</root-step><root-alter>-1</root-alter></root><kind>minor</kind></harmony>"
    held = '<tie type="stop"/><notations><fermata/></notations>'
    bars = note.format(1, '<tie type="start"/>'), note.format(3, held) + chord + note.format(1, "")
    measures = "".join(f"<measure>{bar}</measure>" for bar in bars)
    (tmp_path / "a.xml").write_text(f"<score-partwise><part>{measures}</part></score-partwise>")
    printed = read_printed(tmp_path / "a.xml")
    assert printed.notes[["start", "length", "in_bar"]].tolist() == [(0, 4, 3), (4, 1, 3)]
    assert (printed.fermatas, printed.chords) == ([(1, 4)], [(4, 10, "minor")])


def test_beats_are_scored_where_they_are_labelled():
    found = grid_beats(Grid(np.array([0.0, 18]), np.array([0.0, 9]), ((0, Metre(3, 4)), (6, Metre(6, 8)))))
    assert found.seconds[:9].tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.75, 4.5]
    assert np.flatnonzero(found.downbeat).tolist() == [0, 3, 6, 8, 10, 12]
    true = Beats(found.seconds[:7] + 0.06, np.arange(7) % 6 == 0)
    assert beat_metrics(true, found) == pytest.approx({"beat_f1": 1, "downbeat_f1": 0.8})
    assert list(beat_metrics(replace(true, downbeat=np.ones(7, bool)), found)) == ["downbeat_f1"]
    assert list(beat_metrics(replace(true, downbeat=np.zeros(7, bool)), found)) == ["beat_f1"]


def test_a_pickup_starts_no_bar():
    score = sampler()
    beats = score_beats(score)
    assert score.has_pickup
    assert beats.seconds[beats.downbeat] == pytest.approx(score.seconds_at([bar.start for bar in score.bars[1:]]))
    assert len(beats.seconds) == sum(math.floor(bar.length / bar.metre.beat) for bar in score.bars)
