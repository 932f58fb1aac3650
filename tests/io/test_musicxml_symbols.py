import zipfile

import music21
import pytest

from amtflow.core import limits
from amtflow.core.errors import InputError
from amtflow.export.musicxml import musicxml_text
from amtflow.io.scores.musicxml import read_symbols
from amtflow.io.scores.played_score import play_score
from tests.export.pieces import sampler

TEXT = musicxml_text(sampler(), "Sampler")


def read(tmp_path, content, name="score.musicxml"):
    (tmp_path / name).write_bytes(content)
    return read_symbols(tmp_path / name)


def packed(path, text):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("cover.xml", "<cover/>")
        archive.writestr("META-INF/container.xml", '<container><rootfile full-path="in/score.xml"/></container>')
        archive.writestr("in/score.xml", text)
    return path


def test_notes_are_those_that_music21_reads(tmp_path):
    path = music21.corpus.getWork("bach/bwv66.6")
    parts = music21.converter.parse(path, forceSource=True).parts
    expected = [
        (note.offset, staff, note.pitch.midi, note.pitch.step, note.quarterLength)
        for staff, part in enumerate(parts)
        for note in part.flatten().notes
    ]
    assert sorted((s.time, s.staff, *head, s.length) for s in read_symbols(path) for head in s.heads) == sorted(
        expected
    )


def test_signs_are_read_where_they_change_and_hidden_rests_are_not(tmp_path):
    symbols = read(tmp_path, TEXT.encode())

    def found(kind):
        return [(s.time, s.staff, s.sign) for s in symbols if s.kind == kind]

    assert [time for time, *_ in found("barline")] == [0, 1, 4, 7, 10]
    assert found("key") + found("time") == [(0, 0, "2"), (7, 0, "-3"), (0, 0, "3/4"), (7, 0, "6/8")]
    assert found("clef") == [(0, 0, "G2"), (0, 1, "F4"), (7, 1, "G2"), (10, 1, "F4")]
    assert len(found("rest")) == 4
    assert found("chord")[-2:] == [(10, 0, "down"), (10, 1, "up")]  # which the file leaves to the engraver


@pytest.mark.parametrize(
    ("transpose", "fifths", "heads"),
    [
        ("<diatonic>-1</diatonic><chromatic>-2</chromatic>", "0", [(64, "E")]),
        ("<chromatic>-2</chromatic>", "0", [(64, "E")]),
        ("<diatonic>-5</diatonic><chromatic>-9</chromatic><octave-change>-1</octave-change>", "-1", [(45, "A")]),
        ("<chromatic>0</chromatic><octave-change>1</octave-change>", "2", [(78, "F")]),
    ],
)
def test_a_transposed_part_reads_as_it_sounds(tmp_path, transpose, fifths, heads):
    attributes = f"<attributes><key><fifths>2</fifths></key><transpose>{transpose}</transpose></attributes>"
    note = "<note><pitch><step>F</step><alter>1</alter><octave>4</octave></pitch><duration>1</duration></note>"
    symbols = read(
        tmp_path, f"<score-partwise><part><measure>{attributes}{note}</measure></part></score-partwise>".encode()
    )
    assert [head for symbol in symbols for head in symbol.heads] == heads
    assert [symbol.sign for symbol in symbols if symbol.kind == "key"] == [fifths] * (fifths != "0")


def test_content_decides_between_plain_and_compressed(tmp_path):
    plain = read(tmp_path, TEXT.encode(), "plain.mxl")
    assert read_symbols(packed(tmp_path / "packed.xml", TEXT)) == plain
    assert read(tmp_path, TEXT.replace("UTF-8", "UTF-16").encode("utf-16")) == plain


@pytest.mark.parametrize("listing", ["<container><rootfile full-path='You've Gone.xml'/></container>", "", None])
def test_an_archive_opens_without_a_readable_listing(listing, tmp_path):
    with zipfile.ZipFile(tmp_path / "song.mxl", "w") as archive:
        if listing is not None:
            archive.writestr("META-INF/container.xml", listing)
        archive.writestr("__MACOSX/._You've Gone.xml", b"\0\5")
        archive.writestr("You've Gone.xml", TEXT)
    assert read_symbols(tmp_path / "song.mxl") == read(tmp_path, TEXT.encode())
    assert len(play_score(tmp_path / "song.mxl")) == len(play_score(tmp_path / "score.musicxml"))


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    path = packed(tmp_path / "big.mxl", TEXT + " " * 2_000_000)
    monkeypatch.setattr(limits, "MAX_MUSICXML_BYTES", 1_000_000)
    with pytest.raises(InputError, match=r"big\.mxl.*2 MB unpacked.*limit is 1 MB"):
        read_symbols(path)


def test_the_number_of_elements_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MUSICXML_ELEMENTS", 100)
    with pytest.raises(InputError, match=r"score\.musicxml.*elements.*limit of 100"):
        read(tmp_path, TEXT.encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (TEXT[:2000], "line"),
        ("<html/>", "<html>"),
        ('<!DOCTYPE a [<!ENTITY e "text">]><score-partwise>&e;</score-partwise>', "entity"),
        (TEXT.replace("<step>A", "<step>H"), "H4 is not a pitch"),
        (TEXT.replace("<duration>12<", "<duration>long<"), "long"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"score\.musicxml: .*{cause}"):
        read(tmp_path, text.encode())
