"""How many pedal marks are written, beside the pianist's presses and the marks of the published score."""

import zipfile
from xml.etree import ElementTree

import numpy as np

from amtflow.io.midi.reading import read_midi
from tests.benchmarks.common import data_parser, print_table
from tests.helpers import pipeline

LEAST_MARKS = 5  # with fewer, the edition leaves the pedal to the player


def printed_marks(path, notes):
    """Count the presses in as many of the score's opening bars as hold this many notes."""
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if name.endswith("xml") and "META-INF" not in name)
        root = ElementTree.fromstring(archive.read(name))
    marks = 0
    for bars in zip(*(part.findall("measure") for part in root.findall("part")), strict=False):
        for bar in bars:
            marks += sum(pedal.get("type") in ("start", "change") for pedal in bar.iter("pedal"))
            notes -= len(bar.findall("note/pitch")) - len(bar.findall("note/tie[@type='stop']"))
        if notes <= 0:
            break
    return marks


def main():
    notate, rows = pipeline().notate, []
    for path in sorted((data_parser(__doc__).parse_args().data / "notation").glob("*.mid")):
        notes = read_midi(path)
        if (printed := printed_marks(path.with_suffix(".mxl"), len(notes))) >= LEAST_MARKS:
            written = sum(mark.action != "up" for bar in notate(notes).bars for mark in bar.pedal)
            rows.append([len(notes.pedal), written, printed])
    header = ["pieces", "presses a minute", "marks written", "marks in the edition"]
    print_table(header, [[len(rows), *np.mean(rows, axis=0).tolist()]])


if __name__ == "__main__":
    main()
