import pytest

from amtflow.core.errors import InputError
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.tables.beats import read_beats

TIMES = [0.5, 1.25, 2.0, 2.75, 3.5]
BARS, WALTZ, UNKNOWN = [True] * 5, [False, True, False, False, True], [False] * 5


def written(folder, text, name="taps.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("row", ["{0}\t{0}\t{1}", "{0},{1}", "{0}\t{1}", '{0},"{1}"', "{0};{1}"])
@pytest.mark.parametrize(
    ("labels", "downbeat"),
    [
        ("||||", BARS),
        ("New Point|New Point|New Point|New Point|New Point", BARS),
        ("verse|||chorus|", BARS),
        ("1|2|3|4|5", BARS),
        ("bar 1||||bar 5", BARS),
        ("b|db|b|bR|db", WALTZ),
        ("|db|||db", WALTZ),
        ("|1|||2", WALTZ),
        ("beat||beat|beat|", WALTZ),
        ("3|1|2|3|1", WALTZ),
        ("3.0|1.0|2.0|3.0|1.0", WALTZ),
        ("1.1|1.2|1.3|1.4|1.5", [True] + [False] * 4),
        ("0.3|1.1|1.2|1.3|2.1", WALTZ),
        ("b|b|b|b|b", UNKNOWN),
    ],
)
def test_the_labels_say_which_taps_start_a_bar(tmp_path, row, labels, downbeat):
    beats = read_beats(written(tmp_path, "\n".join(map(row.format, TIMES, labels.split("|")))))
    assert (beats.seconds.tolist(), beats.downbeat.tolist()) == (TIMES, downbeat)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("asap.tsv", "0.5\t0.5\tb,,-1\n1.25\t1.25\tdb,3/8\n1.25\t1.25\tb\n2\t2\tb\n"),
        ("regions.txt", "0,5\t1,25\tb\n\\\t80.0\t900.0\n1,25\t2\tdb\n2\t2,5\tb\n"),
        ("header.csv", "TIME,LABEL\n2,1.2\n0.5,0.4\n1.25,1.1\n"),
        (
            "layer.svl",
            '<sv><data><model sampleRate="8000"/><dataset><point frame="4000" label="0.2"/>'
            '<point frame="10000" label="1.1"/><point frame="16000" label="1.2"/></dataset></data></sv>',
        ),
    ],
)
def test_each_program_s_form_is_read(tmp_path, name, text):
    beats = read_beats(written(tmp_path, text, name))
    assert (beats.seconds.tolist(), beats.downbeat.tolist()) == (TIMES[:3], WALTZ[:3])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "0.5\nsoon\n", "line 2: the time is 'soon'"),
        ("a.csv", "22050,1.1\n44100,1.2\n", "in seconds"),
        ("a.txt", "my taps\n", "holds no taps"),
        ("a.csv", "onset,offset,pitch\n0,1,60\n", "table of notes"),
        ("a.svl", "<sv>", "not a layer"),
    ],
)
def test_what_is_no_beat_table_is_refused(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read_beats(written(tmp_path, text, name))


def test_a_table_is_found_beside_its_recording(tmp_path):
    table = written(tmp_path, "1\n", "op.10.beats.tsv")
    for name in ("op.10.flac", "op.11.flac"):
        written(tmp_path, "sound", name)
    assert [(entry.beats, entry.truth) for entry in read_corpus(tmp_path)] == [(table, None), (None, None)]
