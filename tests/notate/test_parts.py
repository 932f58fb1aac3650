"""Parts, hands, clefs and pieces."""

from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.instrument import Instrument
from amtflow.core.score import Key
from amtflow.core.tracks import LEFT_HAND, RIGHT_HAND
from amtflow.io.midi.general_midi import instrument_of
from amtflow.notate import stages
from amtflow.notate.grid.stated_timing import stated_timing
from amtflow.notate.grid.timeline import Section
from tests.helpers import pipeline
from tests.notate.playing import ODE, as_written, assert_well_formed, notate, perform, written
from tests.notate.sequenced import in_tracks, on_grid

PIANO = Instrument(staves=2)
CROSSING = ["C4:1 D4 E4 F4 G4 F4 E4 D4", "C3:2 G5 B2 A5"]
TRIO = ["E5:1 D5 C5 G4 C5:4", "C5:2 E5 G4:4", "C3:3 G2:1 C3:4"]


def test_stated_hands_keep_their_staves_where_they_cross_unless_a_split_is_given():
    notes = in_tracks(CROSSING, [PIANO], [0, 0], [RIGHT_HAND, LEFT_HAND])
    assert as_written(notate(notes)) == written(CROSSING)
    assert all(note.staff == (note.head.pitch < 62) for note in notate(notes, "hand_split=62").notes())


def test_each_part_keeps_its_notes_and_has_its_clef():
    score = notate(in_tracks(TRIO, list(map(instrument_of, (73, 41, 42))), [0, 1, 2]), "staves=2")
    assert as_written(score) == written(TRIO)
    assert [(part.instrument.name, part.staves) for part in score.parts] == [("Flute", 1), ("Viola", 1), ("Cello", 1)]
    assert [staff.clef for staff in score.bars[0].staves] == ["treble", "alto", "bass"]


def test_parts_that_are_played_freely_share_their_bars():
    tracks = in_tracks([*ODE, "D3:4 A2 D3 A2 D3 A2 D3 D3"], [instrument_of(73), instrument_of(42)], [0, 1]).tracks
    notes = perform([*ODE, "D3:4 A2 D3 A2 D3 A2 D3 D3"], 100)
    notes = replace(notes, tracks=replace(tracks, part=(notes.pitch < 60).astype(int)))
    score = notate(notes, "metre=4/4", "tempo=100")
    assert_well_formed(score, notes)
    assert [note.start for note in score.notes() if note.staff] == list(range(0, 32, 4))


def test_a_named_instrument_plays_all_the_parts():
    score = notate(replace(in_tracks(TRIO, list(map(instrument_of, (73, 41, 42))), [0, 1, 2]), instrument=PIANO))
    assert [(part.instrument, part.staves) for part in score.parts] == [(PIANO, 2)]


@pytest.mark.parametrize(
    ("name", "line", "clefs"),
    [
        ("cello", "C2:2 G2 " * 3 + "E4:1 G4 F4 D4 " * 4 + "C2:2 G2 " * 2, ["bass"] * 3 + ["tenor"] * 4 + ["bass"] * 2),
        ("voice", "G3:2 E4 " * 4, ["treble_8"] * 4),
        ("voice", "G2:2 E3 " * 4 + "G3:2 E4 " * 2, ["bass"] * 6),
        ("alto_saxophone", "Eb3:2 G3 " * 4, ["treble"] * 4),
    ],
)
def test_an_instrument_keeps_to_its_own_clefs(name, line, clefs):
    score = notate(replace(on_grid([line]), instrument=pipeline(f"instrument={name}").instrument))
    assert [bar.staves[0].clef for bar in score.bars] == clefs


def test_each_piece_has_its_own_pickup_key_tempo_and_feel(monkeypatch):
    def in_two(*arguments):
        return replace(stated_timing(*arguments), sections=(Section(0), Section(4, swing=True)))

    monkeypatch.setattr(stages, "stated_timing", in_two)
    first, second = "D4:1 F#4 A4 C#5 D5 G4 E4 C#4 D4:4", "Bb3:1 Eb4 G4 Bb4 Ab4 G4 F4 D4 F4 Eb4:4"
    notes = on_grid([f"{first} r:7 {second}"])
    score = notate(notes)
    assert_well_formed(score, notes)
    assert [(bar.length, bar.key, bar.swing) for bar in score.bars] == [
        *[(4, Key(2), False)] * 3,
        *[(length, Key(-3), True) for length in (1, 4, 4, 4)],
    ]
    assert [index for index, bar in enumerate(score.bars) if bar.opens] == [3]
    assert [index for index, bar in enumerate(score.bars) if bar.tempo] == [0, 3]
    assert score.bar_numbers() == [1, 2, 3, 3, 4, 5, 6]
    assert score.seconds_at(np.array([note.start for note in score.notes()], float)) == pytest.approx(notes.onset)


def test_a_key_that_comes_close_is_offered_as_a_hint_that_selects_it():
    notes = on_grid(["C4:1 E4 A4 G4 E4 C4 A3 E4"])
    score = notate(notes)
    (hint,) = score.alternatives
    assert {score.bars[0].key, notate(notes, hint.removeprefix("notate.")).bars[0].key} == {Key(0), Key(0, "minor")}
    assert not notate(on_grid(ODE)).alternatives
