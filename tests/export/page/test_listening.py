"""Looking and listening on the page, in headless Chromium."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from tests.export.pieces import AWKWARD_TITLE, band, export, performed, sampler, timed
from tests.export.test_sheet_music import needs, run
from tests.helpers import RATE, play

PLAYED = performed(sampler())
AUDIO = Audio.of(play(PLAYED.notes), RATE)
KEYBOARD_WIDTH = 36
TIME = "document.querySelector('audio').currentTime"


def click_at(page, share):
    page.click("#roll", position={"x": KEYBOARD_WIDTH + share * (1000 - KEYBOARD_WIDTH), "y": 5})


def wait_for_cursor(page, x):
    page.wait_for_function(f"Math.abs(document.querySelector('#cursor').getBoundingClientRect().x - {x}) < 4")


def test_it_shows_errors_and_seeks_and_zooms(visit):
    page = visit(replace(PLAYED, notes=PLAYED.notes[1:], reference=PLAYED.notes[:-2], audio=AUDIO))
    assert page.title() == page.text_content("h1") == AWKWARD_TITLE
    assert page.inner_text("#legend").split()[:6] == ["20", "right", "2", "false", "1", "missed"]
    assert "within 50 ms" in page.inner_text("#rule")

    click_at(page, 0.25)
    assert page.evaluate(TIME) == pytest.approx(AUDIO.duration_s / 4, abs=0.02)
    wait_for_cursor(page, KEYBOARD_WIDTH + 241)
    assert page.locator("#score .lit").count() == 3  # the triplet's first note, over the two of the bass

    page.click("#zoom-in")
    click_at(page, 0.75)
    assert page.evaluate(TIME) == pytest.approx(AUDIO.duration_s * (0.25 + 0.5 / 1.6), abs=0.03)

    page.locator("#score .notehead").last.click(force=True)
    assert page.evaluate(TIME) == pytest.approx(PLAYED.notes.onset[-1], abs=0.002)
    page.keyboard.press("p")
    assert page.evaluate(TIME) == pytest.approx(PLAYED.notes.onset[0], abs=0.002)


def test_it_plays_the_original_or_the_transcription_under_a_moving_cursor(visit):
    # The transcription is silent for half a minute, while the recording hums.
    hum = Audio.of(np.sin(0.1 * np.arange(30 * RATE)), RATE)
    page = visit(replace(PLAYED, notes=Notes.of([29], [30], [60]), audio=hum))
    page.click("#play")
    page.wait_for_function("level() > 0.02 && document.querySelector('#cursor').getBoundingClientRect().x > 45")
    page.click("text=Transcription")
    page.wait_for_function(f"level() < 0.001 && {TIME} < 29")
    page.evaluate(f"{TIME} = 29")
    page.wait_for_function("level() > 0.02")
    page.keyboard.press("Space")
    assert page.evaluate("document.querySelector('audio').paused")


def test_the_spectrogram_and_the_sound_lie_on_the_notes_time_and_pitch(visit):
    note = Notes.of([4], [4.5], [69])
    samples = np.zeros(10 * RATE)
    samples[4 * RATE : 9 * RATE // 2] = np.sin(2 * np.pi * 440 * np.arange(RATE // 2) / RATE)
    page = visit(replace(PLAYED, notes=note, audio=Audio.of(samples, RATE)))
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    centre = """(canvas) => {
      const { width, height, data } = canvas.getContext("2d").getImageData(36, 20, 964, canvas.height - 20);
      const bright = [...Array(width * height).keys()].filter((i) => data[4 * i + 1] > 150);
      const mean = (of) => bright.reduce((sum, i) => sum + of(i), 0) / bright.length;
      return [mean((i) => i % width) / width, (mean((i) => Math.floor(i / width)) + 20) / canvas.height];
    }"""
    heard, drawn = (page.locator(name).evaluate(centre) for name in ("#spectrogram", "#roll"))
    assert heard[0] == pytest.approx(0.425, abs=0.001)
    assert heard == pytest.approx(drawn, abs=0.008)
    first_sound = """async () => {
      const bytes = await (await fetch(document.querySelector("audio").src)).arrayBuffer();
      const sound = await new OfflineAudioContext(1, 1, 32000).decodeAudioData(bytes);
      return [0, 1].map((channel) => sound.getChannelData(channel).findIndex((x) => Math.abs(x) > 0.1) / 32000);
    }"""
    assert page.evaluate(first_sound) == pytest.approx([4, 4], abs=0.005)


def test_without_a_recording_or_notes_there_is_still_a_page(visit):
    page = visit(replace(PLAYED, notes=Notes.of()))
    assert "No notes" in page.inner_text("header")
    assert page.is_hidden("#spectrogram")


def test_a_fret_number_and_each_part_lead_to_their_own_notes(visit):
    page = visit(performed(band()))
    page.locator("#score .tabGrp .note").last.click(force=True)
    assert page.evaluate(TIME) == pytest.approx(band().seconds_at(5), abs=0.002)
    assert page.inner_text("#status").startswith("B♭3")
    assert page.locator("#score .picked").count() == 2  # on the staff too
    assert page.inner_text("#pieces").split("\n\n") == [
        "Piece 1, from bar 1 · 2/4 time · quarter = 100 · E major",
        "Piece 2, from bar 2 · 3/4 time · quarter = 100, swung · E flat major",
    ]


def test_keys_leave_a_focused_control_its_arrows_and_stay_within_a_loop(visit):
    page = visit(replace(PLAYED, audio=AUDIO))
    page.focus("#speed")
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    assert page.evaluate("[document.activeElement.id, document.querySelector('audio').playbackRate]") == ["speed", 0.5]
    page.focus("[value=original]")
    page.keyboard.press("ArrowRight")
    assert page.is_checked("[value=transcription]") and page.evaluate(TIME) == 0

    page.focus("#score")
    for time in (3, 4):
        page.evaluate(f"{TIME} = {time}")
        page.keyboard.press("L")
    page.keyboard.press("ArrowLeft")
    assert page.evaluate(TIME) == 3 and page.inner_text("#loop") == "End loop"
    click_at(page, 0.9)
    assert page.inner_text("#status") == "The loop has ended."


def test_unsure_notes_are_counted_marked_and_stepped_through_while_playing(visit):
    rows = [0, 7, 12]
    notes = PLAYED.notes.changed(confidence=np.where(np.isin(range(len(PLAYED.notes)), rows), 0.4, 1))
    page = visit(replace(PLAYED, notes=notes))
    assert page.inner_text("#marked") == "3 unsure" and page.locator("#score .unsure").count() == 3
    for key in "nNn":
        page.keyboard.press(key)
    assert page.evaluate(TIME) == pytest.approx(notes.onset[12], abs=0.002)
    # In one call, so that however busy the machine is, the sound is just past each note when P is pressed.
    page.evaluate(f"""() => {{
      const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", {{ key, bubbles: true }}));
      press(" ");
      for (const key of "pP") {{ {TIME} += 0.3; press(key); }}
      press(" ");
    }}""")
    assert page.evaluate(TIME) == pytest.approx(notes.onset[0], abs=0.1)


@needs("pdftotext")
def test_a_long_score_comes_back_when_played_and_prints_whole(visit, tmp_path):
    bars = [replace(sampler().bars[1], start=Fraction(3 * n), pedal=(), rehearsal=f"mark{n}x") for n in range(40)]
    bars = [replace(bar, staves=sampler().bars[4].staves) for bar in bars]
    page = visit(replace(performed(timed(bars, 0), "Long"), notes=PLAYED.notes))
    page.evaluate("document.querySelector('#score').scrollTop = 9999")
    page.click("#play")
    page.wait_for_function("document.querySelector('#score').scrollTop < 100")
    page.pdf(path=tmp_path / "printed.pdf")
    text = run(tmp_path, "pdftotext", "printed.pdf", "-")
    assert all(bar.rehearsal in text for bar in bars) and "Long" in text and "Undo" not in text


def test_it_offers_the_same_files_as_the_command_writes(visit, tmp_path):
    page = visit(piece := replace(PLAYED, title="Take 2"))
    for label, name in [("MIDI", "Take-2.mid"), ("MusicXML", "Take-2.musicxml"), ("PDF", "Take-2.pdf")]:
        with page.expect_download() as saving:
            page.click(f"#files >> text={label}")
        assert saving.value.suggested_filename == name
        assert saving.value.path().read_bytes() == export(piece, tmp_path / name).read_bytes()
