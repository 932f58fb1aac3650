"""What the second release, commit 5da29e5, added to the first: its stored files, config keys and calls."""

import json
import shlex
import shutil
from pathlib import Path

import h5py
import pytest

import amtflow
from amtflow import plugin
from amtflow.cli.main import main
from amtflow.core.value import Value
from amtflow.io.notes import read_notes
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.run.record import read_record
from tests.release.stored import assert_holds, assert_same_notes, leaves, rows
from tests.workflow.corpora import plan_of, run, run_jobs

DATA = Path(__file__).with_name("second_data")
LABEL = "instrument=piano,notate.chords=true"
TABLE = f"results/runs/{LABEL}/transcriptions/take.csv"
SETTINGS = json.loads((DATA / "settings.json").read_text(encoding="utf-8"))


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(copy := shutil.copytree(DATA, tmp_path / "data"))
    return copy


@pytest.mark.parametrize("path", sorted(DATA.rglob("*.h5")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_models_and_intermediates_open_whole(path):
    with h5py.File(path) as file:
        assert_holds(store.load(path, Value), json.loads(file["layout"][()]), file)


def test_a_calibrated_network_gives_its_notes(data):
    assert main(["transcribe", "corpus/take.flac", "--model", "network.h5", "-o", "out", "--formats", "csv"]) == 0
    assert_same_notes("out/take.csv", TABLE)


def test_a_record_repeats_its_run_with_the_system_that_it_was_compared_with(data):
    record = data / "results/record.json"
    record.write_text(record.read_text().replace("/tmp/amtflow/data", data.as_posix()))
    assert conclude(run_jobs(plan_of(read_record(record, data / "again", {}))).plan) == 0
    assert_same_notes(TABLE.replace("results", "again"), TABLE)
    for name in ("summary.csv", f"runs/{LABEL}/scores.csv"):
        assert rows(f"again/{name}")[0].keys() >= rows(f"results/{name}")[0].keys()
    assert {row["label"]: float(row["onset_f1"]) for row in rows("again/summary.csv")} == {LABEL: 1, "rival": 1}


def test_an_output_folder_opens_in_a_notebook_and_takes_another_run_that_loses_nothing(data):
    opened = amtflow.open_run("results")
    assert (opened.labels, opened.recordings) == ([LABEL, "rival"], ["take"])
    assert opened.notes("take", LABEL).pitch.tolist() == read_notes(Path(TABLE)).pitch.tolist()
    assert opened.load("take", "analyze", LABEL).units == "dB"
    Path(TABLE).write_text("edited")
    assert conclude(run(data / "corpus", data / "results", *LABEL.split(","), model=data / "network.h5").plan) == 0
    assert_same_notes(TABLE, DATA / TABLE)
    assert Path(TABLE).with_stem("take.kept-1").read_text() == "edited"


@pytest.mark.parametrize("choice", [choice for choice in SETTINGS if choice.startswith(("method=", "instrument="))])
def test_each_method_and_instrument_takes_all_its_keys(choice):
    settings = {key: value for key, value in leaves(SETTINGS[choice]) if key != "instrument"}
    overrides = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()]
    assert dict(leaves(Pipeline.of(compose_config([choice, *overrides])).config)).items() >= settings.items()


@pytest.mark.parametrize(
    "line",
    [
        "transcribe corpus/take.flac instrument=guitar 'instrument.strings=[D2,A2,D3,G3,B3,E4]' export.tablature=false",
        "transcribe corpus/take.flac instrument=violin method=soloist",
        "transcribe corpus/take.flac method=auto notate.chords=true notate.key=F#m export.title=Étude",
        "transcribe corpus/take.flac method=piano_fast input.start=1 input.end=3 input.lowest=50 input.tuning=442",
        f"notate '{TABLE}' instrument=clarinet",
    ],
)
def test_calls_that_write_a_score(data, line):
    assert main([*shlex.split(line), "-o", "out", "--formats", "musicxml"]) == 0
    assert "<pitch>" in (data / "out/take.musicxml").read_text(encoding="utf-8")


def test_the_names_for_plug_ins():
    names = "Activations Audio Evidence Frames IsolatedNotes LabelledRecordings ModelPart NoteCandidates Notes"
    assert [name for name in (*names.split(), "PitchSpectrogram", "Range") if not hasattr(plugin, name)] == []


def test_this_version_has_a_number_of_its_own():
    project = Path(__file__).parents[2].joinpath("pyproject.toml").read_text(encoding="utf-8")
    assert f'\nversion = "{amtflow.__version__}"\n' in project
    assert amtflow.__version__ != json.loads((DATA / "results/record.json").read_bytes())["versions"]["amtflow"]
