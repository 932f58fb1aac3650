"""Lists of systems, model files as a setting, and several test sets in one run."""

import shutil

import pytest

from amtflow.cli.main import main
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.resources import ASSETS
from amtflow.core.training.trained_on import TrainedOn
from amtflow.io.notes import read_notes
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.run.folder import write_json
from amtflow.workflow.run.inputs import sha256_of
from amtflow.workflow.run.record import make_record, read_record
from amtflow.workflow.run.request import make_request, request_of_config
from amtflow.workflow.sweep import expand
from amtflow.workflow.systems import parse_systems
from tests.workflow.corpora import computed, make_corpus, plan_of, run

GUO = ASSETS / "models" / "guo.h5"


def test_a_space_ends_an_override_only_before_another():
    words = ["a=model=my tuned, v2.h5  clean=[a, b] 'track.threshold=range(1,2)' ~notate +x.y=1", "No PCA=", "bare"]
    own = ["model=my tuned, v2.h5", "clean=[a, b]", "track.threshold=range(1,2)", "~notate", "+x.y=1"]
    assert parse_systems(words) == {"a": own, "No PCA": [], "bare": []}


def test_each_system_has_its_own_method_and_sweep_and_the_overrides_that_it_does_not_replace():
    systems = parse_systems(["base=method=guo", "mine=method=piano track.threshold=0.1,0.2 input.start=2"])
    points = expand(["input.start=1", "input.end=9"], systems)
    assert [(point.label, point.system, point.swept) for point in points] == [
        ("base", "base", {}),
        ("mine,track.threshold=0.1", "mine", {"track.threshold": 0.1}),
        ("mine,track.threshold=0.2", "mine", {"track.threshold": 0.2}),
    ]
    found = [(p.config["name"], p.config["input"]["start"], p.config["input"]["end"]) for p in points]
    assert found == [("guo", 1, 9), ("piano", 2, 9), ("piano", 2, 9)]


def test_an_experiment_lists_systems_in_any_of_three_ways_and_the_command_line_adds_to_them(tmp_path, monkeypatch):
    (tmp_path / "experiment").mkdir()
    text = "systems:\n  a: method=guo\n  b: [method=guo]\n  c: {method: guo, track.threshold: [0.1, 0.2]}\n  d:\n"
    (tmp_path / "experiment" / "paper.yaml").write_text(text)
    monkeypatch.setenv("AMTFLOW_CONFIG_PATH", str(tmp_path))
    points = expand(["experiment=paper"], {"b": ["method=mcnab"], "e": ["train=null"]})
    assert [(point.system, point.config["name"]) for point in points] == [
        *[("a", "guo"), ("b", "mcnab"), ("c", "guo"), ("c", "guo"), ("d", "piano"), ("e", "piano")]
    ]
    assert points[-1].config["train"] is None
    with pytest.raises(ConfigError, match="lists systems"):
        compose_config(["experiment=paper"])


def test_model_files_are_rows_that_share_the_cache_and_repeat_after_a_move(tmp_path):
    corpus, mine = make_corpus(tmp_path / "corpus"), tmp_path / "my model, [2].h5"
    store.save(store.load(GUO, Model).updated(TrainedOn((sha256_of(corpus / "a.wav"),))), mine)
    systems = {"shipped": ["model=guo"], "mine": [f"model={mine}", "track.threshold=0.11,0.22"], "given": []}
    results = run(corpus, tmp_path / "out", "method=guo", model=GUO, systems=systems)
    plan = results.plan
    assert [entry.model for entry in plan.configurations] == ["", str(mine), str(mine), str(GUO)]
    assert [computed(results)[step] for step in ("analyze", "estimate", "track")] == [2, 2, 6]
    assert [item.trained_on for item in plan.recordings] == [True, False]

    write_json(record := tmp_path / "sent" / "record.json", make_record(plan))
    moved = shutil.move(mine, record.parent / mine.name)
    again = plan_of(read_record(record, tmp_path / "again", {}))
    assert [(e.label, e.system, e.keys) for e in again.configurations] == [
        (e.label, e.system, e.keys) for e in plan.configurations
    ]
    shutil.copy(GUO, moved)
    with pytest.raises(ConfigError, match=r"my model.* is missing or not the recorded input"):
        plan_of(read_record(record, tmp_path / "again", {}))


@pytest.mark.parametrize("command", ["transcribe", "run"])
def test_a_second_model_is_refused(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([command, "take.wav", "--model", "a.h5", "--model", "b.h5"])
    assert "--model is given twice, as a.h5 and as b.h5" in capsys.readouterr().err


def test_several_corpora_are_test_sets_and_their_validation_splits_choose(tmp_path):
    split = make_corpus(tmp_path / "maestro", ["train/a", "valid/b", "test/c"])
    whole, namesake = (make_corpus(tmp_path / name / "audio", ["c"]) for name in ("maps", "smd"))

    def planned(*corpora, **options):
        plan = plan_of(make_request(corpora, tmp_path / "out", ["method=mcnab"], **options))
        return plan, {item.name: item.split for item in plan.recordings}

    plan, splits = planned(split, whole, namesake)
    assert splits == {
        "maestro/test/c": "maestro",
        "maestro/train/a": "maestro/train",
        "maestro/valid/b": "validation",
        "maps-audio/c": "maps-audio",
        "smd-audio/c": "smd-audio",
    }
    assert (plan.choosing_split, plan.test_sets) == ("validation", ["maestro", "maps-audio", "smd-audio"])
    write_json(tmp_path / "record.json", make_record(plan))
    moved = shutil.move(namesake, tmp_path / "elsewhere")
    again = plan_of(read_record(tmp_path / "record.json", tmp_path / "again", {"corpus": split}, whole, moved))
    assert ({item.name: item.split for item in again.recordings}, again.splits) == (splits, plan.splits)

    plan, splits = planned(split, whole, only=["test"])
    assert (plan.splits, list(splits)) == (["", "maestro", "audio"], ["maestro/test/c", "audio/c"])


def test_snakemakes_config_takes_lists_and_sections(tmp_path):
    text = {"overrides": "method=guo track.threshold=0.1,0.2", "formats": "mid,csv", "systems": "a= b=input.start=1"}
    listed = {"overrides": ["method=guo", "track.threshold=0.1,0.2"], "formats": ["mid", "csv"], "model": None}
    listed["systems"] = {"a": None, "b": ["input.start=1"]}
    assert request_of_config(text) == request_of_config(listed)
    assert len(request_of_config(listed).points) == 4


def test_a_system_that_is_transposed_anew_writes_its_midi_again(tmp_path):
    corpus, found = make_corpus(tmp_path / "corpus", ["a"]), []
    for semitones in (1, 3):
        run(corpus, tmp_path / "out", formats=["mid"], systems={"own": [f"notate.transpose={semitones}"]})
        found.append(read_notes(tmp_path / "out/runs/own/transcriptions/a.mid").pitch.tolist())
    assert [pitch + 2 for pitch in found[0]] == found[1] != []
