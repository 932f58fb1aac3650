"""What a copyist sees to: staves, reach, spelling, a file's own words, and a page that is moved or made plain."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.score import LETTERS_BY_FIFTHS, Key, Lyric, Metre
from amtflow.core.texts import Marker, Syllable
from amtflow.notate.grid.noise import without_noise
from amtflow.notate.grid.timeline import Timeline, Timing
from amtflow.notate.summary import summary
from tests.notate.playing import ODE, as_written, assert_well_formed, notate, perform, written
from tests.notate.sequenced import in_tracks, on_grid

GUITAR = Instrument("Guitar", staves=1, clefs=("treble_8",), strings=(40, 45, 50, 55, 59, 64))
VOICE = Instrument("Voice", staves=1)
SONG = ["r:8 E4:1 E4 G4 E4 F4:4 r:4 E4:4", "C3,E3,G3:4 G2,B2,D3 C3,E3,G3 F2,A2,C3 F2,A2,C3 C3,E3,G3:6"]
BUSY = ["C5:1/4 D5 E5 F5 G5:1/3 F5 E5 D5:1/8 E5 F5 G5 A5:1/4 r G5:3/4 r:1/4 " * 4, "C3:4 " * 4, "r:1 G3 E3 G3 " * 4]


def chords(score):
    return [chord for *_, chord in score.chords() if chord.heads]


def symbols(score):
    return [str(symbol) for bar in score.bars for symbol in bar.chord_symbols]


def test_a_fiddle_tune_with_double_stops_has_one_staff():
    lines = ["G3,D4:1 B4:1/2 D5 G5 B5 D6:1 D4,B4 A4:1/2 G4 F#4 A4 D4,A4:1 " * 4]
    assert as_written(notate(on_grid(lines))) == written(lines)


def test_a_line_that_passes_from_hand_to_hand_has_two():
    lines = ["E5:1/4 D#5 E5 D#5 E5 B4 D5 C5 A4:1/2 r:1/4 C4 E4 A4 " * 4, "r:2 A2:1/4 E3 A3 r:3/4 " * 4]
    assert notate(on_grid(lines)).staff_count == 2


def test_a_chord_wider_than_a_tenth_is_shared_or_rolled():
    score = notate(on_grid(["C2,G2,G3,E4,G4:2 F1,F2,F3,C5,A5,F6 " * 4]))
    wide = [chord for chord in chords(score) if chord.heads[-1].pitch - chord.heads[0].pitch > 16]
    assert all(chord.arpeggio for chord in wide)
    assert {chord.start for chord in wide} == {2}


@pytest.mark.parametrize("tones", [(0, 4, 7, 9), (0, 4, 7, 11), (0, 3, 7), (0, 7, 12)])
@pytest.mark.parametrize("key", ["C", "E", "Ab"])
def test_chords_on_all_roots_are_spelled_from_one(tones, key):
    onset = np.repeat(2.0 * np.arange(12), len(tones))
    notes = replace(Notes.of(onset, onset + 2, np.add.outer(55 + np.arange(12), tones).ravel()), grid=on_grid(ODE).grid)
    for with_symbols in (False, True):
        score = notate(notes, f"key={key}", "staves=1", f"chords={with_symbols}")
        for bar, chord in zip(score.bars, chords(score), strict=True):
            fifths = [LETTERS_BY_FIFTHS.index(head.letter) - 1 + 7 * head.alter for head in chord.heads]
            assert np.ptp(fifths) <= 5
            assert all(symbol.root in fifths for symbol in bar.chord_symbols if len(set(fifths)) > 2)


def test_power_chords_lie_on_neighbouring_strings():
    lines = ["G#2,D#3,G#3:2 B2,F#3,B3 A2,E3,A3 D3,A3,D4 G2,D3,G3 E3,B3,E4"]
    for chord in chords(notate(replace(on_grid(lines), instrument=GUITAR))):
        assert np.diff([head.string for head in chord.heads]).tolist() == [-1, -1]


def test_a_capo_gives_shapes_and_counts_frets_from_itself():
    lines = ["D3,F#3,A3,D4,F#4:4 A2,C#3,E3,A3,C#4,A4 " * 2]
    score = notate(replace(on_grid(lines), instrument=replace(GUITAR, capo=2)), "chords=true")
    assert [head.pitch - GUITAR.strings[-head.string] - 2 for head in chords(score)[0].heads] == [3, 2, 0, 1, 0]
    assert (symbols(score), score.parts[0].capo, score.bars[0].words[0].text) == (["C", "G"] * 2, 2, "Capo 2")


def test_a_file_s_own_strings_are_kept():
    notes = in_tracks(["E4:1 E4 E4 E2"], [GUITAR], [0])
    notes = replace(notes, tracks=replace(notes.tracks, string=np.array([1, 2, 3, 1])))
    assert [chord.heads[0].string for chord in chords(notate(notes))] == [1, 2, 3, 6]


@pytest.mark.parametrize(("lines", "key"), [(ODE, Key(2)), (["C4:1 E4 G4 F#4 G4 F4 E4 D4 F4 B3 C4:2"], Key())])
def test_a_default_signature_gives_way_to_a_plain_key(lines, key):
    assert {bar.key for bar in notate(on_grid(lines, key=Key())).bars} == {key}


def test_lyrics_and_markers_reach_their_notes_and_bars():
    words = Lyric("Joy", "begin"), Lyric("ful", "end")
    lyrics, markers = tuple(map(Syllable, (0.5, 1.0), words)), (Marker(0, "Verse"), Marker(7.9, "Again"))
    score = notate(replace(on_grid(ODE), lyrics=lyrics, markers=markers))
    assert [chord.lyric for chord in chords(score)[:4]] == [None, *words, None]
    assert [bar.rehearsal for bar in score.bars] == ["Verse", "", "", "", "Again", "", "", ""]


def test_transposing_moves_notes_key_and_symbols():
    notes = in_tracks(SONG, [VOICE, Instrument()], [0, 1])
    plain, moved = notate(notes, "chords=true"), notate(notes, "chords=true", "transpose=3")
    assert [note.head.pitch for note in moved.notes()] == [note.head.pitch + 3 for note in plain.notes()]
    assert (moved.bars[0].key, moved.transposed, symbols(moved)[:4]) == (Key(-3), 3, ["Eb", "Bb", "Eb", "Ab"])
    with pytest.raises(InputError, match="beyond MIDI's range"):
        notate(notes, "transpose=-48")


def test_a_simple_page():
    notes = on_grid(BUSY)
    score = notate(notes, "simple=true")
    assert_well_formed(score, notes)
    for _, _, voice, chord in score.chords():
        assert (voice, chord.tuplet, chord.graces) == (1, None, ())
        assert chord.value >= (Fraction(1, 4) if chord.heads else 1)
    assert str(score.left_out) in summary(score)[1]


def test_a_longer_shortest_value_brings_no_triplets_graces_or_clusters():
    score = notate(on_grid(["C5:1/4 D5 E5 F5 G5 F5 E5 D5 " * 8]), "shortest=8")
    assert as_written(score) == written(["C5:1/2 E5 G5 E5 " * 8])


def test_a_lead_sheet_keeps_its_introduction_and_has_the_chords_that_were_played():
    both = in_tracks(SONG, [VOICE, Instrument()], [0, 1])
    score = notate(both, "chords=true", "lead_sheet=true")
    assert (as_written(score), symbols(score)) == (written(SONG[:1]), ["C", "G", "C", "F", "F", "C"])
    assert not score.chords_suggested
    assert notate(on_grid(SONG[:1]), "chords=true").chords_suggested

    chart = notate(both[both.part == 1], "chords=true", "lead_sheet=true")
    assert (chart.notes(), symbols(chart)) == ([], symbols(score))


def test_what_was_heard_behind_a_tune_gives_its_chords():
    tune, behind = (perform([line], 120, rubato=0) for line in SONG)
    score = notate(replace(tune, accompaniment=behind), "chords=true", "metre=4/4", "tempo=120", "pickup=0")
    assert (score.staff_count, len(score.notes()), symbols(score)[:4]) == (1, len(tune), ["C", "G", "C", "F"])


def test_a_table_of_sung_pitches_is_named_by_its_drift():
    meant = perform(ODE, 110)
    sung = meant.changed(pitch=meant.pitch - np.linspace(0, 0.9, len(meant)))
    assert [note.head.pitch for note in notate(sung).notes()] == meant.pitch.tolist()


def test_a_lone_fine_place_in_a_transcription_is_noise():
    timeline = Timeline.of([(0, Metre())], 48 * 40, lambda ticks: ticks / 96)

    def placed(ticks, confidence):
        notes = Notes.of(np.divide(ticks, 96), np.divide(ticks, 96) + 0.1, 60, confidence=confidence)
        timing = Timing(timeline, np.array(ticks, float), np.zeros(len(ticks), bool), np.full(len(ticks), 2.0))
        return without_noise(notes, timing).start.tolist()

    assert placed([0, 48, 54, 96, 128, 192], [1, 1, 0.5, 1, 0.9, 1]) == [0, 48, 48, 96, 132, 192]
    triplets = list(range(0, 97, 16))
    assert placed(triplets, [1, *[0.9] * 6]) == triplets
    assert placed([0, 48, 54], 1) == [0, 48, 54]
