"""What a MIDI file states besides its notes is read, and written again."""

import mido
import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.core.piece import Piece
from amtflow.io.instruments import instrument_table
from amtflow.io.midi.general_midi import instrument_of
from amtflow.io.midi.grid import read_midi_with_grid
from amtflow.io.notes import read_notes
from tests.export.pieces import export
from tests.io.test_midi import bend, control, meta, off, on, smf, tempo
from tests.io.test_midi_tracks import in_one_track, line


@pytest.fixture(params=["read", "written"])
def read(request, tmp_path):
    def read_tracks(*tracks, playing=None):
        (path := tmp_path / "a.mid").write_bytes(smf(*tracks))
        notes = read_midi_with_grid(path, playing)
        return notes if request.param == "read" else read_midi_with_grid(export(Piece("", notes), path), playing)

    return read_tracks


def texts(kind, *words, encoding="utf-8", late=0):
    return [meta(50 * index + late, kind, *word.encode(encoding)) for index, word in enumerate(words)]


def names(notes):
    return [own.instrument.name for _, own in notes.parts()]


def sung(notes):
    return [(round(each.seconds, 3), each.lyric.text, each.lyric.syllabic, each.part) for each in notes.lyrics]


WORDS = [(0, "Ov", "begin"), (0.5, "er", "end"), (1, "a", "single"), (1.5, "hill", "single")]


@pytest.mark.parametrize(
    "spelled",
    [
        ("Ov", "er ", "a ", "hill\r"),
        ("Ov-", "er", "a", "hill"),
        ("Ov", "er", " a", "/hill"),
        ("Ov", "-er", "a", "hill"),
    ],
)
def test_lyrics_find_their_words_and_their_part(read, spelled):
    notes = read(line(48), in_one_track(texts(0x05, *spelled), line(72, 1, program=53)))
    assert sung(notes) == [(*word, 1) for word in WORDS]


def test_a_karaoke_files_words_go_to_the_tune_and_not_to_a_busy_accompaniment(read):
    words = [meta(0, 0x01, *b"@LENGL"), meta(0, 0x01, *b"@TA title"), *texts(0x01, "\\Ov", "er", " a", "/hill", late=3)]
    busy = in_one_track(line(48), [(tick + 25, event) for tick, event in line(60)])
    notes = read([meta(0, 0x01, *b"@KMIDI KARAOKE FILE")], words, busy, line(72, 1, program=73))
    assert sung(notes) == [(*word, 1) for word in WORDS]


def test_markers_are_kept_and_plain_text_is_no_lyric(read):
    notes = read([meta(0, 0x06, *b"Verse"), meta(0, 0x01, *b"by me"), meta(200, 0x06, *b" Chorus\0")], line(60))
    assert [(each.seconds, each.text) for each in notes.markers] == [(0, "Verse"), (2, "Chorus")]
    assert not notes.lyrics


@pytest.mark.parametrize(
    ("encoding", "stated"),
    [
        ("cp932", ["ピアノ", "歌"]),
        ("cp932", ["尺八", "三味線"]),
        ("cp1252", ["Bläser", "Tom\u2019s"]),
        ("utf-8", ["Flöte", "歌"]),
    ],
)
def test_names_are_read_in_the_files_code_page(read, encoding, stated):
    tracks = [[*texts(0x03, name, encoding=encoding), *line(60, n, program=73)] for n, name in enumerate(stated)]
    assert names(read(*tracks)) == stated


@pytest.mark.parametrize(("first", "second", "wanted"), [(73, 70, ["Flute", "Bassoon"]), (40, 45, ["Violin"])])
def test_a_change_of_program_is_a_new_part_unless_it_only_changes_the_bowing(read, first, second, wanted):
    later = [(tick + 400, event) for tick, event in line(60, program=second)]
    assert names(read([*line(72, program=first), *later])) == wanted


def test_each_port_has_its_own_channels(read):
    second = [meta(0, 0x21, 1), bend(0, -1), control(0, 123, 0), *line(60, program=40)]
    notes = read([meta(0, 0x21, 0), *line(72, program=73)], second)
    assert [(own.instrument.name, own.pitch[0]) for _, own in notes.parts()] == [("Flute", 72), ("Violin", 58)]


def test_over_fifteen_parts_are_written_on_further_ports(tmp_path):
    programs = [40] * 10 + list(range(56, 66))
    (path := tmp_path / "a.mid").write_bytes(
        smf(*([meta(0, 0x21, n), *line(60, program=p)] for n, p in enumerate(programs)))
    )
    used = []
    for track in mido.MidiFile(export(Piece("", read_midi_with_grid(path)), path)).tracks[1:]:
        port, change = (next(m for m in track if m.type == kind) for kind in ("midi_port", "program_change"))
        used.append((port.port, change.channel, change.program))
    assert [program for *_, program in used] == programs
    assert len({(port, channel) for port, channel, _ in used}) == 20
    assert len({(channel, program) for _, channel, program in used}) == 15  # so it plays rightly without ports too


@pytest.mark.parametrize(("first_channel", "program", "playing"), [(0, 25, None), (10, 25, None), (0, 0, "guitar")])
def test_a_midi_guitars_channels_are_its_strings(read, first_channel, program, playing):
    strings, pitches = [6, 5, 4, 3, 2, 1], [49, 52, 57, 64, 66, 71]
    track = [(0, bytes([0xC0 | first_channel + string - 1, program])) for string in strings]
    for index, (string, pitch) in enumerate(zip(strings, pitches, strict=True)):
        channel = first_channel + string - 1
        track += [on(50 * index, pitch, channel=channel), off(50 * index + 50, pitch, channel)]
    ((_, notes),) = read(track, playing=instrument_table().get(playing)).parts()
    assert notes.tracks.string.tolist() == strings and notes.instrument.strings


def test_guitars_whose_notes_no_one_string_could_play_stay_apart(read):
    assert len(names(read(*(line(45, channel, program=25) for channel in range(4))))) == 4


@pytest.mark.parametrize(("program", "low", "kept"), [(40, 1, 7), (40, 26, 7), (40, 40, 8), (0, 24, 8), (42, 24, 8)])
def test_key_switches_are_left_out_and_low_notes_are_not(read, caplog, program, low, kept):
    assert len(read(in_one_track(line(72, program=program), [on(0, low), off(5, low)]))) == kept
    assert ("key switches" in caplog.text) == (kept == 7)


@pytest.mark.parametrize(
    ("program", "name", "transposition"),
    [
        (71, "A Clarinet", 3),
        (71, "Klarinette in B", 2),
        (None, "Es-Klarinette", -3),
        (71, "Clarinetto in La", 3),
        (71, "Clarinette en si bémol", 2),
        (71, "Clarinet Eb", -3),
        (56, "C Trumpet", 0),
        (56, "Trumpet in F", -5),
        (56, "Trumpet in A", 3),
        (56, "Trumpet A", 2),
        (60, "Horn in Es", 9),
        (61, "Horn in D", 10),
        (70, "Contrabassoon", 12),
        (None, "Celesta", -12),
        (74, "Alto Recorder", 0),
    ],
)
def test_a_name_tells_the_transposition(program, name, transposition):
    instrument = instrument_of(program, name)
    assert instrument.sized(np.array([80]), np.ones(1)).transposition == transposition


@pytest.mark.parametrize("name", ["Violas", "Strings: Viola", "Vla."])
def test_a_viola_keeps_its_clef_on_a_program_for_a_string_section(name):
    assert (instrument_of(48, name).clefs[0], instrument_of(48, name).program) == ("alto", 48)


@pytest.mark.parametrize(
    ("track", "what"),
    [
        ([tempo(0, 1), on(0), off(50 * 10**6)], "beats"),
        ([meta(0, 0x58, 1, 5, 24, 8), on(0), off(50 * 3000)], "bars"),
        ([*[on(0)] * 1001, *[off(50)] * 1001], "notes at once"),
    ],
)
def test_a_few_bytes_cannot_ask_for_endless_work(tmp_path, track, what):
    (tmp_path / "a.mid").write_bytes(smf(track))
    with pytest.raises(InputError, match=f"{what}.* limit"):
        read_midi_with_grid(tmp_path / "a.mid")


def test_a_table_has_the_same_limit_on_simultaneous_notes(tmp_path):
    (tmp_path / "a.csv").write_text("onset,offset,pitch\n" + "".join(f"{n}e-5,{n + 1}e-5,60\n" for n in range(1001)))
    with pytest.raises(InputError, match="1,001 notes at once"):
        read_notes(tmp_path / "a.csv")
