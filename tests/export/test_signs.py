"""Lyrics, ornaments, tremolos, words, capo and composer in each format, as other programs read them."""

from dataclasses import replace

import music21
import pytest
from lxml import etree

from amtflow.core.instrument import Instrument
from amtflow.core.score import Part
from amtflow.export.musicxml import musicxml_text
from tests.export.pieces import export, melody, performed, song
from tests.export.test_sheet_music import needs, run, squeezed
from tests.notate.playing import notate
from tests.notate.sequenced import on_grid

WORDS = ["Mor", "ning", "light", "rit.", "a tempo", "Capo 2", "Suggested chords", "Verse", "Trad."]


def by_musescore(folder, score, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    (folder / "ours.musicxml").write_text(musicxml_text(score, ""), encoding="utf-8")
    assert "not a valid" not in run(folder, "musescore3", "-o", "theirs.mscx", "ours.musicxml")
    return etree.parse(folder / "theirs.mscx")


def bass_line():
    bass = Instrument("Bass", 33, ("bass",), 1, 12, strings=(28, 33, 38, 43))
    return notate(replace(on_grid(["E1:1 A1:1 C2:1 A2:1"]), instrument=bass))


def test_music21_reads_every_sign(tmp_path):
    path = export(performed(song()), tmp_path / "song.musicxml", "export.composer=Trad.", "export.tablature=false")
    score = music21.converter.parse(path, forceSource=True)
    voice, guitar = (part.flatten() for part in score.parts)
    notes = voice.getElementsByClass("Note")
    assert score.metadata.composer == "Trad."
    assert [note.lyrics[0].rawText for note in notes if note.lyrics] == ["Mor-", "-ning", '<"50%">', "light", "ends"]
    signs = [type(sign).__name__ for note in notes for sign in note.expressions]
    assert signs == ["Trill", "Mordent", "InvertedMordent", "Turn", "InvertedTurn", "Fermata"]
    words = [(each.offset, each.content) for each in voice.getElementsByClass(["TextExpression", "RehearsalMark"])]
    assert sorted(words) == [(0, "Suggested chords"), (0, "Verse {1}"), (5, "rit."), (12, "B"), (12, "a tempo")]
    assert [note.offset for note in guitar.notes] == [0, 2, 4, 5, 8, 12]
    assert len(score.flatten().getElementsByClass("TremoloSpanner")) == 1


@pytest.mark.parametrize("make", [song, bass_line])
def test_a_string_its_capo_and_a_fret_add_up_to_the_written_note(make):
    def pitch(element, prefix=""):
        return music21.pitch.Pitch(element.findtext(f"{prefix}step") + element.findtext(f"{prefix}octave")).midi

    root = etree.fromstring(musicxml_text(make(), "").encode())
    strings = [pitch(each, "tuning-") + int(root.findtext(".//capo", "0")) for each in root.iter("staff-tuning")]
    notes = root.xpath("//note[.//fret]")
    fingered = [strings[-int(note.findtext(".//string"))] + int(note.findtext(".//fret")) for note in notes]
    assert notes and fingered == [pitch(note.find("pitch")) for note in notes]


def test_an_ornaments_accidental_is_transposed_with_its_part():
    parts = Part(Instrument("Clarinet", transposition=2)), song().parts[1]
    root = etree.fromstring(musicxml_text(replace(song(), parts=parts), "").encode())
    marks = [(each.get("placement"), each.text) for each in root.iter("accidental-mark")]
    assert marks == [("above", "sharp"), ("below", "natural")]


@needs("musescore3")
def test_musescore_keeps_the_frets_of_a_bass(tmp_path, monkeypatch):
    frets = etree.fromstring(musicxml_text(bass_line(), "").encode()).xpath("//fret/text()")
    assert by_musescore(tmp_path, bass_line(), monkeypatch).xpath("//Note/fret/text()") == frets


@needs("musescore3")
def test_musescore_reads_on_after_a_mordent(tmp_path, monkeypatch):
    lyrics = by_musescore(tmp_path, song(), monkeypatch).xpath("//Lyrics/text/text()")
    assert lyrics == ["Mor", "ning", '<"50%">', "light", "ends"]


def test_the_engraving_shows_every_sign(tmp_path):
    image = etree.parse(export(performed(song()), tmp_path / "song.svg", "export.composer=Trad."))
    assert [words for words in WORDS if words not in image.xpath("string()")] == []
    kinds = ["trill", "mordent", "turn", "fermata", "bTrem", "fTrem", "reh"]
    assert [len(image.xpath(f"//*[@class='{kind}']")) for kind in kinds] == [1, 2, 2, 4, 1, 1, 2]


@needs("pdftotext")
@pytest.mark.parametrize(
    "command",
    [
        pytest.param(["lilypond", "--loglevel=WARNING", "song.ly"], marks=needs("lilypond")),
        pytest.param(["musixtex", "song.tex"], marks=needs("musixtex")),
    ],
)
def test_the_sources_compile_and_show_every_word(tmp_path, command):
    export(performed(song(), "Song"), tmp_path / command[-1], "export.composer=Trad.")
    log = run(tmp_path, *command)
    assert "warning" not in log and "\n!" not in log
    text = squeezed(run(tmp_path, "pdftotext", "-raw", "song.pdf", "-"))
    assert [words for words in WORDS if squeezed(words) not in text] == []


@needs("pdftotext")
@pytest.mark.parametrize("engraver", ["verovio", pytest.param("lilypond", marks=needs("lilypond"))])
def test_the_pdf_of_an_orchestra_has_every_staff_on_the_paper(tmp_path, engraver):
    score, names = melody(), [f"Player{number}x" for number in range(30)]
    bars = tuple(replace(bar, staves=bar.staves * 30, dynamics=(), pedal=()) for bar in score.bars[:2])
    score = replace(score, bars=bars, parts=tuple(Part(Instrument(name)) for name in names))
    export(performed(score), tmp_path / "score.pdf", f"export.engraver={engraver}")
    text = run(tmp_path, "pdftotext", "-cropbox", "score.pdf", "-")
    assert [name for name in names if name not in text] == []
