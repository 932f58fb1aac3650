"""MusicXML as its schema and MuseScore read it."""

from dataclasses import replace
from fractions import Fraction

import pytest
from lxml import etree

from amtflow.core.notes import Notes
from amtflow.core.score import PedalMark
from amtflow.export.musicxml import musicxml_text
from tests.export.pieces import sampler
from tests.export.test_sheet_music import musicxml_schema, needs, run
from tests.notate.playing import notate


def parsed(score):
    return etree.fromstring(musicxml_text(score, "").encode())


def pedalled(*marks):
    """The sampler, with the pedal only in a bar whose lower staff has two dotted quarters."""
    bars = [replace(bar, pedal=()) for bar in sampler().bars]
    bars[3] = replace(bars[3], pedal=tuple(PedalMark(Fraction(start), action) for start, action in marks))
    return replace(sampler(), bars=tuple(bars))


def pedal_marks(root):
    """Return each mark's type and its quarter notes into the bar, by the running position alone."""
    marks, divisions = [], int(root.findtext(".//divisions"))
    for measure in root.iter("measure"):
        now = 0
        for element in measure:
            marks += [(pedal.get("type"), now / divisions) for pedal in element.iter("pedal")]
            if element.find("chord") is None:
                now += int(element.findtext("duration", "0")) * (-1 if element.tag == "backup" else 1)
    return marks


def test_pitches_under_c0_are_raised_into_the_lowest_octave_of_the_schema():
    root, schema = parsed(notate(Notes.of([0, 1, 2, 3], [1, 2, 3, 4], [0, 11, 12, 127]))), musicxml_schema()
    assert schema.validate(root), schema.error_log
    assert sorted(root.xpath("//note[not(tie/@type='stop')]//octave/text()")) == ["0", "0", "0", "9"]


def test_pedal_marks_under_a_held_chord_keep_their_places():
    root = parsed(pedalled((0, "down"), (1, "change"), (1.5, "change"), (2, "up")))
    assert pedal_marks(root) == [("start", 0), ("change", 1), ("stop", 1.5), ("start", 1.5), ("stop", 2)]
    assert root.find(".//offset") is None


def test_a_press_under_a_held_chord_is_an_offset_from_it():
    root = parsed(pedalled((2, "down"), (2.5, "up")))
    assert pedal_marks(root) == [("start", 1.5), ("stop", 2.5)]
    assert int(root.findtext(".//offset")) / int(root.findtext(".//divisions")) == 0.5


@needs("musescore3")
def test_musescore_finds_the_instrument_ties_arpeggio_and_pedal_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    score = pedalled((0, "down"), (1.5, "change"), (2.5, "up"))
    (tmp_path / "ours.musicxml").write_text(musicxml_text(score, ""), encoding="utf-8")
    log = run(tmp_path, "musescore3", "-o", "theirs.xml", "ours.musicxml").splitlines()
    # MuseScore 3.2 says this of every arpeggio without an arrow, its own too, and then draws it.
    complaints = [line for line in log if "unknown arpeggio type none" not in line]
    assert not [line for line in complaints if "Error" in line or "found" in line]
    theirs = etree.parse(tmp_path / "theirs.xml").getroot()
    assert theirs.xpath("//tied/@type") == ["start", "stop"]
    assert len(theirs.xpath("//arpeggiate")) == 3
    assert [start for kind, start in pedal_marks(theirs) if kind == "start"] == pytest.approx([0, 1.5])
