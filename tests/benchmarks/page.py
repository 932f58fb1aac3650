"""What the HTML page of ten minutes of real piano costs to write, and to use in headless Chromium.

python -m tests.benchmarks.page DATA [-o page.html]
"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from tests.benchmarks.common import data_parser, labelled, print_table
from tests.helpers import pipeline

RATE, SECONDS = 44_100, 600
NEXT_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def joined_piece(data):
    sounds, rows, start = [], [], 0
    for audio, truth in [*labelled(data / "piano-close"), *labelled(data / "piano-room")]:
        sounds.append(audio.samples(RATE))
        rows += [(note.onset + start, note.offset + start, note.pitch) for note in truth]
        start += len(sounds[-1]) / RATE
    audio, steps = Audio.of(np.concatenate(sounds)[: SECONDS * RATE], RATE), pipeline()
    notes = steps.transcribe(audio, steps.load_model(None))
    reference = Notes.of(*zip(*(row for row in rows if row[1] < SECONDS), strict=True))
    return Piece("Ten minutes", notes, steps.notate(notes), audio, reference)


def browser_costs(path):
    """Yield what each action takes of the page's main thread, in CPU milliseconds."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.set_default_timeout(300_000)  # only CPU time is measured, so the machine may be busy
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def spent_ms():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        def cost(action, times=1):
            before = spent_ms()
            for turn in range(times):
                action(turn)
                page.evaluate(NEXT_FRAMES)
            return round((spent_ms() - before) / times)

        yield "Opening it, CPU ms", cost(lambda _: page.goto(path.resolve().as_uri()))
        yield "A jump to another minute, CPU ms", cost(lambda turn: page.mouse.click(100 + 130 * turn, 62), 10)
        yield "A step of zoom, CPU ms", cost(lambda turn: page.keyboard.press("-+"[turn // 8]), 16)
        page.keyboard.press(".")
        yield "A correction, CPU ms", cost(lambda _: page.keyboard.press("ArrowUp"), 5)
        page.keyboard.press("Space")
        yield "A second of playing, CPU ms", cost(lambda _: page.wait_for_timeout(1000), 5)


def main():
    parser = data_parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, help="where to keep the page")
    arguments = parser.parse_args()
    piece = joined_piece(arguments.data)
    with tempfile.TemporaryDirectory() as scratch:
        path, start = arguments.output or Path(scratch, "page.html"), time.process_time()
        pipeline().write(piece, {"html": path})
        rows = [("Writing it, CPU s", round(time.process_time() - start)), ("Size, MB", path.stat().st_size // 10**6)]
        print_table([f"The page of {len(piece.notes)} notes", ""], [*rows, *browser_costs(path)])


if __name__ == "__main__":
    main()
