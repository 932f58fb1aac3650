"""Instruments' sizes and tunings, and saying what a range removed."""

from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.track.soft_notes import without_soft_notes
from tests.helpers import pipeline


def played(overrides, low, *, confidence=1):
    pitch = np.r_[low, [76] * 99]
    notes = Notes.of(np.arange(len(pitch)), 200, pitch, confidence=confidence)
    ((_, own),) = replace(notes, instrument=pipeline(*overrides.split()).instrument).parts()
    return own.instrument


@pytest.mark.parametrize(
    ("overrides", "low", "confidence", "lowest_string"),
    [
        ("instrument=guitar", [38], 1, 38),
        ("instrument=guitar", [38] * 5, 0.8, 38),
        ("instrument=guitar", [38], 0.8, 40),
        ("instrument=guitar", [35], 1, 35),
        ("instrument=guitar instrument.strings=[E2,B2,E3,Ab3,B3,E4]", [38], 1, 40),
    ],
)
def test_a_guitar_is_tuned_down_for_its_notes_but_not_for_a_stray_one(overrides, low, confidence, lowest_string):
    assert played(overrides, low, confidence=confidence).strings[0] == lowest_string


def test_a_recorder_is_written_for_the_size_that_can_play_it():
    sizes = [played("instrument=recorder", [low]) for low in (72, 65)]
    assert [(each.name, each.transposition) for each in sizes] == [("Recorder", -12), ("Alto Recorder", 0)]


def test_the_notes_that_a_range_removes_are_counted_at_the_recordings_times():
    framing = pipeline("input.lowest=50", "input.highest=70", "input.start=11").framing
    notes = framing.restored(Notes.of([0, 2, 3, 4, 5], 6, [40, 40, 41, 60, 80]))
    assert notes.pitch.tolist() == [60]
    assert [(each.seconds, each.count) for each in notes.omissions] == [(12, 2), (15, 1)]
    assert "2 notes" in str(notes.omissions[0]) and "input.lowest" in str(notes.omissions[0])


def test_a_soft_passage_is_told_of_and_one_soft_sound_is_not():
    notes = without_soft_notes(Notes.of(np.arange(7), 8, 60, velocity=[120, 1, 120, 1, 1, 1, 120]), 32)
    assert notes.onset.tolist() == [0, 2, 6]
    assert [(each.seconds, each.count) for each in notes.omissions] == [(3, 3)]
