"""Pieces that are played with rubato come back as they were written, and each hint is obeyed."""

from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.core.score import Key, Metre
from amtflow.notate.layout.overlaps import without_spurious_overlaps
from tests.notate.playing import GREENSLEEVES, MINUET, ODE, as_written, assert_well_formed, notate, perform, written


def starts(rows):
    return [row[:2] for row in rows]


def test_a_minuet_needs_no_hints():
    notes = perform(MINUET, 120)
    score = notate(notes)
    assert {(bar.metre, bar.key) for bar in score.bars} == {(Metre(3, 4), Key(1))}
    assert starts(as_written(score)) == starts(written(MINUET))
    assert np.mean([ours == true for ours, true in zip(as_written(score), written(MINUET), strict=True)]) > 0.95
    assert [bar.tempo.per_minute for bar in score.bars if bar.tempo] == [pytest.approx(120, abs=6)]
    assert score.seconds_at([note.start for note in score.notes()]) == pytest.approx(notes.onset, abs=0.05)


def test_a_long_piece_keeps_its_place():
    lines = [" ".join([line] * 9) for line in MINUET]
    assert starts(as_written(notate(perform(lines, 120)))) == starts(written(lines))


def test_a_largo_is_not_crammed_into_a_few_bars():
    """The pulse is that of the slow movement of Beethoven's Op. 10 No. 3."""
    notes = perform(MINUET, 45)
    score = notate(notes)
    assert_well_formed(score, notes)
    assert len(score.bars) >= 8


def test_a_melody_gets_one_staff_in_the_clef_of_its_register():
    notes = perform(ODE, 110)
    for shift, clef in ((0, "treble"), (-24, "bass")):
        score = notate(notes.changed(pitch=notes.pitch + shift))
        assert {tuple(staff.clef for staff in bar.staves) for bar in score.bars} == {(clef,)}
    assert notate(notes, "staves=2").staff_count == 2


def test_a_pickup_is_found_and_a_minor_key_is_spelled_with_its_raised_degrees():
    score = notate(perform(GREENSLEEVES, 80), "metre=6/8")
    assert (score.bars[0].length, score.bars[0].key) == (Fraction(1, 2), Key(0, "minor"))
    assert starts(as_written(score)) == starts(written(GREENSLEEVES))
    assert {(note.head.letter, note.head.alter) for note in score.notes() if note.head.alter} == {("G", 1), ("F", 1)}
    assert (score.bars[0].tempo.value, score.bars[0].tempo.dots) == (1, 1)


@pytest.mark.parametrize(("semitones", "fifths"), [(-2, -1), (1, -4), (2, 3), (4, 5)])
def test_transposing_moves_the_key_and_needs_no_accidental(semitones, fifths):
    notes = perform(MINUET, 120)
    score = notate(notes.changed(pitch=notes.pitch + semitones))
    assert {bar.key for bar in score.bars} == {Key(fifths)}
    assert not any(note.head.accidental for note in score.notes())


def test_a_lasting_change_of_key_changes_the_signature():
    notes = perform([" ".join([line] * 4) for line in MINUET], 120, rubato=0)
    score = notate(notes.changed(pitch=notes.pitch + (notes.onset > 48.4)))
    assert [bar.key.fifths for bar in score.bars] == [1] * 32 + [-4] * 32


def test_triplets_stay_triplets():
    lines = (" ".join(["G4:1/3 C5 E5 G5:1 F5:1/3 D5 B4 C5:1/2 E5"] * 6), " ".join(["C3:1 E3 G3 C3"] * 6))
    score = notate(perform(lines, 80, jitter_s=0.006), "metre=4/4", "tempo=80", "pickup=0")
    assert starts(as_written(score)) == starts(written(lines))


@pytest.mark.parametrize(("tempo", "scale"), [(55, Fraction(1, 2)), (110, 1), (220, 2)])
def test_the_tempo_decides_the_values(tempo, scale):
    score = notate(perform(ODE, 110), f"tempo={tempo}", "metre=4/4", "pickup=0")
    assert starts(as_written(score)) == [(start * scale, pitch) for start, pitch in starts(written(ODE))]
    assert score.bars[0].tempo.per_minute == tempo


@pytest.mark.parametrize("metre", ["2/4", "3/4", "4/4", "2/2", "3/8", "6/8", "9/8", "12/8", "5/4"])
def test_any_metre_can_be_asked_for(metre):
    notes = perform(ODE, 110)
    score = notate(notes, f"metre={metre}", "pickup=1")
    assert_well_formed(score, notes)
    assert ({str(bar.metre) for bar in score.bars}, score.bars[0].length) == ({metre}, 1)


def test_key_shortest_value_and_hand_split_are_obeyed():
    score = notate(perform(GREENSLEEVES, 80), "key=Fsm", "shortest=8", "hand_split=69", "metre=6/8")
    assert {bar.key for bar in score.bars} == {Key(3, "minor")}
    assert min(chord.value for *_, chord in score.chords()) == Fraction(1, 2)
    assert all(note.staff == (note.head.pitch < 69) for note in score.notes())


@pytest.mark.parametrize(
    ("settings", "message"),
    [(["metre=3/5"], "time signature"), (["key=Gs"], "7 sharps"), (["metre=2/4", "pickup=2"], "fills a bar")],
)
def test_impossible_hints_are_refused(settings, message):
    with pytest.raises(ConfigError, match=message):
        notate(perform(ODE, 110), *settings)


def test_dynamics_and_pedal_follow_the_playing():
    notes = perform(MINUET, 120, rubato=0)
    presses = [(0.6, 2.0), (2.1, 3.45), (5.1, 5.2)]
    notes = notes.changed(velocity=np.where(notes.onset < 12.4, 47, 88), pedal=presses)
    score = notate(notes)
    assert [(bar.start, mark.mark) for bar in score.bars for mark in bar.dynamics] == [(0, "p"), (24, "f")]
    pedal = [(bar.start + mark.start, mark.action) for bar in score.bars for mark in bar.pedal]
    assert pedal == [(0, "down"), (3, "change"), (6, "up")]
    assert not any(bar.dynamics or bar.pedal for bar in notate(notes, "dynamics=false", "pedal=false").bars)


def test_only_slight_overlaps_are_removed():
    notes = Notes.of([0, 0, 1, 2], [3, 1.1, 2.5, 3], [48, 60, 62, 64])
    assert without_spurious_overlaps(notes).offset.tolist() == [3, 1, 2.5, 3]
