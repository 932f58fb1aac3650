"""What folding ornaments takes from concert performances: notes that their scores lack, and notes that they have."""

import numpy as np

from amtflow.core.rhythm.onsets import Onsets
from amtflow.evaluate.notation_metrics import align
from amtflow.io.midi.reading import read_midi
from amtflow.io.scores.document import read_document
from amtflow.io.scores.musicxml import printed_in
from amtflow.notate.ornaments.folding import fold_ornaments
from tests.benchmarks.common import data_parser, print_table


def visible_pitches(path):
    """Some scores spell their trills out in hidden notes, for playback."""
    document = read_document(path)
    for note in document.iter("note"):
        if note.get("print-object") == "no" or note.findtext("notehead") == "none":
            for part in (*note.findall("pitch"), *note.findall("tie")):
                note.remove(part)
    return printed_in(document, path).notes["pitch"]


def in_score(notes, pitches):
    order = np.lexsort((notes.pitch, Onsets.of(notes).of_note))
    return len(align(pitches, notes.pitch[order]))


def main():
    counts = np.zeros((2, 2), int)
    for midi in sorted((data_parser(__doc__).parse_args().data / "notation").glob("*.mid")):
        played, pitches = read_midi(midi), visible_pitches(midi.with_suffix(".mxl"))
        folded = fold_ornaments(played)
        for row, notes in zip(counts, (played, folded.notes), strict=True):
            row += (found := in_score(notes, pitches)), len(notes) - found
    print_table(["", "in the score", "not in it"], [["as played", *counts[0]], ["folded", *counts[1]]])


if __name__ == "__main__":
    main()
