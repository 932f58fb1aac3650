import pytest

from amtflow.core.errors import InputError
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.notes import read_notes


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def listing(corpus):
    return {entry.name: (entry.truth and entry.truth.name, entry.split) for entry in read_corpus(corpus)}


def test_a_folder_pairs_recordings_with_their_truth(tmp_path):
    touch(tmp_path, "a/x.wav", "a/x.csv", "a/x.mid", "b/x.WAV", "b/x.MID", "op.1.flac", "._x.wav", ".git/y.wav")
    (tmp_path / "a/x.csv").write_text("onset,offset,pitch\n")
    (tmp_path / "op.1.txt").write_text("Recorded in the hall")
    assert listing(tmp_path) == {"a/x": ("x.csv", ""), "b/x": ("x.MID", ""), "op.1": (None, "")}


def test_recordings_that_differ_only_in_extension_keep_it(tmp_path):
    touch(tmp_path, "a.wav", "a.flac", "a.wav.mp3")
    assert {entry.name: entry.audio.name for entry in read_corpus(tmp_path)} == {
        name: name for name in ("a.wav", "a.flac", "a.wav.mp3")
    }


def test_maps(tmp_path):
    touch(tmp_path, "ENSTDkCl/MUS/MAPS_MUS-x_ENSTDkCl.wav")
    text = b"OnsetTime\tOffsetTime\tMidiPitch\r\n0.5\t1.25\t60\r\n\r\n"
    (tmp_path / "ENSTDkCl/MUS/MAPS_MUS-x_ENSTDkCl.txt").write_bytes(text)
    (entry,) = read_corpus(tmp_path)
    assert [note[:3] for note in read_notes(entry.truth)] == [(0.5, 1.25, 60)]


def test_maestro_by_its_table_or_its_folder(tmp_path):
    touch(tmp_path, "2004/a.wav", "2004/a.midi", "2006/b.wav", "2006/b.midi")
    (tmp_path / "maestro-v3.0.0.csv").write_text(
        "canonical_composer,canonical_title,split,year,midi_filename,audio_filename,duration\n"
        'Frédéric Chopin,"Etude, Op. 10",test,2004,2004/a.midi,2004/a.wav,1.5\n'
        "Franz Liszt,Sonata,validation,2006,2006/b.midi,2006/b.wav,2.5\n",
        encoding="utf-8",
    )
    expected = {"2004/a": ("a.midi", "test"), "2006/b": ("b.midi", "validation")}
    assert listing(tmp_path) == listing(tmp_path / "maestro-v3.0.0.csv") == expected


def test_a_manifest_from_a_spreadsheet(tmp_path):
    touch(tmp_path, "takes/é.wav", "takes/é.csv")
    text = "Audio;Truth;Split\r\ntakes\\é.wav;;Test\r\n;;\r\nb.wav;labels/other.csv;test\r\n"
    (tmp_path / "list.csv").write_text(text, encoding="utf-16")
    assert listing(tmp_path / "list.csv") == {"takes/é": ("é.csv", "Test"), "b": ("other.csv", "Test")}


def test_names_never_lead_out_of_the_output_folder(tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/list.csv").write_text(f"audio\n../one/x.wav\n{tmp_path}/two/x.wav\nsub/../y.wav\n")
    assert list(listing(tmp_path / "lists/list.csv")) == ["one/x", "two/x", "lists/y"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"name\na.wav\n", "no column is named 'audio'"),
        (b"audio\na.wav\n./a.wav\n", "line 3 lists ./a.wav a second time"),
        (b"audio,split\n,test\n", "line 2 names no audio"),
        (b"audio\n\xe9.wav\n", "UTF-8"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, content, message):
    (tmp_path / "list.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_corpus(tmp_path / "list.csv")


def test_names_stay_apart_on_a_disk_that_ignores_case_and_the_form_of_accents(tmp_path):
    (tmp_path / "list.csv").write_text("audio\na.wav\nA.wav\nb.wav\nB.flac\n\xe9.wav\ne\u0301.wav\n", encoding="utf-8")
    assert list(listing(tmp_path / "list.csv")) == ["a.wav", "A.wav-2", "b.wav", "B.flac", "\xe9.wav", "e\u0301.wav-2"]


@pytest.mark.parametrize(("stored", "listed"), [("\xe9", "e\u0301"), ("e\u0301", "\xe9")])
def test_a_manifest_finds_a_name_whose_accents_are_in_the_other_form(tmp_path, stored, listed):
    (tmp_path / "takes").mkdir()
    (tmp_path / f"takes/{stored}.wav").touch()
    (tmp_path / "list.csv").write_text(f"audio\ntakes\\{listed}.wav\n", encoding="utf-8")
    assert read_corpus(tmp_path / "list.csv")[0].audio.is_file()
