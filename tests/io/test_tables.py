import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.io.notes import read_notes
from amtflow.io.tables import delimited as tables
from amtflow.io.tables.delimited import read_table

HEADER = "onset,offset,pitch\n"
NAMES = ["C", "C#", "D", "Eb", "E", "F", "F♯", "G", "Ab", "a", "BB", "B"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "a.csv"

    def write(text):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return write


@pytest.mark.parametrize("seed", range(60))
def test_a_table_in_any_dress_reads_as_the_clean_one(seed, file):
    random = np.random.default_rng(seed)
    pick = lambda *options: options[random.integers(len(options))]  # noqa: E731
    onset, length = random.integers(1, 2_000_000, 9) / 1000, random.integers(1, 3000, 9) / 1000
    notes = Notes.of(onset, onset + length, random.integers(21, 109, 9), velocity=random.integers(1, 128, 9))
    mark, case, named = pick(".", ","), pick(str.lower, str.upper, str.title), pick(True, False)
    rows = [[case(name) for name in ("onset", pick("offset", " offset (s)"), "pitch", "velocity", "remark")]]
    for note in notes:
        times = [f"{time:.3f}".replace(".", mark) for time in note[:2]]
        pitch = f"{NAMES[note.pitch % 12]}{note.pitch // 12 - 1}" if named else note.pitch
        rows += [[*times, pitch, note.velocity, pick("", 'é; "a", b\nc')], *pick([], [], [[""] * 5])]
    order = random.permutation(5)
    text = io.StringIO()
    text.write(pick("", "\n\n", 'Notes of "take 3, onset and pitch\n', "sep=;\n"))
    writer = csv.writer(
        text,
        delimiter=pick(",", ";", "\t", "|"),
        lineterminator=pick("\n", "\r\n"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    writer.writerows([row[index] for index in order] for row in rows)
    found = read_notes(file(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"))))
    np.testing.assert_allclose(list(found), list(notes), atol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "OnsetTime\tOffsetTime\tMidiPitch\r\n0.5\t1.25\t60\r\n\r\n",
        "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n0.5,1.25,60,80,1,1,0\n",
        "# onset offset pitch\n5e-1   1.25  60.0",
        "onset,offset,pitch,\r# a remark\r0.5, 1.25, 60,\r",
        "onset,offset,pitch,velocity\n0.5,1.25,60\n",
        "```csv\nonset,offset,pitch\n0\uff0e5,1.25,60\n```\n",
        "onset,offset,pitch,velocity\n0.5,1.25,60,0.63\n",
        "onset,offset,note,pitch,x,x\n0.5,1.25,first,60,1,2\n",
        "Étude\nonset;offset;pitch;doigté\n0,5;1,25;60;é\n".encode("cp1252"),
    ],
)
def test_tables_from_other_programs(text, file):
    assert list(read_notes(file(text))) == [(0.5, 1.25, 60, 80, 0, 1)]


def rows(form):
    """Three notes, A1, A2 and A4, with the placeholders on, off, length, key and hz."""
    notes = [(0.5, 1.25, 33, 55.0), (1.5, 2.0, 45, 110.0), (2.0, 3.5, 69, 440.0)]
    return "".join(form.format(on=on, off=off, length=off - on, key=key, hz=hz) + "\n" for on, off, key, hz in notes)


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,pitch\n" + rows("{on},{length},{key}"),
        "Start;Duration;Pitch;Instrument\n" + rows("{on};{length};{key};piano"),
        "onset,offset,duration,pitch\n" + rows("{on},{off},a crotchet,{key}"),
        "onset,offset,Pitch (Hz)\n" + rows("{on},{off},{hz}"),
        "time,frequency,duration\n" + rows("{on},{hz},{length}"),
        "onset,offset,hz,pitch\n" + rows("{on},{off},0,{key}"),
        "# onset,offset,note,velocity\n" + rows("{on:f}\t{off:f}\t{key:f}\t80.000000"),
        rows("{on},{off},{key}"),
        rows("{on};{off};{key};80").replace(".", ","),
        rows("{on},{length},{key}"),
        rows("{on} {off} {hz}").replace("55.0", "55.00001").replace("110.0", "110.00001"),
        "# a remark\n\n" + rows("{on}\t\t{key}\t\t{length}"),
        rows("{on},{key},{off}"),
    ],
)
def test_durations_hertz_and_no_header(text, file):
    expected = [(0.5, 1.25, 33, 80, 0, 1), (1.5, 2, 45, 80, 0, 1), (2, 3.5, 69, 80, 0, 1)]
    np.testing.assert_allclose(list(read_notes(file(text))), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "pitch"), [("hz", 45), ("f0", 45), ("pitch_hz", 45), ("freq [Hz]", 45), ("pitch", 110)]
)
def test_a_column_named_for_hertz_is_hertz_even_below_128(name, pitch, file):
    assert read_notes(file(f"onset,offset,{name}\n0,1,110\n")).pitch.tolist() == [pitch]


def test_a_column_of_pitches_that_lie_mostly_over_127_is_hertz(file):
    assert read_notes(file(HEADER + "0,1,110\n1,2,220\n2,3,440\n")).pitch.tolist() == [45, 57, 69]


@pytest.mark.parametrize("times", ["44100,88200", "44100.0,88200.0", "1,2", "1.0,2.0"])
def test_musicnets_columns_hold_samples_unless_somebody_made_them_seconds(times, file):
    text = f"start_time,end_time,instrument,note,start_beat,end_beat,note_value\n{times},1,60,0,1.0,Quarter\n"
    assert [note[:3] for note in read_notes(file(text))] == [(1, 2, 60)]


def test_ends_late_in_a_long_piece_are_not_taken_for_pitches(file):
    for text in ("60,61,72\n61,62,74\n63,64,71\n", "60,72,61\n61,74,62\n63,71,64\n"):
        assert [note[:3] for note in read_notes(file(text))] == [(60, 61, 72), (61, 62, 74), (63, 64, 71)]


@pytest.mark.parametrize("number", ["1,234.5", "1.234,5", "1 234,5", "1'234.5"])
def test_marked_thousands(number, file):
    assert read_notes(file(f"onset;offset;pitch\n1;{number};60")).end_s == 1234.5


def test_a_fractional_pitch_becomes_cents_and_a_bare_header_is_no_notes(file):
    assert list(read_notes(file(HEADER + "0,1,60.75"))) == [(0, 1, 61, 80, -25, 1)]
    assert not len(read_notes(file(HEADER), sustained=True))


def test_pedal_offsets_give_the_sustained_ends_and_a_pedal_that_explains_them(file):
    path = file("onset,offset,pitch,pedal_offset\n0,1,60,2\n0.5,1.5,64,3\n2,2.5,60,3\n4,5,60,\n")
    notes = read_notes(path)
    assert notes.offset.tolist() == [1, 1.5, 2.5, 5] and notes.pedal.tolist() == [[1, 3]]
    assert read_notes(path, sustained=True).offset.tolist() == notes.sustained().offset.tolist() == [2, 3, 3, 5]


def test_no_pedal_is_made_up_where_none_explains_the_ends(file):
    path = file("onset,offset,pitch,pedal_offset\n0,1,60,3\n0.5,1.5,64,1.5\n")
    assert not len(read_notes(path).pedal) and read_notes(path, sustained=True).offset.tolist() == [3, 1.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (b"PK\3\4\0\0", "not a text file"),
        (HEADER.encode("utf-16")[:-1], "cut short"),
        ("bar,beat,tempo\n1,2,60\n", "no column is named 'onset' or 'offset' or 'pitch'"),
        ("0.5,1,60.3\n", "no header, and its pitches may be Hz or MIDI"),
        ("0.5,1,3\n1,2,4\n", "no header, and no column looks like pitches"),
        ("#DIV/0!,1,60\n1,2,62\n", "line 1 does not hold 3 numbers"),
        ("0.5,1,60\n1,2\n", "line 2 does not hold 3 numbers"),
        ("".join(f"{frame / 100},220.5,0.9\n" for frame in range(20)), "a row for each frame"),
        ("".join(f"{n},{n + 1},60\n" for n in range(20)) + "21,20,60", "line 21: the offset 20 lies before"),
        ("onset,duration,pitch\n1,-0.5,60\n", "the duration is '-0.5'"),
        ("onset,offset,hz\n0,1,0\n", "the frequency is '0'"),
        ("onset,offset,midi_pitch\n0,1,440\n", "the pitch is '440'"),
        ("onset (ms);offset;pitch\n", "no column is named 'onset' .*ms"),
        ("onset,offset,pitch,Pitch\n", "two columns are named 'pitch'"),
        (HEADER + "0,5,1,5,60\n", "line 2 has 5 cells"),
        (HEADER + '0.5,"1,234",60\n', "mixes decimal marks"),
        (HEADER + "\n0.5,1\n", "line 3: the pitch is missing"),
        (HEADER + "0,1,60\n0.5,1,440\n1,2,62\n", "line 3: the pitch is '440'"),
        (HEADER + "0.5,1,Es4\n", "the pitch is 'Es4'"),
        (HEADER + "nan,1,60\n", "the onset is 'nan'"),
        (HEADER + "#N/A,#N/A,60\n", "the onset is '#N/A'"),
        (HEADER + "0,1e12,60\n", "limit of 6 hours"),
        (HEADER + "2,0.5,60\n", "lies before the onset"),
        ('onset,offset,pitch,x\n0,1,60,"a\n1,2,62,b\n', "line 2: a quote is never closed"),
        (HEADER + "," * 20000, "more than 16,384 cells"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_table_is_refused_with_the_cause(text, cause, file):
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}"):
        read_notes(file(text))


@pytest.mark.parametrize("limit", ["MAX_NOTES", "MAX_TABLE_CELLS", "MAX_TABLE_BYTES"])
def test_limits(limit, file, monkeypatch):
    monkeypatch.setattr(tables, limit, 3)
    with pytest.raises(InputError, match="limit"):
        read_notes(file(HEADER + "0,1,60\n" * 4))


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.text('0123456789,;.\t\n\r" -#eC²', max_size=40))
def test_any_text_gives_valid_notes_or_one_line(file, text):
    try:
        notes = read_notes(file(HEADER + text))
        assert np.isfinite(notes.offset).all() and (notes.duration > 0).all()
    except InputError as error:
        assert "a.csv" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "Audio;Truth\nmy take, 1.wav;\n",
        'audio for my thesis\n\n"audio","truth"\n"my take, 1.wav"\n',
        "audio\ttruth\nmy take, 1.wav\t\n".encode("utf-16"),
    ],
)
def test_manifests(text, file):
    assert read_table(file(text), required=["audio"]) == [{"audio": "my take, 1.wav", "truth": ""}]


def test_a_manifest_of_one_column_keeps_spaces_and_semicolons(file):
    assert read_table(file("audio\na b;c.wav\n"), required=["audio"]) == [{"audio": "a b;c.wav"}]


def test_a_file_name_in_an_unknown_code_page_is_not_guessed(file):
    with pytest.raises(InputError, match=r"line 2: '\?tude.wav' .*UTF-8"):
        read_table(file("audio\nétude.wav\n".encode("cp1252")), required=["audio"])
