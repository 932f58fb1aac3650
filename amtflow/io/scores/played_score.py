"""Playing a MusicXML score at its written tempo, with its ties joined and its repeats taken."""

import base64
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import tostring

import verovio

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.io.midi.reading import read_midi
from amtflow.io.scores.document import read_document
from amtflow.io.scores.musicxml import printed_in


def play_score(path: Path) -> Notes:
    document = read_document(path)
    printed_in(document, path)  # it says what is wrong where Verovio would only fail
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(Path(verovio.__file__).with_name("data")))
    toolkit.setOptions({"breaks": "none"})
    if not toolkit.loadData(tostring(document, encoding="unicode")):
        raise InputError(f"{path}: Verovio could not play the score. Export it as MIDI from its program.")
    with TemporaryDirectory() as scratch:
        midi = Path(scratch, "score.mid")
        midi.write_bytes(base64.b64decode(toolkit.renderToMIDI()))
        notes = read_midi(midi)
    if not len(notes):
        raise InputError(f"{path}: the score has no notes with a pitch. Check that it is the right file.")
    return notes
