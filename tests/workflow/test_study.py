"""The manual's worked study, run as it is printed, and its report in a browser."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

from amtflow.cli.main import main
from tests.io import corpora
from tests.workflow.corpora import table

MANUAL = (Path(__file__).parents[2] / "docs/comparing.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    corpora.maestro(folder / "maestro")
    corpora.maps(folder / "maps")
    (listing,) = folder.glob("maestro/*/*.csv")
    listing.write_text(listing.read_text(encoding="utf-8").replace(",train,", ",validation,"), encoding="utf-8")
    for sound in (*folder.rglob("*.flac"), *folder.rglob("*.wav")):
        corpora.midi(folder / "theirs" / f"{sound.stem}.mid", corpora.UPPER)
    commands = re.findall(r"^    amtflow (.*)", MANUAL.replace("\\\n", ""), re.MULTILINE)
    assert len(commands) == 2
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for command in commands:
            assert main([*shlex.split(command), "--cores", "1"]) == 0
        matplotlib.use("agg")
        exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], {})
    return folder


def test_the_study_gives_its_table_and_its_plot(study):
    header, _, *rows, _, caption = (study / "results/summary.md").read_text(encoding="utf-8").splitlines()[:7]
    assert header == "| System | MAESTRO P | MAESTRO R | MAESTRO F1 | MAPS P | MAPS R | MAPS F1 |"
    assert {row.split(" | ")[0] for row in rows} == {"| Ours", "| fast", "| rival"}
    assert "| rival | **100.0** | 60.0 | 75.0 | **100.0** | 60.0 | 75.0 |" in rows
    assert "on 1 validation recording (Ours: threshold=" in caption
    assert [row["chosen"] for row in table(study / "results/summary.csv")].count("true") == 3
    assert (study / "timing.pdf").stat().st_size


def test_the_report_fits_a_laptop_names_a_note_and_hides_nothing_on_paper(study):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    hidden = "[...document.querySelectorAll('html, .scroll, .roll')].filter(e => e.scrollWidth > e.clientWidth).length"
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1280, "height": 700})
        page.goto((study / "results/report.html").as_uri())
        assert page.evaluate(hidden) == 0
        page.locator(".contrast .roll rect").first.hover()
        assert page.locator(".roll rect:hover title").text_content().startswith("E4, 0.30 to 0.70 s: found by both")
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 700, "height": 1000})
        assert page.evaluate(hidden) == 0
