"""Parts, transpositions, tablature, chord symbols and swing in MusicXML, as other readers see them."""

import re
from dataclasses import replace
from fractions import Fraction

import music21
import pytest
from lxml import etree

from amtflow.core.instrument import Instrument
from amtflow.core.score import Key, TempoMark
from amtflow.export.musicxml import musicxml_text
from amtflow.io.scores.musicxml import read_symbols
from tests.export.pieces import band, export, performed
from tests.export.test_sheet_music import musicxml_schema
from tests.notate.playing import notate
from tests.notate.sequenced import on_grid


def parsed(score, **options):
    return etree.fromstring(musicxml_text(score, "", **options).encode())


def read(score, **options):
    return music21.converter.parseData(musicxml_text(score, "", **options), format="musicxml")


def test_music21_hears_the_scores_notes_from_its_players():
    score = read(band(), tablature=False)
    assert [(p.partName, p.getInstrument().midiProgram) for p in score.parts][:3] == [
        ("Clarinet", 71),
        ("Guitar & Co", 25),
        ("Piano", 0),
    ]
    heard = [
        (note.offset, pitch.midi, staff)
        for staff, part in enumerate(score.toSoundingPitch().parts)
        for note in part.flatten().notes.getElementsNotOfClass("ChordSymbol")
        for each, pitch in zip(getattr(note, "notes", [note]), note.pitches, strict=True)
        if not each.tie or each.tie.type == "start"
    ]
    assert sorted(heard) == sorted((note.start, note.head.pitch, note.staff) for note in band().notes())


def test_chord_symbols_stand_on_their_beats_in_the_top_parts_key():
    symbols = read(band()).parts[0].flatten().getElementsByClass("ChordSymbol")
    found = [(each.offset, each.root().name, each.chordKind, each.bass().name) for each in symbols]
    assert found == [
        (0, "F#", "major", "A#"),
        (2, "G#", "half-diminished-seventh", "G#"),
        (3, "C#", "dominant-seventh", "C#"),
        (6, "F", "major-seventh", "F"),
    ]


def test_marks_go_to_their_own_parts_and_a_new_piece_starts_afresh():
    root = parsed(band())
    assert [part.xpath("count(.//dynamics)") for part in root.iter("part")] == [0, 1, 0]
    assert root.xpath("//part[3]//words/text()") == ["con Ped."]
    (swung,) = root.xpath("//measure[.//sound/swing/first=2]")
    assert (swung.get("implicit"), swung.findtext(".//words").strip()) == ("yes", "Swing")
    assert root.xpath("//part[1]/measure[.//bar-style='light-heavy']/@number") == ["2", "3"]


def test_tablature_is_a_second_staff_that_can_be_left_out_and_adds_no_notes(tmp_path):
    with_frets = export(performed(band()), tmp_path / "with.musicxml")
    without = export(performed(band()), tmp_path / "without.musicxml", "export.tablature=false")
    root = etree.parse(with_frets)
    places = [(each.findtext("string"), each.findtext("fret")) for each in root.iter("technical")]
    assert " ".join(map(":".join, places)) == "6:0 5:2 3:1 3:1 2:0 5:6 4:8"
    assert "".join(root.xpath("//staff-details[@number=2]//tuning-step/text()")) == "EADGBE"
    assert not etree.parse(without).xpath("//technical | //staff-details")
    assert read_symbols(with_frets) == read_symbols(without)


def test_only_an_unusual_tuning_is_printed(tmp_path):
    clarinet, guitar, piano = band().parts
    lowered = replace(guitar, instrument=replace(guitar.instrument, strings=(39, 44, 49, 54, 58, 63)))
    piece = performed(replace(band(), parts=(clarinet, lowered, piano)))
    for suffix in ("musicxml", "svg", "ly"):
        assert "E♭ A♭ D♭ G♭ B♭ E♭" in export(piece, tmp_path / f"score.{suffix}").read_text(encoding="utf-8")
    assert "Tuning" not in musicxml_text(band(), "") + musicxml_text(piece.score, "", tablature=False)


def test_the_engraving_shows_frets_symbols_and_words(tmp_path):
    image = etree.parse(export(performed(band()), tmp_path / "score.svg"))
    assert len(image.xpath("//*[@class='harm']")) == 4
    assert "".join("".join(image.xpath("//*[@class='tabGrp']//text()")).split()) == "0211068"
    assert all(words in image.xpath("string()") for words in ("Clarinet", "Swing", "con Ped.", "♯"))
    assert not re.search("[\ue000-\uf8ff]", image.xpath("string()"))  # which only a music font could show


def test_each_engraved_staff_changes_to_its_own_key(tmp_path):
    image = etree.parse(export(performed(band()), tmp_path / "score.svg"))
    staves = image.xpath("(//*[@class='system'])[2]/*[@class='measure'][1]/*[@class='staff']")
    assert [len(staff.xpath(".//*[@class='keyAccid']/*")) for staff in staves] == [1, 3, 0, 3, 3]


def test_a_half_note_in_a_tempo_mark_is_drawn_without_a_music_font(tmp_path):
    bars = [replace(bar, tempo=bar.tempo and TempoMark(Fraction(2), 0, 50)) for bar in band().bars]
    image = etree.parse(export(performed(replace(band(), bars=tuple(bars))), tmp_path / "score.svg"))
    assert len(image.xpath("//*[@class='tempo']/*[@d]")) == 2
    assert not re.search("[\ue000-\uf8ff]", image.xpath("string()"))


@pytest.mark.parametrize("semitones", [2, 3, 7, 9, 12, 14, 21, -3, -12])
def test_a_transposed_part_has_a_plain_signature_and_sounds_as_played_in_every_key(tmp_path, semitones):
    line = " ".join(f"{name}4:1/2" for name in [*"CDEFGAB", "C#", "D#", "F#", "G#", "A#", *"GFDC"])
    schema = musicxml_schema()
    for fifths in (-7, -3, 0, 5, 7):
        notes = replace(on_grid([line], key=Key(fifths)), instrument=Instrument(transposition=semitones))
        root = parsed(score := notate(notes))
        assert schema.validate(root), schema.error_log
        written = int(root.findtext(".//fifths"))
        assert (written - fifths - 7 * semitones) % 12 == 0 and abs(written) <= (6 if semitones % 12 else 7)
        symbols = read_symbols(export(performed(score), tmp_path / "part.musicxml"))
        assert [head.pitch for symbol in symbols for head in symbol.heads] == notes.pitch.tolist()
        for measure in root.iter("measure"):
            in_force = {}
            for note in measure.iter("note"):
                letter, alter = note.findtext("pitch/step"), int(note.findtext("pitch/alter", "0"))
                place = letter, note.findtext("pitch/octave")
                assert note.find("accidental") is not None or alter == in_force.get(place, Key(written).alter(letter))
                in_force[place] = alter
