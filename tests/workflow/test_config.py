"""Composing, sweeping and checking configurations."""

import re

import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from amtflow.core.errors import ConfigError
from amtflow.core.resources import shipped
from amtflow.workflow.config import compose_config
from amtflow.workflow.config_folders import VARIABLE, config_files
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.sweep import LABEL, expand


@pytest.fixture
def own(tmp_path, monkeypatch):
    folder = tmp_path / "my conf, {1}"
    folder.mkdir()
    monkeypatch.setenv(VARIABLE, str(folder))

    def write(name, text, encoding="utf-8"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding=encoding)

    return write


@pytest.mark.parametrize(
    "overrides",
    [
        ["track.threshold=0.25", "export.title='a, b'"],
        ["track.threshold=1", "method=guo"],
        ["clean=[short_notes]", "~clean.short_notes"],
        ["clean.short_notes={min_duration_s:0.2}", "++export.title=x"],
    ],
)
def test_overrides_mean_what_they_mean_to_hydra_even_inside_a_hydra_application(overrides):
    with initialize_config_dir(str(shipped("conf")), version_base="1.3"):
        ours = compose_config(overrides)
        assert ours == OmegaConf.to_container(compose("config", overrides))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("track.treshold=0.3", "Did you mean track.threshold?"),
        ("+track.treshold=0.3", "Did you mean track.threshold?"),
        ("+trak.threshold=0.3", "Did you mean track?"),
        ("metod=guo", "Did you mean method?"),
        ("method=pianno", "Did you mean piano?"),
        ("method=[piano,guo]", "only clean takes a list"),
        ("track.threshold=1.5", "at least 0 and at most 1"),
        ("track.threshold=nan", "must be a number"),
        ("track.threshold=true", "must be a number"),
        ("evaluate.note_end=damper", "one of key, pedal"),
        ("~track.threshold", "track.threshold is missing"),
        ("~track", "track"),
        ("++clean.short_notes=3", "must hold a filter's settings"),
        ("track.threshold=0.3,0.5", "only `amtflow run` takes"),
        ("experiment=thresholds", "Add track.threshold=VALUE"),
        ("track.threshold=(", "must be a number"),
        ("track threshold=1", "valid KEY=VALUE"),
        ("track=semitone_runs", "cannot use the"),
        ("track.variant=os.system", "not a variant of track"),
        ("model=../piano", "not a shipped model"),
        ("hydra.searchpath=[pkg://this]", "only amtflow's own"),
        ("+hydra/launcher=basic", "only amtflow's own"),
        ("+track@hydra=x", "only amtflow's own"),
        ("export.title=${oc.env:HOME}", "interpolation"),
    ],
)
def test_refusals(override, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        Pipeline.of(compose_config([override])).load_model(None)


@pytest.mark.parametrize(
    "title",
    [
        *("Étude", "月光", "Étude, Op. 10", "Don't Stop", "Rock & Roll #2", "Sonata (K. 545)", "range(3)", "[Live]"),
        *("1.10", "007", "true", "a=b", '12" mix', "'Round Midnight", "C:\\music\\", "Why?!", "{x}"),
    ],
)
def test_a_title_needs_no_quotes(title):
    (point,) = expand([f"export.title={title}"])
    assert Pipeline.of(point.config).export.settings["title"] == title
    assert compose_config([f"export.title={title}", "~clean.short_notes"])["export"]["title"] == title


def test_plain_values_in_sweeps_and_commas_outside_them():
    keys = [point.swept["notate.key"] for point in expand(["notate.key=F#m,Bb, C#,null"])]
    assert keys == ["F#m", "Bb", "C#", None]
    assert [point.config["export"]["title"] for point in expand(["export.title=é,è"])] == ["é", "è"]
    assert compose_config(["export.title=1,2,3"])["export"]["title"] == "1,2,3"
    assert compose_config(["export.title=null"])["export"]["title"] is None


def test_a_model_must_suit_the_steps():
    guo = Pipeline.of(compose_config(["method=guo"]))
    with pytest.raises(ConfigError, match="needs a model with"):
        Pipeline.of(compose_config()).check_model(guo.load_model(None), "guo.h5")
    with pytest.raises(ConfigError, match=r"was trained with analyze\.sample_rate"):
        Pipeline.of(compose_config(["method=guo", "analyze.sample_rate=9000"])).load_model(None)


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("0.3,0.5,0.3", [0.3, 0.5]),
        ("range(0.1,0.4,0.1)", [0.1, 0.2, 0.3]),
        ("range(0.9,0.6,-0.15)", [0.9, 0.75]),
        ("range(2)", [0, 1]),
        ("sort(choice(0.7,0.2))", [0.2, 0.7]),
    ],
)
def test_sweep_syntax(sweep, values):
    points = expand([f"track.threshold={sweep}"])
    assert [point.swept for point in points] == [{"track.threshold": value} for value in values]
    assert [point.config["track"]["threshold"] for point in points] == values


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["track.threshold=range(0,1e12)"], "over the limit"),
        (["track.threshold=shuffle(range(0,1,1e-300))"], "over the limit"),
        (["track.threshold=range(0,1,0.01)", "evaluate.onset_tolerance_s=range(1,100)"], "9,900 configurations"),
        (["track.threshold=range(0,1,0)"], "step"),
        (["track.threshold=range(1,0)"], "no values"),
        (["track.threshold=interval(0,1)"], "Write range"),
        (["method=guo", "method=piano"], "given twice"),
    ],
)
def test_sweep_refusals(overrides, message):
    with pytest.raises(ConfigError, match=message):
        expand(overrides)


def test_labels_are_safe_distinct_and_the_same_outside_a_sweep():
    titles = ["'../a'", "'..?a'", "'é'", "'è'", "x" * 300, "x" * 301]
    labels = [point.label for point in expand([f"export.title={','.join(titles)}"])]
    assert all(re.fullmatch(LABEL, label) for label in set(labels))
    assert len(set(labels)) == len(titles)
    assert expand(["method=glob(g*)", "track.threshold=0.3"])[0].label == "method=guo,track.threshold=0.3"


@pytest.mark.parametrize("name", sorted(config_files()["experiment"]))
def test_each_shipped_experiment_is_valid(name):
    points = expand([f"experiment={name}"])
    assert len({repr(Pipeline.of(point.config).config) for point in points}) == len(points) > 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_own_folders_add_methods_presets_and_experiments(own, encoding):
    variant = compose_config()["track"]["variant"]
    own("track/strict.yaml", f"defaults: [{variant}]\nthreshold: 0.9\n", encoding)
    own("method/mine.yml", "defaults: [piano, _self_]\nexport: {title: Étude}\n", encoding)
    own(
        "experiment/paper.yaml",
        "defaults:\n  - override /method: guo\nevaluate: {note_end: pedal}\nsweep:\n  track.threshold: [0.1, 0.2]\n",
        encoding,
    )
    assert compose_config(["track=strict"]) == compose_config(["track.threshold=0.9"])
    assert compose_config(["method=mine"]) == compose_config(["export.title='Étude'"])
    same = expand(["method=guo", "evaluate.note_end=pedal", "track.threshold=0.1,0.2"])
    assert [point.config for point in expand(["experiment=paper"])] == [point.config for point in same]
    assert compose_config(["experiment=paper", "track.threshold=0.2"]) == same[1].config
    assert compose_config(["experiment=paper", "track.threshold=0.2", "method=piano"])["name"] == "piano"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hydra: {searchpath: [pkg://this]}", "Hydra's own options"),
        ("defaults: [{override /hydra/launcher: basic}]", "not a config group"),
        ("defaults: [../../x]", "not a choice of experiment"),
        ("defaults: [{/track@hydra: x}]", "not a config group"),
        ("name: ${oc.env:HOME}", "interpolation"),
        ('name: "\\x24{oc.env:HOME}"', "interpolation"),
        ("name: !!python/object/apply:os.getcwd []", "not allowed"),
        ("sweep: {hydra.searchpath: 'pkg://this'}", "only amtflow's own"),
        ("sweep: {track: {threshold: 1}}", "one line"),
        ("track: {_target_: os.getcwd}", "not a setting"),
    ],
)
def test_a_config_file_cannot_run_code(own, text, message):
    own("experiment/shared.yaml", text)
    with pytest.raises(ConfigError, match=message):
        Pipeline.of(expand(["experiment=shared"])[0].config)
    assert compose_config()["name"] == "piano", "a file that is not chosen does no harm"
