"""Mending on the page, in headless Chromium, and the command that makes the new score."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from lxml import etree

from amtflow.cli.main import main
from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.piece import Call, Piece
from amtflow.export.note_table import note_table
from amtflow.export.page.command import command
from amtflow.export.page.cues import cues
from amtflow.io.notes import read_notes
from amtflow.io.tables.beats import read_beats
from amtflow.workflow.config import compose_config
from tests.export.pieces import AWKWARD_TITLE, band, performed, sampler
from tests.helpers import RATE
from tests.notate.playing import notate
from tests.notate.sequenced import in_tracks

TIME = "document.querySelector('audio').currentTime"
SCALE = [60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65]


def scale(pitches=SCALE, **more):
    onset = 1 + 0.5 * np.arange(len(pitches))
    return Notes.of(onset, onset + 0.48, pitches, **more)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def saved(page, folder):
    """Press Save, and return the command's words once the files that it names lie in the folder."""
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    page.click("#save")
    expected = page.locator("#saved-files a").count()
    while len(downloads) < expected:
        page.wait_for_event("download")
    for download in downloads:
        download.save_as(folder / download.suggested_filename)
    words = shlex.split(page.inner_text("#command"))
    page.click("#saved >> text=Close")
    return words


def test_a_wrong_result_becomes_the_right_score(visit, tmp_path, monkeypatch):
    wrong = Notes.joined([scale([*SCALE[:2], 63, *SCALE[3:]])[np.arange(12) != 5], Notes.of([2.5], [2.7], [84])])
    recording, results = tmp_path / "it's a take.wav", tmp_path / "my results"
    soundfile.write(recording, np.sin(np.arange(7 * RATE)), RATE)
    call = Call(
        ("track.threshold=0.4", "instrument=violin", "export.composer=O'Neill, $1"), recording, results, ("html",)
    )
    page = visit(Piece(AWKWARD_TITLE, wrong, notate(wrong), call=call))
    press(page, ".", ".", ".", "ArrowUp", ".", ".", "Delete", ".", "Backspace", "Control+z")
    page.evaluate(f"{TIME} = 3.5")
    press(page, "a", "Shift+ArrowUp", "Control+z", "ArrowUp", "ArrowUp", "Control+z", "Control+Shift+z")
    for time in (1.05, 2.53, 3.2, 3.25, 4.04, 5.55):  # the fourth takes the third away
        page.evaluate(f"{TIME} = {time}")
        press(page, "t")
    page.click("summary")
    page.select_option("[name='notate.metre']", "3/4")
    words = saved(page, tmp_path)

    monkeypatch.chdir(tmp_path)
    assert words[:2] == ["amtflow", "notate"] and "track.threshold=0.4" not in words
    assert read_notes(Path(words[2])).pitch.tolist() == SCALE
    assert read_beats(Path(words[-1].removeprefix("notate.beats="))).seconds.tolist() == [1.05, 2.53, 4.04, 5.55]
    assert main([*words[1:], "--formats", "musicxml,wav"]) == 0
    root = etree.parse(next(results.glob("*.musicxml")))
    assert ["".join(bar.xpath(".//step/text()")) for bar in root.iter("measure")] == ["CDE", "FGA", "BCB", "AGF"]
    assert root.xpath("//work-title/text() | //creator/text() | //part-name/text()") == [
        AWKWARD_TITLE,
        "O'Neill, $1",
        "Violin",
    ]


def test_the_table_keeps_its_pedal_and_parts(visit, tmp_path):
    players = Instrument("Flute", 73, staves=1), Instrument(staves=2)
    notes = in_tracks(["E5:2 G5:2", "C3:1 D3:1 E3:1 F3:1"], players, [0, 1], pedal=[(0.1, 0.9), (1.1, 1.9), (2.1, 3.9)])
    page = visit(Piece("", notes, notate(notes)))
    assert (tmp_path / saved(page, tmp_path)[2]).read_text() == note_table(notes)
    press(page, ".", "a")  # a second above the piano's first note
    page.select_option("#part", "1")
    press(page, ".", ".", "Delete")  # the only note under the second press
    again = read_notes(tmp_path / saved(page, tmp_path)[2])
    assert list(zip(again.pitch, again.part, strict=True)) == [(48, 1), (50, 0), (76, 0), (52, 1), (79, 0), (53, 1)]
    assert again.tracks.pedals[1] == pytest.approx(notes.pedal) and not len(again.tracks.pedals[0])


def test_a_finger_mends_and_loops_on_a_phone(visit, tmp_path):
    score = replace(notate(notes := scale()), alternatives=("notate.metre=6/8 notate.tempo=40",))
    page = visit(Piece("", notes, score, call=Call(("notate.metre=4/4", "notate.key=C"))), phone=True)
    assert page.locator("#score").bounding_box()["height"] > 220
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    page.tap("text=notate.metre=6/8")
    page.locator("#score .notehead").nth(1).tap(force=True)
    assert page.inner_text("#status").startswith("D4 · 0:01.50 to 0:01.98")
    for button in ("#lower", "#tap", "#loop"):
        page.tap(button)
    roll = page.locator("#roll").bounding_box()
    page.touchscreen.tap(36 + 339 * 4.7 / notes.end_s, roll["y"] + 0.25 * roll["height"])
    assert page.inner_text("#status").startswith("C5")
    page.tap("#loop")
    assert page.inner_text("#status") == "Looping 0:01.5 to 0:04.5."
    words = saved(page, tmp_path)
    assert read_notes(tmp_path / words[2]).pitch[1] == 61
    assert (tmp_path / words[-1].removeprefix("notate.beats=")).read_text() == "1.500\t1.500\tbar\n"
    assert words[-4:-1] == ["notate.metre=6/8", "notate.key=C", "notate.tempo=40"]


def test_a_mouse_adds_a_note_and_drags_it_in_one_change(visit):
    page = visit(Piece("", notes := scale(), notate(notes)))
    roll = page.locator("#roll").bounding_box()
    x, y, row = 36 + 964 * 1.25 / notes.end_s, roll["y"], roll["height"] / 23  # the keys from 77 down to 55
    page.mouse.dblclick(x, y + 1.5 * row)
    assert page.inner_text("#status").startswith("E5 · yours · 0:01.25 to 0:01.50")
    page.mouse.move(x + 9, y + 1.5 * row)
    page.mouse.down()
    page.mouse.move(x + 9, y + 5.5 * row, steps=4)
    page.mouse.up()
    assert page.inner_text("#status").startswith("C5")
    press(page, "Control+z", "]")
    assert page.inner_text("#status").startswith("E5 · yours · 0:01.25 to 0:01.56")


@pytest.mark.parametrize("title", ["take 2", "null", "1e3", "a,b", "'x'", 'say "no" \\', "[live] (2), 50%"])
def test_the_command_keeps_any_title(title):
    (word,) = shlex.split(command(performed(sampler(), title))["settings"]["export.title"])
    assert compose_config([word])["export"]["title"] == title


def test_earlier_taps_come_back_to_be_added_to(tmp_path):
    (tmp_path / "take.txt").write_text("1.0\t1.0\tbar\n1.5\t1.5\tbeat\n")
    for setting in (f"'{tmp_path / 'take.txt'}'", "*.txt"):
        piece = replace(performed(sampler()), call=Call((f"notate.beats={setting}",), tmp_path / "take.wav"))
        assert command(piece)["taps"] == [(1.0, True), (1.5, False)]


def test_heads_find_their_notes_in_a_transposed_score():
    piece = performed(replace(sampler(), parts=(replace(band().parts[0], staves=2),), transposed=5))
    lowered = piece.notes.changed(pitch=piece.notes.pitch - 5)
    found = [cue for cue in cues(piece.score, lowered, tablature=False) if cue.row >= 0 and "h" in cue.element]
    assert sorted({cue.row for cue in found}) == list(range(len(lowered)))
    assert all(lowered.onset[cue.row] - 0.001 <= cue.start_s < lowered.offset[cue.row] for cue in found)
