"""A MIDI file that lies on its own grid keeps it, and one that does not is followed by ear."""

from fractions import Fraction

import mido
import numpy as np
import pytest

from amtflow.core.score import Key, Metre
from amtflow.io.midi.grid import read_midi_with_grid
from tests.notate.playing import GREENSLEEVES, MINUET, ODE, as_written, notate, written


def tempo(per_minute):
    return mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(per_minute))


def metre(count, unit):
    return mido.MetaMessage("time_signature", numerator=count, denominator=unit)


def key(name):
    return mido.MetaMessage("key_signature", key=name)


@pytest.fixture
def sequenced(tmp_path):
    def make(lines, *events, stretch=1, jitter=0.0):
        """`events` are (quarter notes, meta message)."""
        events, rng = list(events), np.random.default_rng(0)
        for start, pitch, length, _ in written(lines):
            events.append((max(start * stretch + rng.normal(0, jitter), 0), mido.Message("note_on", note=pitch)))
            events.append(((start + 0.95 * length) * stretch, mido.Message("note_off", note=pitch)))
        midi, now = mido.MidiFile(), 0
        track = midi.add_track()
        for position, message in sorted(events, key=lambda event: event[0]):
            track.append(message.copy(time=round(position * 480) - now))
            now += track[-1].time
        midi.save(tmp_path / "piece.mid")
        return read_midi_with_grid(tmp_path / "piece.mid")

    return make


@pytest.mark.parametrize("jitter", [0, 0.03], ids=["sequenced", "played to a click"])
def test_even_an_unlikely_tempo_metre_and_key_are_kept(sequenced, jitter):
    score = notate(sequenced(MINUET, (0, tempo(47)), (0, metre(5, 4)), (0, key("Bm")), jitter=jitter), "hand_split=63")
    assert {(bar.metre, bar.key) for bar in score.bars} == {(Metre(5, 4), Key(2, "minor"))}
    assert [bar.tempo.per_minute for bar in score.bars if bar.tempo] == [47]
    assert [row[:2] for row in as_written(score)] == [row[:2] for row in written(MINUET)]


def test_changes_are_kept(sequenced):
    changes = [(16, tempo(72)), (16, metre(2, 4)), (16, key("A"))]
    score = notate(sequenced(ODE, (0, tempo(100)), (0, key("D")), *changes))
    assert [(str(bar.metre), bar.key.fifths) for bar in score.bars] == [("4/4", 2)] * 4 + [("2/4", 3)] * 8
    assert [(bar.start, bar.tempo.per_minute) for bar in score.bars if bar.tempo] == [(0, 100), (16, 72)]
    assert as_written(score) == written(ODE)


def test_a_short_first_bar_is_a_pickup(sequenced):
    score = notate(sequenced(GREENSLEEVES, (0, metre(1, 8)), (0.5, metre(6, 8))))
    assert ({bar.metre for bar in score.bars}, score.bars[0].length) == ({Metre(6, 8)}, Fraction(1, 2))
    assert as_written(score) == written(GREENSLEEVES)


@pytest.mark.parametrize("per_minute", [90, 103])
def test_a_grid_that_the_notes_ignore_is_ignored(sequenced, per_minute):
    score = notate(sequenced(MINUET, (0, tempo(120)), (0, metre(4, 4)), (0, key("C")), stretch=120 / per_minute))
    assert (score.bars[0].metre, score.bars[0].key) == (Metre(3, 4), Key(1))
    assert score.bars[0].tempo.per_minute == per_minute


def test_hints_outrank_the_file(sequenced):
    score = notate(sequenced(ODE, (0, metre(4, 4)), (0, key("C"))), "metre=3/4", "pickup=2", "key=D")
    assert (score.bars[0].metre, score.bars[0].key, score.bars[0].length) == (Metre(3, 4), Key(2), 2)


def test_accidentals_last_a_bar_and_are_then_cancelled(sequenced):
    score = notate(sequenced(["F#4:1 G4 F#4 G4 F4 E4 F4 E4"], (0, key("C"))))
    assert [note.head.accidental for note in score.notes()] == [True, False, False, False, True, False, False, False]


def test_a_held_note_has_a_voice_of_its_own_and_a_chord_has_one_stem(sequenced):
    notes = sequenced(["G5:4", "C5:1 D5 E5 D5", "C3,E3,G3:4"])
    upper, lower = notate(notes, "hand_split=60").bars[0].staves
    chords = [[(len(chord.heads), chord.value, chord.stem) for chord in voice.chords] for voice in upper.voices]
    assert chords == [[(1, 4, "up")], [(1, 1, "down")] * 4]
    assert [len(chord.heads) for voice in lower.voices for chord in voice.chords] == [3]


def test_the_clef_changes_for_a_passage_but_not_for_a_note(sequenced):
    low, high = "C3:1 E3 G3 E3", "E4:1 G4 C5 G4"
    left = " ".join([low, "C3 A4 G3 E3", low, *[high] * 4, low, low])
    score = notate(sequenced([" ".join(["E5:4"] * 9), left]), "hand_split=74")
    assert [bar.staves[1].clef for bar in score.bars] == ["bass"] * 3 + ["treble"] * 4 + ["bass"] * 2
