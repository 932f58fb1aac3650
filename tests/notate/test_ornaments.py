"""Ornaments and rolled chords become signs, and measured notes of the same shape do not."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.notate.ornaments.folding import fold_ornaments
from tests.notate.playing import ODE, as_written, assert_well_formed, notate, perform, written
from tests.notate.sequenced import on_grid
from tests.notate.test_any_input import assert_valid_musicxml

LONG_NOTES = [14, 29]  # the half notes of the ode, an E and a D


def ornamented(notes, rows, steps, step_s, *, lasting=False):
    """Play these semitones from each of the notes in its place. The last is held, or `lasting` repeats them all."""
    added = []
    for note in notes[np.array(rows)]:
        count = int((note.offset - note.onset) / step_s) if lasting else len(steps)
        onset = note.onset + step_s * np.arange(count)
        offset = np.r_[onset[1:], onset[-1] + step_s if lasting else note.offset]
        added.append(Notes.of(onset, offset, note.pitch + np.resize(steps, count)))
    return replace(Notes.joined([notes[~np.isin(np.arange(len(notes)), rows)], *added]), grid=notes.grid)


def chords(score):
    return [chord for *_, chord in score.chords() if chord.heads]


@pytest.mark.parametrize("source", [on_grid(ODE), perform(ODE, 110)], ids=["sequenced", "played"])
@pytest.mark.parametrize(
    ("steps", "lasting", "sign"),
    [
        ([0, 2], True, "trill"),
        ([2, 0], True, "trill"),
        ([0, -1, 0], False, "mordent"),
        ([0, 2, 0], False, "inverted-mordent"),
        ([2, 0, -1, 0], False, "turn"),
        ([-1, 0, 2, 0], False, "inverted-turn"),
    ],
)
def test_an_ornament_is_a_sign_on_its_main_note(source, steps, lasting, sign):
    score = notate(ornamented(source, LONG_NOTES, steps, 0.0625, lasting=lasting), "metre=4/4")
    assert [row[:2] for row in as_written(score)] == [row[:2] for row in as_written(notate(source, "metre=4/4"))]
    assert [(index, chord.ornament) for index, chord in enumerate(chords(score)) if chord.ornament] == [
        (row, sign) for row in LONG_NOTES
    ]


def test_a_neighbour_outside_the_key_has_its_accidental():
    score = notate(ornamented(on_grid(ODE), LONG_NOTES, [0, -1, 0], 0.06), "key=D")
    neighbours = [(head.letter, head.alter, head.accidental) for chord in chords(score) for head in chord.neighbours]
    assert neighbours == [("D", 1, True), ("C", 1, False)]


@pytest.mark.parametrize(("steps", "kinds"), [([0], ["single"]), ([0, 7], ["start", "stop"])])
def test_a_tremolo_has_the_strokes_of_its_32nds(steps, kinds):
    notes = ornamented(on_grid(ODE), LONG_NOTES, steps, 0.0625, lasting=True)
    score = notate(notes, "staves=1")
    shaken = [chord for chord in chords(score) if chord.tremolo]
    assert [(each.tremolo.kind, each.tremolo.strokes, each.value) for each in shaken] == [
        (kind, 3, 2) for kind in kinds
    ] * 2
    assert_well_formed(score, notes)
    assert_valid_musicxml(score)


@pytest.mark.parametrize("source", [on_grid(ODE), perform(ODE, 110)], ids=["sequenced", "played"])
def test_a_grace_note_on_the_beat_leads_to_its_note(source):
    score = notate(ornamented(source, [2, 6, 10], [-1, 0], 0.055), "metre=4/4", "key=D")
    assert [(head.letter, head.alter) for chord in chords(score) for head in chord.graces] == [
        ("F", 1),
        ("E", 1),
        ("D", 1),
    ]
    assert [chord.length for chord in chords(score)[:12]] == [1] * 12


@pytest.mark.parametrize("step_s", [0.035, 0.057])
def test_rolled_chords_keep_their_file_s_bars(step_s):
    lines = ["C4,E4,G4,C5:2 A3,C4,E4,A4 F3,A3,C4,F4 G3,B3,D4,G4 " * 2]
    notes = on_grid(lines)
    score = notate(replace(notes, onset=notes.onset + step_s * (np.arange(len(notes)) % 4)))
    assert as_written(score) == written(lines)
    assert all(chord.arpeggio for chord in chords(score))


def test_a_played_roll_is_one_chord():
    notes = perform(["C4,E4,G4,C5:2 A3,C4,E4,A4 " * 4], 90, jitter_s=0)
    folded = fold_ornaments(notes.changed(onset=notes.onset + 0.06 * (np.arange(len(notes)) % 4)))
    assert len(np.unique(folded.notes.onset)) == 8
    assert {sign.kind for sign in folded.signs} == {"roll"}


@pytest.mark.parametrize(
    "line",
    [
        "C5:1/4 D5 C5 D5 C5 D5 C5 D5 E5 F5 G5 A5 G5:1 ",
        "C5:1/4 B4 C5:1/2 E5 G5 F5:1/4 E5 F5:1/2 D5 B4 ",
        "C3:1/4 C4 " * 8,
    ],
)
def test_measured_sixteenths_are_written_out(line):
    for notes in (on_grid([line * 4]), perform([line * 4], 132)):
        assert len(fold_ornaments(notes).notes) == len(notes)


def test_a_32nd_before_the_beat_is_a_rhythm():
    lines = ["C5:7/8 D5:1/8 E5:1 " * 8]
    assert as_written(notate(on_grid(lines))) == written(lines)


def test_ornaments_can_be_written_out():
    notes = ornamented(on_grid(ODE), LONG_NOTES, [0, 2], 0.0625, lasting=True)
    assert [note.length for note in notate(notes, "ornaments=false").notes()].count(Fraction(1, 8)) == 32


def test_a_roll_under_a_tune_leaves_the_tune_alone():
    lines = ["C5:1 D5 E5 F5 " * 4, "C3,G3,C4:4 " * 4]
    notes = on_grid(lines)
    late = np.select([notes.pitch == 55, notes.pitch == 60], [0.052, 0.104])
    score = notate(replace(notes.changed(onset=notes.onset + late), grid=notes.grid), "hand_split=65")
    assert as_written(score) == written(lines)
    assert [chord.arpeggio for chord in chords(score)] == ([False] * 4 + [True]) * 4


def test_a_trill_takes_in_its_closing_turn():
    score = notate(on_grid([("C5:2 G5:1/8 A5 " + "G5 A5 " * 6 + "F5 G5 A5:4 ") * 2]))
    assert [(chord.length, chord.ornament) for chord in chords(score)] == [(2, None), (2, "trill"), (4, None)] * 2
