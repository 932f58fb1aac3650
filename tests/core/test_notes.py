from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Note, Notes
from amtflow.core.pitch import db_to_velocity, hz_to_midi, midi_to_hz, name_to_midi, velocity_to_db


def test_notes_are_sorted_and_a_fraction_of_pitch_becomes_cents():
    notes = Notes.of([2, 1], [3, 1.5], [60.25, 64], velocity=[300, 50])
    assert list(notes) == [Note(1, 1.5, 64, 50, 0, 1), Note(2, 3, 60, 127, 25, 1)]


def test_the_pedal_holds_a_note_until_it_lifts_or_the_key_is_struck_again():
    notes = Notes.of([0, 0, 1, 3], [0.5, 0.5, 1.2, 3.5], [60, 64, 60, 67], pedal=[(0.2, 2)])
    assert notes.sustained().offset.tolist() == [1, 2, 2, 3.5]


@pytest.mark.parametrize(("name", "number"), [("C4", 60), ("Db3", 49), ("F#1", 30), ("A0", 21), ("H2", None)])
def test_note_names(name, number):
    assert name_to_midi(name) == number


def test_conversions_round_trip():
    numbers = np.arange(1, 128)
    assert midi_to_hz(69) == 440
    np.testing.assert_allclose(hz_to_midi(midi_to_hz(numbers)), numbers)
    np.testing.assert_array_equal(db_to_velocity(velocity_to_db(numbers)), numbers)


def duet():
    flute = replace(Notes.of([0, 1], [1, 2], [72, 60]), instrument=Instrument("Flute"))
    return Notes.of_parts([flute, Notes.of([0, 1], [0.5, 1.5], [48, 60], pedal=[(0.2, 3)])])


def players(notes):
    return [(own.instrument.name, own.pitch.tolist(), own.pedal.tolist()) for _, own in notes.parts()]


def test_parts_follow_their_notes_when_those_change_order():
    notes = duet().changed(pitch=127 - duet().pitch).moved(1)
    assert players(notes[notes.onset > 1]) == [("Flute", [67], []), ("Piano", [67], [[1.2, 4]])]
    assert players(notes[notes.onset == 1]) == [("Flute", [55], []), ("Piano", [79], [[1.2, 4]])]


def test_joined_passages_share_their_players():
    notes = Notes.joined([duet(), Notes.of([5], [6], [50], pedal=[(5, 7)])])
    assert players(notes) == [("Flute", [72, 60], []), ("Piano", [48, 60, 50], [[0.2, 3], [5, 7]])]


def test_one_players_pedal_and_unisons_leave_the_others_notes_alone():
    assert [own.offset.tolist() for _, own in duet().sustained().parts()] == [[1, 2], [3, 3]]
