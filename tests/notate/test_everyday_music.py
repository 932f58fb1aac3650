"""Pop, swing, odd metres and sets of pieces get the bars that a player expects, and doubts are spoken."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Key, Metre
from amtflow.notate.summary import summary
from tests.notate.playing import MINUET, ODE, as_written, assert_well_formed, notate, perform, written


def repeated(lines, times):
    return [" ".join([line] * times) for line in lines]


BALLAD = repeated(
    (
        "E5:1 D5:1/2 E5:1 G5:1/2 E5:1 D5:3/2 B4:1/2 G4:2 C5:1 B4:1/2 C5:1 E5:1/2 C5:1 A4:3 r:1",
        "C3:1/2 G3 C4 G3 E4 G3 C4 G3 G2 D3 G3 D3 B3 D3 G3 D3 A2 E3 A3 E3 C4 E3 A3 E3 F2 C3 F3 C3 A3 C3 F3 C3",
    ),
    3,
)
BLUES = repeated(
    (
        "C5:1/2 D5 E5 G5 A5:1 G5:1/2 E5 F5 A5 C5 D5 F5:2 G5:1/2 F5 D5 B4 G4 A4 B4 D5:1/2 C5:3 r:1",
        "C3:1 E3 G3 E3 F2 A2 C3 A2 G2 B2 D3 B2 C3 G2 C3 B2",
    ),
    3,
)
HYMN = (
    "G4:1 G4 F#4 E4 D4 G4 A4 B4 B4 B4 B4 A4 G4 C5 B4 A4 G4 A4 B4 A4 G4 E4 F#4 G4 D5 B4 G4 A4 C5 B4 A4 G4",
    "G2,D3:1 G2,B3 D3,A3 E3,G3 B2,F#3 E3,G3 D3,F#3 G2,G3 G2,G3 G2,G3 G3,B3 D3,F#3 E3,G3 C3,G3 G2,G3 D3,F#3 "
    "E3,G3 D3,F#3 G2,G3 D3,F#3 B2,G3 C3,G3 D3,A3 G2,B3 G3,B3 G3,B3 E3,G3 D3,F#3 A2,A3 G2,G3 D3,F#3 G2,G3",
)
FIVE = repeated(
    (
        "A4:1 C5 E5 D5:2 G4:1 B4 D5 C5:2 F4:1 A4 C5 B4:2 E4:1 G#4 B4 A4:2",
        "A2:1 E3,A3 E3,A3 E2 E3,A3 G2 D3,G3 D3,G3 D2 D3,G3 F2 C3,F3 C3,F3 C2 C3,F3 E2 B2,E3 B2,E3 A2 C3,E3",
    ),
    3,
)
SEVEN = repeated(
    (
        "D5:1/2 E5 F5 E5 D5 C5 A4 G4 A4 A#4 C5 D5 A#4 G4 A4 C#5 E5 C#5 A4 G4 E4 F4 A4 D5:1 D5:3/2",
        "D2,D3:1 A3 F3:3/2 G2,G3:1 D3 A#3:3/2 A2,A3:1 E3 C#3:3/2 D2,D3:1 A3 F3:3/2",
    ),
    4,
)


def starts(rows):
    return [row[:2] for row in rows]


def swung(lines, per_minute, share, *, jitter_s=0.01):
    """Play the second eighth of each quarter at this share of it."""
    start, pitch, length, _ = np.array(written(lines), float).T
    onset, end = (
        60 / per_minute * (q // 1 + np.interp(q % 1, (0, 0.5, 1), (0, share, 1))) for q in (start, start + length)
    )
    onset += np.random.default_rng(0).normal(0, jitter_s, len(onset))
    return Notes.of(onset, onset + 0.95 * (end - onset), pitch)


@pytest.mark.parametrize(
    ("lines", "per_minute", "metre"), [(BALLAD, 104, "4/4"), (ODE, 126, "4/4"), (FIVE, 144, "5/4"), (SEVEN, 132, "7/8")]
)
def test_the_metre_values_and_bar_lines_are_found(lines, per_minute, metre):
    score = notate(perform(lines, per_minute, rubato=0.02))
    assert {str(bar.metre) for bar in score.bars} == {metre}
    assert starts(as_written(score)) == starts(written(lines))
    assert not any(bar.swing for bar in score.bars)


@pytest.mark.parametrize("given", [[], ["metre=4/4"]])
@pytest.mark.parametrize("per_minute", [46, 60, 80])
def test_a_learners_slow_tune_keeps_its_quarter_notes(per_minute, given):
    score = notate(perform(ODE, per_minute, rubato=0.03), *given)
    assert {str(bar.metre) for bar in score.bars} == {"4/4"}
    assert starts(as_written(score)) == starts(written(ODE))


@pytest.mark.parametrize("per_minute", [52, 66, 80, 100])
def test_even_chords_get_neither_a_bar_each_nor_dotted_beats(per_minute):
    score = notate(perform(HYMN, per_minute, rubato=0.03))
    assert not any(bar.metre.compound for bar in score.bars)
    assert len(score.bars) <= 17


@pytest.mark.parametrize("per_minute", [80, 110, 150])
def test_a_metre_alone_is_applied_at_the_right_tempo(per_minute):
    assert starts(as_written(notate(perform(BALLAD, per_minute), "metre=4/4"))) == starts(written(BALLAD))


@pytest.mark.parametrize("seed", range(4))
def test_with_all_three_hints_any_syncopation_is_kept(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.choice(["1/4", "1/2", "3/4", "1", "3/2"], 90, p=[0.1, 0.25, 0.3, 0.2, 0.15])
    lines = [" ".join(f"{rng.choice(['C5', 'D5', 'E5', 'G5', 'A4'])}:{length}" for length in lengths)]
    score = notate(perform(lines, 96, rubato=0.01, jitter_s=0.015), "metre=4/4", "tempo=96", "pickup=0")
    assert len(set(starts(as_written(score))) & set(starts(written(lines)))) >= 0.95 * len(lengths)


@pytest.mark.parametrize("given", [100, 108, 117])
@pytest.mark.parametrize("bar", ["C5:3/4 E5 G5:1 E5:1/4 D5:1/2 G4:3/4", "C5:3/2 E5:1 G5 D5:1/2"])
def test_a_figure_that_avoids_the_beats_is_not_moved_onto_them(bar, given):
    lines = repeated([bar], 10)
    score = notate(perform(lines, 108, rubato=0.01), "metre=4/4", f"tempo={given}", "pickup=0")
    assert starts(as_written(score)) == starts(written(lines))


@pytest.mark.parametrize(("per_minute", "share"), [(110, 0.67), (132, 0.62), (160, 0.66)])
def test_swing_is_written_straight_under_a_mark(per_minute, share):
    score = notate(swung(BLUES, per_minute, share))
    assert all(bar.swing and bar.metre == Metre(4, 4) for bar in score.bars)
    assert starts(as_written(score)) == starts(written(BLUES))
    assert not any(chord.tuplet for *_, chord in score.chords())


def test_the_setting_decides_swing():
    plain = notate(swung(BLUES, 120, 2 / 3), "swing=false", "metre=4/4")
    assert not any(bar.swing for bar in plain.bars)
    assert {note.start % 1 for note in plain.notes()} == {0, Fraction(2, 3)}
    forced = notate(swung(BLUES, 120, 0.75), "swing=true")
    assert all(bar.swing for bar in forced.bars)
    assert starts(as_written(forced)) == starts(written(BLUES))


def test_dotted_rhythms_are_no_swing():
    score = notate(swung(BLUES, 100, 0.75))
    assert not any(bar.swing for bar in score.bars)
    assert {note.start % 1 for note in score.notes()} == {0, Fraction(3, 4)}


def test_a_sequenced_shuffle_swings_too():
    grid = Grid(np.array([0, 100.0]), np.array([0, 50.0]))
    score = notate(replace(swung(BLUES, 120, 2 / 3, jitter_s=0), grid=grid))
    assert all(bar.swing for bar in score.bars)
    assert as_written(score) == written(BLUES)


def after_a_pause(first, second, pause_s):
    return Notes.joined([first, second.moved(first.end_s + pause_s - second.onset[0])])


def test_a_long_pause_starts_a_new_piece():
    ballad = perform(BALLAD, 92, rubato=0.02)
    notes = after_a_pause(perform(MINUET, 132), ballad.changed(pitch=ballad.pitch + 3), 6)
    score = notate(notes)
    assert_well_formed(score, notes)
    assert [(bar.metre, bar.key) for bar in score.bars] == [(Metre(3, 4), Key(1))] * 16 + [(Metre(4, 4), Key(-3))] * 12
    assert [bar.tempo.per_minute for bar in score.bars if bar.tempo] == pytest.approx([132, 92], abs=6)
    assert [line[:12] for line in summary(score)] == ["Piece 1: 3/4", "Piece 2: 4/4"]
    assert not any(bar.opens for bar in notate(notes, "pause_s=null").bars[1:])


def test_counted_rests_start_no_new_piece():
    lines = [f"{line} r:8 {line}" for line in BALLAD]
    score = notate(perform(lines, 104, rubato=0))
    assert starts(as_written(score)) == starts(written(lines))


def test_the_summary_names_what_was_chosen():
    assert summary(notate(perform(MINUET, 120), "tempo=120")) == ["3/4, quarter = 120, G major"]
    assert summary(notate(perform(ODE, 110), "metre=6/8", "tempo=70", "pickup=0", "key=Bm")) == [
        "6/8, dotted quarter = 70, B minor"
    ]


def test_a_close_reading_is_offered_and_its_hint_selects_it():
    notes = Notes.of(np.arange(24) * 0.4, np.arange(24) * 0.4 + 0.3, 60)
    score = notate(notes)
    hint = score.alternatives[0]
    assert hint in summary(replace(score, confidences=(0.1,)))[2]
    assert len(summary(replace(score, confidences=(0.99,)))) == 1
    asked = dict(setting.removeprefix("notate.").split("=") for setting in hint.split())
    other = notate(notes, *(f"{key}={value}" for key, value in asked.items()))
    assert (str(other.bars[-1].metre), other.bars[0].tempo.per_minute) == (asked["metre"], int(asked["tempo"]))
    assert [(bar.metre, bar.length) for bar in other.bars] != [(bar.metre, bar.length) for bar in score.bars]
    assert not any("notate.metre" in each for each in other.alternatives)
