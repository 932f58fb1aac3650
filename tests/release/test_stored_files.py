"""What users stored with the first release, commit 8794282, opens whole. `write_data.py` made the files."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest

from amtflow.cli.main import main
from amtflow.core.value import Value
from amtflow.io.notes import read_notes
from amtflow.workflow import store
from tests.helpers import pipeline
from tests.release.stored import assert_holds, assert_same_notes, rows

DATA = Path(__file__).with_name("data")
TABLE = "results/runs/default/transcriptions/take.csv"


def test_there_is_a_cache_file_of_each_step():
    steps = {path.parent.name for path in DATA.glob("results/cache/*/*.h5")}
    assert steps == {"analyze", "estimate", "track", "clean", "notate"}


@pytest.mark.parametrize("path", sorted(DATA.rglob("*.h5")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_models_and_intermediates_open_whole(path):
    value = store.load(path, Value)
    with h5py.File(path) as file:
        assert_holds(value, json.loads(file["layout"][()]), file)


def test_a_note_table_opens_whole():
    written = [tuple(map(float, row.values())) for row in rows(DATA / TABLE)]
    assert len(written) == 12
    np.testing.assert_allclose(list(read_notes(DATA / TABLE)), written)


def test_exported_midi_holds_the_notes_of_its_table():
    assert_same_notes((DATA / TABLE).with_suffix(".mid"), DATA / TABLE)


def test_a_calibrated_model_gives_its_notes_with_no_other_option(data):
    assert main(["transcribe", "corpus/take.flac", "--model", "calibrated.h5", "-o", "out"]) == 0
    assert_same_notes("out/take.csv", TABLE)


def test_a_melody_model_gives_the_cues_that_it_gave():
    steps = pipeline("method=melody")
    frames, released = (store.load(DATA / f"intermediates/melody-{step}.h5", Value) for step in ("analyze", "estimate"))
    cues = steps.estimate(frames, model=steps.load_model(DATA / "melody.h5"))
    for name in ("pitch", "voiced", "onset", "held"):
        np.testing.assert_allclose(getattr(cues, name), getattr(released, name), atol=1e-3)
    assert steps.track(released).pitch.tolist() == [64]


def test_a_record_repeats_its_run(data):
    assert main(["run", "corpus", "--repeat", "results/record.json", "--model", "calibrated.h5", "-o", "again"]) == 0
    assert_same_notes(TABLE.replace("results", "again"), TABLE)
    for name in ("summary.csv", "runs/default/scores.csv"):
        assert rows(f"again/{name}")[0].keys() >= rows(f"results/{name}")[0].keys()
    assert float(rows("again/summary.csv")[0]["onset_f1"]) == 1


def test_an_output_folder_shows_its_status_and_takes_another_run(data):
    assert main(["status", "results"]) == 0
    assert main(["run", "corpus", "--model", "calibrated.h5", "--cores", "1"]) == 0
    assert_same_notes(TABLE, DATA / TABLE)
    assert main(["status", "results", "--prune", "--prune-step", "analyze"]) == 0
    assert not list(data.glob("results/cache/analyze/*.h5"))
