"""A notebook opens a run, and plain h5py its files."""

import h5py
import numpy as np
import pytest
import soundfile

import amtflow
from amtflow.io.notes import read_notes
from amtflow.workflow.report.conclusion import conclude
from tests.workflow.corpora import make_corpus, run, table

RATE = 16000
METHODS = ("piano", "melody", "guo")


@pytest.fixture(scope="module")
def tone(tmp_path_factory):
    """A5 from 3 s on, and 20 dB softer from 4 s to 5 s. The run hears it from 2.5 s."""
    folder = tmp_path_factory.mktemp("tone")
    seconds = np.arange(5 * RATE) / RATE
    gain = np.select([seconds < 3, seconds < 4], [0, 0.5], 0.05)
    soundfile.write(folder / "tone.wav", gain * np.sin(2 * np.pi * 880 * seconds), RATE)
    run(folder / "tone.wav", folder / "out", "input.start=2.5", systems={m: [f"method={m}"] for m in METHODS})
    return folder / "out"


@pytest.mark.parametrize("label", METHODS)
def test_spectra_have_their_pitches_and_the_recordings_own_times(tone, label):
    spectrum = amtflow.open_run(tone).load("tone", "analyze", label)
    for plane in (spectrum, *(other for other in spectrum.others.values() if other.pitches is not None)):
        assert plane.values.shape == (len(plane.times), len(plane.pitches))
        if plane.name != "surprise":
            loud, soft = plane.values[np.searchsorted(plane.times, [3.5, 4.5])]
            tolerance = 1 if plane.name == "bands" else 0.2
            assert plane.pitches[loud.argmax()] == pytest.approx(81, abs=tolerance)
            assert plane.hz[loud.argmax()] == pytest.approx(880, rel=0.06 * tolerance)
            assert plane.units != "dB" or loud.max() - soft.max() == pytest.approx(20, abs=0.5)
    peaks = spectrum.values.max(axis=1)
    sounding = peaks > (peaks.max() - 12 if spectrum.units == "dB" else 0)
    assert spectrum.times[sounding.argmax()] == pytest.approx(3, abs=0.1)


def test_plain_h5py_reads_the_same_levels_from_what_the_files_state(tone):
    found = {}
    for path in tone.glob("cache/analyze/*.h5"):
        with h5py.File(path) as file:
            for name, dataset in file["value"].items():
                if (stated := dict(dataset.attrs)).get("units") == b"dB":
                    rows = file[stated["add_offset_from"]][:][:, None] if "add_offset_from" in stated else 0
                    found[name] = dataset[:] * stated["scale_factor"] + stated["add_offset"] + rows, stated
    for label in ("piano", "melody"):
        plane = amtflow.open_run(tone).load("tone", "analyze", label)
        levels, stated = found[plane.name]
        np.testing.assert_allclose(levels, plane.values, atol=1e-3)
        np.testing.assert_allclose(stated["pitch"], plane.pitches)
        np.testing.assert_allclose(np.diff(plane.times), stated["hop_s"])


def test_every_step_is_at_the_recordings_own_times(tone):
    opened = amtflow.open_run(tone)
    for step in ("track", "clean"):
        assert opened.load("tone", step, "melody").onset[0] == pytest.approx(3, abs=0.1)
    track = opened.load("tone", "estimate", "melody")
    assert np.interp(3.5, track.times, track.values) == pytest.approx(81, abs=0.3)


def test_what_is_not_there_is_named_with_its_remedy(tone):
    opened = amtflow.open_run(str(tone))
    for call, message in {
        ("tune", "track", "guo"): "Did you mean tone",
        ("tone", "analyse", "guo"): "Did you mean analyze",
        ("tone", "track", "gou"): "Did you mean guo",
        ("tone", "track"): "Give a label",
        ("tone", "notate", "guo"): "--formats musicxml",
    }.items():
        with pytest.raises(amtflow.AmtflowError, match=message):
            opened.load(*call)
    with pytest.raises(amtflow.ConfigError, match="holds no run"):
        amtflow.open_run(tone / "cache")


def test_a_run_its_notes_and_its_exports_give_the_same_figures_under_the_pedal(tmp_path):
    corpus, pedal = make_corpus(tmp_path / "corpus", ["a"]), "evaluate.note_end=pedal"
    conclude(run(corpus, tmp_path / "out", systems={"own": [pedal]}).plan)
    opened, written = amtflow.open_run(tmp_path / "out"), tmp_path / "out/runs/own/transcriptions"
    assert (opened.labels, opened.recordings) == (["own"], ["a"])
    assert list(opened.notes("a")) == list(read_notes(written / "a.csv")) != []
    (row,) = table(tmp_path / "out/runs/own/scores.csv")
    for sides in (
        (opened.truth("a"), opened.notes("a")),
        (str(corpus / "a.csv"), written / "a.csv"),
        (corpus, written),
    ):
        figures = amtflow.compare(*sides, overrides=[pedal])
        for name in ("onset_f1", "onset_offset_f1", "frame_f1", "overlap_ratio"):
            assert figures[name] == pytest.approx(float(row[name]), abs=1e-9)
