import pytest

from amtflow.core.notes import Notes
from tests.helpers import pipeline

SUNG = Notes.of([1.0, 1.52, 1.8, 2.5], [1.47, 1.74, 2.17, 3.47], [60, 62, 64, 65])


def cleaned(notes, *settings):
    for step in pipeline("method=mcnab", *(f"clean.note_values.{setting}" for setting in settings)).clean:
        notes = step(notes)
    return notes


def test_the_shortest_segment_depends_on_the_tempo():
    notes = Notes.of([0, 1, 2], [0.041, 1.043, 2.09], 60)  # the paper's example: 42 ms at 120 a minute
    assert cleaned(notes).onset.tolist() == [1, 2]
    assert cleaned(notes, "tempo=60").onset.tolist() == [2]


def test_sung_onsets_stay_and_durations_are_rounded():
    notes = cleaned(SUNG)
    assert notes.onset == pytest.approx(SUNG.onset)
    assert notes.duration == pytest.approx([0.5, 0.25, 0.375, 1])


def test_the_shortest_rest_is_separate_from_the_shortest_note():
    assert cleaned(SUNG, "onsets=written").onset == pytest.approx([0, 0.5, 0.75, 1.5])
    assert cleaned(SUNG, "onsets=written", "shortest_rest=2").duration == pytest.approx([0.5, 0.25, 0.75, 1])


def test_the_score_keeps_the_written_values_at_the_given_tempo():
    notes = Notes.of([1, 2.04, 2.55, 3.1], [1.95, 2.5, 3.02, 5.04], [60, 62, 64, 65])
    score = pipeline("method=mcnab").notate(cleaned(notes, "onsets=written", "tempo=60"))
    assert [(note.start, note.length) for note in score.notes()] == [(0, 1), (1, 0.5), (1.5, 0.5), (2, 2)]
    assert score.bars[0].tempo.quarters_per_minute == 60
