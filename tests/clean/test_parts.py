"""Dividing notes among named instruments."""

import numpy as np
import pytest

from amtflow.clean.parts.division import divided, with_singer
from amtflow.core.notes import Notes
from amtflow.io.instruments import instrument_table

CHOIR = ("soprano", "alto", "tenor", "bass_voice")
HYMN = np.array(  # the alto and the tenor meet on the fourth chord, and the tenor and the bass on the sixth
    [
        [72, 71, 72, 69, 69, 71, 71, 72],
        [64, 62, 64, 60, 62, 62, 65, 64],
        [55, 55, 57, 60, 57, 55, 55, 55],
        [48, 47, 45, 53, 53, 55, 50, 48],
    ]
)


def named(*names):
    return [instrument_table()[name] for name in names]


def line(pitches, step_s=0.6, start_s=0.0, held=0.95):
    onset = start_s + step_s * np.arange(len(pitches))
    return Notes.of(onset, onset + held * step_s, pitches)


def pitches(notes, count):
    return [notes.pitch[notes.part == part].tolist() for part in range(count)]


@pytest.mark.parametrize("semitones", [-3, 0, 2])
def test_a_choir_gets_its_four_parts_and_a_unison_is_in_both(semitones):
    beat, pitch = np.unique(np.c_[np.tile(np.arange(8), 4), HYMN.ravel() + semitones], axis=0).T
    onset = 0.6 * beat + np.random.default_rng(0).uniform(0, 0.04, len(beat))
    assert pitches(divided(Notes.of(onset, onset + 0.58, pitch), named(*CHOIR)), 4) == (HYMN + semitones).tolist()


@pytest.mark.parametrize("order", [1, -1])
def test_a_duet_follows_the_ranges_in_any_order_and_a_wind_plays_one_note_at_a_time(order):
    flute, cello = line([72, 74, 76, 77, 79, 77, 76, 74], 0.3, held=1.3), line([48, 55], 1.2)
    notes = divided(Notes.joined([flute, cello]), named("flute", "cello")[::order])
    assert pitches(notes, 2)[::order] == [flute.pitch.tolist(), cello.pitch.tolist()]
    top = notes[notes.pitch > 60]
    assert (top.offset[:-1] <= top.onset[1:]).all()


def test_a_part_that_comes_in_late_does_not_double_the_first():
    first, second = line([72, 74, 76, 72, 76, 77, 79, 81, 79, 77, 76, 79] * 2), line([64, 65, 67, 64] * 3, start_s=7.2)
    notes = divided(Notes.joined([first, second]), named("violin", "violin"))
    assert pitches(notes, 2) == [first.pitch.tolist(), second.pitch.tolist()]


def test_a_spare_note_is_left_out_aloud_unless_it_is_certain_or_a_double_stop():
    duet = [line([72, 74, 76, 77]), line([48, 50, 52, 53])]
    notes = Notes.joined([*duet, Notes.of([0.6], [0.8], [57], confidence=0.6)])
    assert [omission.count for omission in divided(notes, named("flute", "bassoon")).omissions] == [1]
    assert len(divided(notes, named("flute", "bassoon"), certain=True)) == 9
    assert pitches(divided(notes.changed(confidence=1), named("flute", "cello")), 2)[1] == [48, 50, 57, 52, 53]


def test_a_piano_takes_the_chords_and_the_pedal():
    tune, chords = line([76, 77, 79, 81, 79, 77]), [line([root, root + 2], 1.8) for root in (48, 55, 60, 64)]
    notes = divided(Notes.joined([tune, *chords]).changed(pedal=[0, 1]), named("flute", "piano"))
    assert pitches(notes, 1) == [tune.pitch.tolist()]
    assert [len(pedal) for pedal in notes.tracks.pedals] == [0, 1]


def test_a_songs_tune_goes_to_the_singer_wherever_she_is_listed():
    song = Notes.of_parts([line([60, 62, 64]), Notes.joined([line([67, 69]), line([71, 72]), line([36, 38])])])
    notes = with_singer(song, named("guitar", "alto", "bass"))
    assert pitches(notes, 3) == [[67, 71, 69, 72], [60, 62, 64], [36, 38]]


def test_no_notes_still_have_their_parts():
    assert len(divided(Notes.of(), named("flute", "piano")).tracks.instruments) == 2
