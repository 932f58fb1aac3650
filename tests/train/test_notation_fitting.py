"""The labels, variations and fitting behind the notate step's parameters."""

import zipfile

import numpy as np
import pytest

from amtflow.core.piece import Piece
from amtflow.export.musicxml import musicxml_text
from amtflow.notate.fitted import load_fitted
from amtflow.train.notation.fitting import Lessons, fit
from amtflow.train.notation.labels import label_performance
from amtflow.train.notation.tunes import made_up_tune
from amtflow.train.notation.variations import metrical, rearrange
from tests.helpers import pipeline
from tests.notate.playing import MINUET, notate, perform, written


@pytest.fixture(scope="module")
def repeated_minuet(tmp_path_factory):
    """The score is printed once, and played twice."""
    folder = tmp_path_factory.mktemp("asap")
    lines = [f"{line} {line}" for line in MINUET]
    pipeline().write(Piece("", perform(lines, 120, rubato=0)), {"mid": folder / "a.mid"})
    np.savetxt(folder / "a.tsv", 0.5 + 0.5 * np.arange(96))
    with zipfile.ZipFile(folder / "a.mxl", "w") as archive:
        archive.writestr("a.xml", musicxml_text(notate(perform(MINUET, 120), "metre=3/4", "tempo=120"), ""))
    return label_performance(folder / "a.mid", folder / "a.tsv", folder / "a.mxl"), written(lines)


def test_played_notes_find_their_place_through_a_repeat(repeated_minuet):
    piece, truth = repeated_minuet
    assert sorted(zip(piece.labels["start"] / 48, piece.notes.pitch, strict=True)) == [row[:2] for row in truth]
    assert (piece.labels["in_bar"] == piece.labels["start"] % 144).all()


def test_rearranged_labels_still_fit_the_notes(repeated_minuet):
    rng = np.random.default_rng(0)
    pieces = [rearrange(repeated_minuet[0], rng, tunes=True) for _ in range(12)]
    assert {int(piece.labels["count"][0]) for piece in pieces} == {2, 3}
    for piece in pieces:
        labels, seconds = piece.labels, piece.notes.onset
        assert (labels["start"] % metrical(labels)[2] == labels["in_bar"]).all()
        assert np.diff(seconds) == pytest.approx(np.diff(labels["start"]) * labels["tick_s"][1:], abs=0.09)


def test_a_seed_gives_the_same_file_twice_and_it_loads(tmp_path):
    rng = np.random.default_rng(0)
    lessons = [Lessons.of(made_up_tune(rng), rng)]
    for name in "ab":
        fitted = fit(lessons, seed=3, effort=0.002)
        fitted.save(tmp_path / name, "")
    features = lessons[0].onsets[0][0].astype(np.float32)
    first, second = (load_fitted(tmp_path / name).onsets.logits(features) for name in "ab")
    assert (first == second).all()
    assert (first == fitted.onsets.logits(features)).all()
