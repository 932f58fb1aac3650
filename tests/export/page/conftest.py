import shutil

import pytest

from tests.export.pieces import export

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)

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
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a piece's page, which must neither fail nor ask the network for anything."""
    pages, problems = [], []

    def open_piece(piece, *, phone=False):
        size = {"width": 375, "height": 553} if phone else {"width": 1000, "height": 700}
        pages.append(page := browser.new_page(viewport=size, offline=True, has_touch=phone, is_mobile=phone))
        page.set_default_timeout(120_000)  # for a busy machine
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda asked: asked.url.startswith(("file:", "data:", "blob:")) or problems.append(asked))
        page.add_init_script(LISTEN)
        page.goto(export(piece, tmp_path / "page.html").as_uri())
        page.wait_for_function("document.querySelector('audio').readyState > 1")
        return page

    yield open_piece
    for page in pages:
        page.close()
    assert not problems
