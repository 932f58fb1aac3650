"""The page, as someone would use it in headless Chromium."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from tests.export.pieces import AWKWARD_TITLE, export, performed, sampler
from tests.helpers import RATE, play

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

PLAYED = performed(sampler())
AUDIO = Audio.of(play(PLAYED.notes), RATE)
KEYBOARD_WIDTH = 36
TIME = "document.querySelector('audio').currentTime"

# Taps whatever is sent to the speakers.
LISTEN = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) connect.call(this, (window.ear = new AnalyserNode(this.context)));
  return connect.call(this, target, ...rest);
};
window.level = () => { const s = new Float32Array(2048); ear.getFloatTimeDomainData(s); return Math.max(...s); };
"""


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, tmp_path):
    page, problems = browser.new_page(viewport={"width": 1000, "height": 700}, offline=True), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or problems.append(request))
    page.add_init_script(LISTEN)

    def open_piece(piece):
        page.goto(export(piece, tmp_path / "page.html").as_uri())
        page.wait_for_function("document.querySelector('audio').readyState > 1")
        return page

    yield open_piece
    page.close()
    assert not problems


def click_at(page, share):
    page.click("#roll", position={"x": KEYBOARD_WIDTH + share * (1000 - KEYBOARD_WIDTH), "y": 5})


def wait_for_cursor(page, x):
    page.wait_for_function(f"Math.abs(document.querySelector('#cursor').getBoundingClientRect().x - {x}) < 4")


def test_it_shows_errors_and_seeks_and_zooms(visit):
    page = visit(replace(PLAYED, notes=PLAYED.notes[1:], reference=PLAYED.notes[:-2], audio=AUDIO))
    assert page.title() == page.text_content("h1") == AWKWARD_TITLE
    assert page.inner_text("#legend").split()[:6] == ["20", "right", "2", "false", "1", "missed"]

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
