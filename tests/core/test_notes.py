import numpy as np
import pytest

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
