import struct

import mido
import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.io.midi import events as midi_events
from amtflow.io.midi.reading import load_midi, read_midi
from amtflow.io.notes import read_notes

END = b"\0\xff\x2f\0"


def on(tick, pitch=60, velocity=80, channel=0):
    return tick, bytes([0x90 | channel, pitch, velocity])


def off(tick, pitch=60, channel=0):
    return tick, bytes([0x80 | channel, pitch, 0])


def control(tick, number, value, channel=0):
    return tick, bytes([0xB0 | channel, number, value])


def bend(tick, share):
    return tick, bytes(mido.Message("pitchwheel", pitch=round(8192 * share)).bytes())


def meta(tick, kind, *data):
    return tick, bytes([0xFF, kind, len(data), *data])


def tempo(tick, microseconds):
    return meta(tick, 0x51, *microseconds.to_bytes(3))


def smf(*tracks, division=50, kind=1):
    """At 50 ticks a beat and the default tempo, a tick is 10 ms."""
    data = b"MThd" + struct.pack(">IHHH", 6, kind, len(tracks), division)
    for track in tracks:
        deltas = np.diff([0, *(tick for tick, _ in track)]).tolist()
        body = b"".join(
            bytes(mido.midifiles.meta.encode_variable_int(delta)) + event
            for delta, (_, event) in zip(deltas, track, strict=True)
        )
        data += b"MTrk" + (len(body) + len(END)).to_bytes(4) + body + END
    return data


@pytest.fixture
def file(tmp_path):
    def write(data, name="a.mid"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write


def spans(notes):
    return [(round(note.onset, 6), round(note.offset, 6), note.pitch) for note in notes]


PLAIN = [on(0), off(100), on(100, 64), off(200, 64)]
CLEAN = smf(PLAIN)
SAME_AS_CLEAN = {
    "type 0": smf(PLAIN, kind=0),
    "type 2 with one piece": smf(PLAIN, kind=2),
    "velocity 0 and running status": smf([on(0), (100, b"\x3c\0"), (100, b"\x40\x50"), (200, b"\x40\0")]),
    "running status across a text": smf([on(0), meta(50, 1, 0xE9), (100, b"\x3c\0"), *PLAIN[2:]]),
    "32767 ticks a beat": smf([(tick // 50 * 32767, event) for tick, event in PLAIN], division=32767),
    "SMPTE time": smf([tempo(0, 123456), *PLAIN], division=(256 - 25) << 8 | 4),
    "tempo on the last track": smf([on(0), off(50), on(50, 64), off(250, 64)], [tempo(0, 10**6), tempo(50, 250000)]),
    "two tempos and two metres at 0": smf(
        [tempo(0, 900000), meta(0, 0x58, 4, 2, 24, 8), tempo(0, 500000), meta(0, 0x58, 3, 2, 24, 8)], PLAIN
    ),
    "impossible key, metre and tempo": smf([meta(0, 0x59, 20, 9), meta(0, 0x58, 0, 200, 0, 0), tempo(0, 0), *PLAIN]),
    "short and unknown meta events": smf([on(0), meta(10, 0x51, 7), meta(20, 0x58), meta(30, 0x60, 1), *PLAIN[1:]]),
    "system events": smf([on(0), (10, b"\xf0\3\x7e\xff\xf7"), (20, b"\xf8"), (30, b"\xf2\1\2"), *PLAIN[1:]]),
    "drums": smf(PLAIN, [on(10, 36, channel=9), control(10, 64, 127, 9), off(20, 36, 9)]),
    "a stray release": smf([off(0, 64), *PLAIN, off(200)]),
    "releases on another track": smf(PLAIN[::2], PLAIN[1::2]),
    "an unended last note": smf([*PLAIN[:3], meta(200, 1)]),
    "all notes off": smf([*PLAIN[:3], control(200, 123, 0), meta(900, 1)]),
    "an unknown chunk": CLEAN[:14] + b"XFIH\0\0\0\2ab" + CLEAN[14:],
    "padding": CLEAN + b"\x1a" * 50,
    "a RIFF wrapper": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + CLEAN,
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_an_odd_file_reads_as_the_clean_one(name, file):
    path = file(SAME_AS_CLEAN[name], "a.dat")
    notes = read_notes(path)
    assert spans(notes) == [(0, 1, 60), (1, 2, 64)] and not len(notes.pedal)
    now, strokes = 0, []
    for message in load_midi(path):
        now += message.time
        strokes += [now] if message.type == "note_on" and message.velocity and message.channel != 9 else []
    assert strokes == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("tracks", "wanted"),
    [
        ([[on(0), on(100), off(150), off(200)]], [(0, 1.5), (1, 2)]),
        ([[on(0), on(100), off(100), off(200)]], [(0, 1), (1, 2)]),
        ([[on(0), on(100), off(150), on(300), off(350)]], [(0, 1), (1, 1.5), (3, 3.5)]),
        ([[on(0), off(300)], [on(100), off(200)]], [(0, 3), (1, 2)]),
        ([[on(0), on(100, channel=1), off(200, channel=1), off(300)]], [(0, 3), (1, 2)]),
        ([[on(0), off(0), on(100), off(200)]], [(0, 0.001), (1, 2)]),
    ],
)
def test_strokes_of_one_key_that_overlap(tracks, wanted, file):
    assert [span[:2] for span in spans(read_midi(file(smf(*tracks))))] == wanted


def test_the_pedal_is_read_and_sustains(file):
    pedal = [control(50, 64, 90), control(60, 64, 127), control(150, 64, 0), control(150, 64, 64), meta(300, 1)]
    path = file(smf(PLAIN, pedal))
    assert read_midi(path).pedal.tolist() == [[0.5, 1.5], [1.5, 3]]
    assert spans(read_notes(path, sustained=True)) == [(0, 1.5, 60), (1, 3, 64)]


def test_only_a_steady_bend_gives_cents(file):
    octave = [control(200, 101, 0), control(200, 100, 0), control(200, 6, 12), bend(200, 0.375)]
    track = [
        bend(0, 0.125),
        on(0),
        off(100),
        bend(100, -0.5),
        on(100),
        bend(150, 0),
        off(200),
        *octave,
        on(200),
        off(300),
    ]
    notes = read_midi(file(smf(track)))
    assert notes.exact_pitch.tolist() == [60.25, 60, 64.5] and notes.pitch.tolist() == [60, 60, 64]


def parameter(tick, number, high, low=None):
    entry = [control(tick, 6, high), *([] if low is None else [control(tick, 38, low)])]
    return [control(tick, 101, 0), control(tick, 100, number), *entry]


def universal(tick, *data):
    return tick, bytes([0xF0, len(data) + 1, *data, 0xF7])


RESET = control(0, 121, 0)
TUNINGS = {
    "fine": (parameter(0, 1, 80), 60.25),
    "fine, in 14 bits": (parameter(0, 1, 47, 64), 60 - 16.5 / 64),
    "coarse": (parameter(0, 2, 61), 57),
    "coarse, stepped up": ([*parameter(0, 2, 61), control(0, 96, 0)], 58),
    "both and a bend": ([*parameter(0, 1, 80), *parameter(0, 2, 66), bend(0, 0.5)], 63.25),
    "under a bend that moves": ([*parameter(0, 2, 66), bend(0, 0.5), bend(50, 0)], 62),
    "a range with cents, set after the bend": ([bend(0, 0.5), *parameter(0, 0, 1, 50)], 60.75),
    "of the whole device": ([universal(0, 0x7F, 0x7F, 4, 3, 0, 80), universal(0, 0x7F, 0x7F, 4, 4, 0, 65)], 61.25),
    "of another channel": ([(tick, b"\xb1" + event[1:]) for tick, event in parameter(0, 2, 61)], 60),
    "a maker's own parameter": ([*parameter(0, 2, 64), control(0, 99, 1), control(0, 98, 8), control(0, 6, 70)], 60),
    "a reset centres the bend": ([bend(0, 0.5), RESET], 60),
    "a reset keeps tuning and range": ([*parameter(0, 2, 66), *parameter(0, 0, 12), RESET, bend(0, 0.5)], 68),
    "a reset ends the choice of parameter": ([*parameter(0, 2, 66), RESET, control(0, 6, 0)], 62),
    "General MIDI on": ([*parameter(0, 2, 66), bend(0, 0.5), universal(0, 0x7E, 0x7F, 9, 1)], 60),
}


@pytest.mark.parametrize("name", TUNINGS)
def test_tunings_and_resets_move_the_pitch(name, file):
    events, pitch = TUNINGS[name]
    assert read_midi(file(smf(events, [on(0), off(100)]))).exact_pitch == pytest.approx([pitch])


def test_a_reset_lifts_the_pedal_of_its_channel(file):
    pedal = [control(50, 64, 127), control(80, 121, 0, channel=1), control(150, 121, 0), meta(900, 1)]
    assert read_midi(file(smf(PLAIN, pedal))).pedal.tolist() == [[0.5, 1.5]]


def test_a_file_of_drums_is_empty_and_says_why(file, caplog):
    assert not len(read_midi(file(smf([on(0, channel=9), off(9, channel=9)]))))
    assert "channel 10" in caplog.text


def random_file(random):
    tracks = []
    for channel in range(random.integers(1, 5)):
        ticks = np.cumsum(random.integers(1, 2000, 40)).reshape(-1, 2).tolist()
        events = [tempo(int(tick), int(random.integers(200_000, 10**6))) for tick in random.integers(40_000, size=3)]
        for (start, end), (pitch, velocity) in zip(ticks, random.integers(1, 128, (20, 2)).tolist(), strict=True):
            release = off(end, pitch, channel) if velocity % 2 else on(end, pitch, 0, channel)
            events += [on(start, pitch, velocity, channel), release]
        tracks.append(sorted(events, key=lambda event: event[0]))
    return smf(*tracks, division=int(random.choice([24, 96, 480, 32767])))


@pytest.mark.parametrize("seed", range(20))
def test_random_files_read_as_mido_plays_them(seed, file):
    path = file(random_file(np.random.default_rng(seed)))
    now, held, rows = 0, {}, []
    for message in mido.MidiFile(path):
        now += message.time
        if message.type == "note_on" and message.velocity:
            held[message.channel] = now, message.velocity
        elif not message.is_meta:
            onset, velocity = held[message.channel]
            rows.append((onset, message.note, max(now, onset + 0.001), velocity))
    notes = read_midi(path)
    np.testing.assert_allclose(np.c_[notes.onset, notes.pitch, notes.offset, notes.velocity], sorted(rows), atol=1e-9)
    assert load_midi(path).tracks == mido.MidiFile(path).tracks


def test_a_file_cut_anywhere_is_refused(file):
    data = smf([tempo(0, 500000)], PLAIN)
    for length in range(len(data)):
        with pytest.raises(InputError, match=r"a\.mid: "):
            read_midi(file(data[:length]))


def test_random_damage_gives_notes_or_one_line(file):
    random = np.random.default_rng(0)
    for _ in range(200):
        data = np.frombuffer(random_file(random), np.uint8).copy()
        data[random.integers(len(data), size=2)] = random.integers(256, size=2)
        try:
            notes = read_midi(file(data.tobytes()))
            assert (notes.duration > 0).all() and load_midi(file(data.tobytes())).length >= notes.end_s - 0.0011
        except InputError as error:
            assert "a.mid" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"onset,offset,pitch\n", "not a MIDI file"),
        (smf(PLAIN, PLAIN, kind=2), "type 2"),
        (smf(PLAIN, division=0), "header is damaged"),
        (smf([on(0), off(0x0FFFFFFF)]), "limit is 6 hours"),
        (CLEAN[:18] + b"\xff\xff\xff\xff" + CLEAN[22:-4], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_cause(data, cause, file):
    with pytest.raises(InputError, match=cause):
        read_midi(file(data))


@pytest.mark.parametrize("limit", ["MAX_NOTES", "MAX_MIDI_EVENTS", "MAX_MIDI_BYTES"])
def test_limits(limit, file, monkeypatch):
    monkeypatch.setattr(midi_events, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read_midi(file(CLEAN))
