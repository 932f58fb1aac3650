"""Each player's own part."""

from dataclasses import replace
from pathlib import Path

from lxml import etree

from amtflow.core.instrument import Instrument
from amtflow.core.score import Key
from amtflow.export.musicxml import musicxml_text
from amtflow.export.own_parts import own_part, results
from tests.export.pieces import band, export, performed, sampler, song
from tests.export.test_sheet_music import musicxml_schema
from tests.notate.playing import notate
from tests.notate.sequenced import in_tracks

PATHS = {name: Path(f"out/take.2.{name}") for name in ("mid", "html", "pdf")}


def test_sheet_music_gets_a_file_for_each_of_several_players():
    def names(score, parts):
        return [path.name for *_, path in results(performed(score), PATHS, parts=parts)][3:]

    assert names(band(), True) == ["take.2.1-clarinet.pdf", "take.2.2-guitar-co.pdf", "take.2.3-piano.pdf"]
    assert names(band(), False) == names(sampler(), True) == []


def test_the_parts_share_out_the_notes():
    notes = [[(n.start, n.head) for n in own_part(band(), index).notes()] for index in range(3)]
    assert notes == [[(n.start, n.head) for n in band().notes() if n.staff in staves] for staves in ([0], [1], [2, 3])]


def test_a_lower_part_has_its_own_marks_and_those_meant_for_all():
    root = etree.fromstring(musicxml_text(own_part(song(), 1), "").encode())
    assert musicxml_schema().validate(root)
    assert root.xpath("//words/text()") == ["Suggested chords", "Capo 2", "rit.", "a tempo"]
    assert root.xpath("//rehearsal/text() | //per-minute/text()") == ["100", "Verse {1}", "B"]
    assert [mark.tag for mark in root.xpath("//dynamics/*")] == ["f"]


def test_a_player_counts_empty_bars_up_to_each_rehearsal_mark(tmp_path):
    players = Instrument("Flute", staves=1), Instrument("Horn", staves=1, transposition=7)
    score = notate(in_tracks(["E5:4 " * 9, "C3:4 r:28 C3:4"], players, [0, 1]))
    bars = tuple(
        replace(bar, rehearsal="A" * (index == 4), key=Key(2 * (index > 7))) for index, bar in enumerate(score.bars)
    )
    *_, (horn, _, _) = results(performed(replace(score, bars=bars)), PATHS, parts=True)
    root = etree.parse(export(horn, tmp_path / "horn.musicxml"))
    assert musicxml_schema().validate(root)
    assert root.xpath("//measure[.//multiple-rest]/@number | //multiple-rest/text()") == ["2", "3", "5", "4"]
    image = etree.parse(export(horn, tmp_path / "horn.svg"))
    assert [len(image.xpath(f"//*[@class='{kind}']")) for kind in ("multiRest", "reh", "notehead")] == [2, 1, 2]
    assert len(image.xpath("//*[@class='keyAccid']/*")) == 1 + 3
