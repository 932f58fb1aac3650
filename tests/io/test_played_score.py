import zipfile

import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.corpora.sources import read_source
from tests.io import corpora


def note(step, tie=""):
    tied = f'<tie type="{tie}"/>', f'<notations><tied type="{tie}"/></notations>'
    before, after = tied if tie else ("", "")
    pitch = f"<pitch><step>{step}</step><octave>4</octave></pitch>"
    return f"<note>{pitch}<duration>2</duration>{before}<type>half</type>{after}</note>"


# For an instrument in B flat: a repeated bar of two notes, and a bar of one tied note.
SCORE = f"""<?xml version="1.0" encoding="UTF-8"?>
<score-partwise version="4.0"><work><work-title>Étude</work-title></work>
<part-list><score-part id="P"><part-name>Clarinet</part-name></score-part></part-list><part id="P">
<measure number="1"><attributes><divisions>1</divisions><time><beats>4</beats><beat-type>4</beat-type></time>
<clef><sign>G</sign><line>2</line></clef><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>
</attributes>{note("D")}{note("E")}<barline location="right"><bar-style>light-heavy</bar-style>
<repeat direction="backward"/></barline></measure>
<measure number="2">{note("A", "start")}{note("A", "stop")}</measure></part></score-partwise>"""


@pytest.mark.parametrize("suffix", ["musicxml", "xml", "mxl"])
def test_a_score_labels_a_recording_for_training_and_is_no_truth(suffix, tmp_path):
    corpora.sound(tmp_path / "take.wav")
    if suffix == "mxl":
        with zipfile.ZipFile(tmp_path / "take.mxl", "w") as archive:
            listing = '<container><rootfiles><rootfile full-path="a.xml"/></rootfiles></container>'
            archive.writestr("META-INF/container.xml", listing)
            archive.writestr("a.xml", SCORE)
    else:
        corpora.text(tmp_path / f"take.{suffix}", SCORE)
    (recording,) = read_source(tmp_path).recordings
    assert recording.notes.pitch.tolist() == [60, 62, 60, 62, 67]
    np.testing.assert_allclose(recording.notes.duration, [1, 1, 1, 1, 2], atol=0.01)
    assert read_corpus(tmp_path)[0].truth is None


def test_a_damaged_score_is_named(tmp_path):
    corpora.sound(tmp_path / "take.wav")
    corpora.text(tmp_path / "take.musicxml", SCORE[:500])
    with pytest.raises(InputError, match=r"take\.musicxml: not readable"):
        read_source(tmp_path)
