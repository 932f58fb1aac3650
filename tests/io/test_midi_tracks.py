"""The parts, hands and keys that a MIDI file states."""

import pytest

from amtflow.core.piece import Piece
from amtflow.core.score import Key
from amtflow.io.midi.general_midi import PROGRAM_NAMES, instrument_of
from amtflow.io.midi.grid import read_midi_with_grid
from tests.export.pieces import export
from tests.io.test_midi import bend, control, meta, off, on, smf

SCALE = [0, 2, 4, 5, 7, 9, 11]


def line(lowest, channel=0, *, program=None, name=None, fifths=None):
    """A major scale from `lowest`, after whatever its track states."""
    events = [meta(0, 0x03, *name.encode())] if name else []
    events += [] if fifths is None else [meta(0, 0x59, fifths % 256, 0)]
    events += [] if program is None else [(0, bytes([0xC0 | channel, program]))]
    for index, step in enumerate(SCALE):
        events += [on(50 * index, lowest + step, channel=channel), off(50 * index + 50, lowest + step, channel)]
    return events


def in_one_track(*lines):
    return sorted((event for events in lines for event in events), key=lambda event: event[0])


@pytest.fixture
def read(tmp_path):
    def read_tracks(*tracks):
        (tmp_path / "a.mid").write_bytes(smf(*tracks))
        return read_midi_with_grid(tmp_path / "a.mid")

    return read_tracks


def parts(notes):
    """Return each part's name and the lowest pitch of each of its hands, or of all of it."""
    return [
        (own.instrument.name, *(own.pitch[own.tracks.hand == hand].min() for hand in sorted(set(own.tracks.hand))))
        for _, own in notes.parts()
    ]


FILES = {
    "two piano tracks": ([line(72), line(48)], [("Piano", 72, 48)]),
    "the left hand first": ([line(48), line(72, 1)], [("Piano", 72, 48)]),
    "named hands that cross": ([line(72, name="Piano L.H."), line(48, name="Piano R.H.")], [("Piano", 48, 72)]),
    "hands on two channels": ([in_one_track(line(72), line(48, 1))], [("Piano", 72, 48)]),
    "a song": (
        [line(74, 2, program=52, name="Gesang"), line(60, name="Klavier"), line(36, name="Klavier")],
        [("Gesang", 74), ("Klavier", 60, 36)],
    ),
    "a tune over named hands": (
        [line(74, name="Tune"), line(60, name="right"), line(36, name="left")],
        [("Tune", 74), ("Piano", 60, 36)],
    ),
    "a trio on channels": (
        [in_one_track(line(74, program=40, name="A title"), line(62, 1, program=40), line(38, 2, program=42))],
        [("Violin 1", 74), ("Violin 2", 62), ("Cello", 38)],
    ),
    "names and no programs": ([line(74, name="Flute"), line(38, name="Track 2")], [("Flute", 74), ("Piano", 38)]),
    "programs in a track of their own": ([[(0, b"\xc3\x49")], line(74, 3)], [("Flute", 74)]),
    "one channel and two programs": ([line(74, program=73), line(38, program=42)], [("Flute", 74), ("Cello", 38)]),
}


@pytest.mark.parametrize("name", FILES)
def test_tracks_and_channels_become_parts_and_hands_and_are_exported_as_such(name, read, tmp_path):
    tracks, wanted = FILES[name]
    notes = read(*tracks)
    assert parts(notes) == wanted
    again = read_midi_with_grid(export(Piece("", notes), tmp_path / "again.mid"))
    assert parts(again) == wanted
    assert [each.program for each in again.tracks.instruments] == [each.program for each in notes.tracks.instruments]


def test_one_piano_line_states_no_parts_even_if_its_bent_notes_take_several_channels(read, tmp_path):
    notes = read([bend(0, 0), *in_one_track(line(60, name="A title"), line(48))])
    assert notes.tracks is None
    bent = Piece("", notes.changed(cents=range(len(notes))))
    assert read_midi_with_grid(export(bent, tmp_path / "bent.mid", "export.pitch_bends=true")).tracks is None


def test_only_the_piano_has_its_pedal(read):
    notes = read(line(74, 1, program=73), [control(0, 64, 127), *line(48)])
    assert [own.pedal.tolist() for _, own in notes.parts()] == [[], [[0, 3.5]]]


def test_drums_are_left_out_with_a_warning(read, caplog):
    assert len(read(line(60), line(36, 9))) == len(SCALE)
    assert "7 drum strokes" in caplog.text


@pytest.mark.parametrize(
    ("tracks", "fifths"),
    [
        ([line(48, fifths=0), line(72, 1, program=71, fifths=2)], 0),
        ([line(75, 1, program=65, fifths=0), line(51, fifths=-3)], -3),
        ([[meta(0, 0x59, 1, 0)], line(67, program=60, fifths=2)], 1),
        ([line(48), line(72, 1, program=71, fifths=2)], 0),
        ([line(74, program=71, fifths=2)], 2),
        ([line(72, 1, fifths=2), line(48, fifths=0)], 0),
        ([in_one_track(line(48, fifths=0), line(72, 1, program=71, fifths=2))], 0),
    ],
    ids=["last", "first", "conductor", "only", "sounding", "no program", "one track"],
)
def test_the_key_is_the_sounding_one_whatever_a_transposing_track_states(read, tracks, fifths):
    assert read(*tracks).grid.keys == ((0, Key(fifths)),)


@pytest.mark.parametrize(
    ("program", "name", "clef", "transposition"),
    [
        (71, "", "treble", 2),
        (71, "Clarinet in A", "treble", 3),
        (71, "Eb Clarinet", "treble", -3),
        (71, "Bass Clarinet in B♭", "treble", 14),
        (56, "Trumpet in C", "treble", 0),
        (60, "Horn in F", "treble", 7),
        (None, "alto_sax", "treble", 9),
        (None, "Viola", "alto", 0),
        (43, "Violin", "bass", 12),
        (73, "Sonata in A", "treble", 0),
    ],
)
def test_programs_and_names_give_clefs_and_transpositions(program, name, clef, transposition):
    instrument = instrument_of(program, name)
    assert (instrument.clefs[0], instrument.transposition) == (clef, transposition)


def test_every_program_has_a_name():
    assert len(PROGRAM_NAMES) == 128
    assert [PROGRAM_NAMES[program] for program in (19, 40, 56, 73, 105)] == [
        "Organ",
        "Violin",
        "Trumpet",
        "Flute",
        "Banjo",
    ]
