"""Settings that name a file, tried on the docs' plug-in of a network from audio to notes."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import amtflow
from amtflow.core.errors import ConfigError
from amtflow.core.pitch import midi_to_hz
from amtflow.workflow import plugins, variants
from amtflow.workflow.config import compose_config
from amtflow.workflow.run import code
from amtflow.workflow.run.folder import write_json
from amtflow.workflow.run.record import make_record, read_record
from amtflow.workflow.run.request import make_request
from tests.workflow.corpora import computed, make_corpus, plan_of, run, run_jobs

EXAMPLE = Path(__file__).parents[2] / "docs" / "plugin-network"
RATE = 16000
ODD = "epoch 3, lr=[0.1] ${best}'s.pt"


def forget_plugins():
    for cached in (plugins.plugins, variants.find_variant, code._source):
        cached.cache_clear()


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Install it as an editable install does, and work in a folder with a take of A4 and then E5."""
    info = tmp_path / "site" / "mynet-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: mynet\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[amtflow.variants]\nmynet = mynet\n")
    for place in (EXAMPLE, info.parent):
        monkeypatch.syspath_prepend(place)
    monkeypatch.chdir(tmp_path)
    seconds = np.arange(2 * RATE) / RATE
    Path("takes").mkdir()
    soundfile.write("takes/a.wav", 0.5 * np.sin(2 * np.pi * np.where(seconds < 1, 440, 659.26) * seconds), RATE)
    forget_plugins()
    yield info
    forget_plugins()


def write_checkpoint(path, *, shift=0):
    """Each key's two filters are a cosine and a sine, `shift` semitones too low."""
    torch = pytest.importorskip("torch")
    phase = 2 * np.pi * midi_to_hz(np.arange(21, 109) - shift)[:, None] * np.arange(1025) / RATE
    filters = np.concatenate([np.cos(phase), np.sin(phase)]) * np.hanning(1025) / 100
    torch.save({"filters.weight": torch.tensor(filters[:, None], dtype=torch.float32)}, path)


def pitches(label=None, recording="a"):
    return amtflow.open_run("out").notes(recording, label).pitch.tolist()


def test_the_checkpoints_bytes_are_in_the_key_and_its_name_is_not(installed):
    def words(name):
        return Path("takes"), Path("out"), "method=mynet", f"estimate.checkpoint={name}", "track.threshold=0.8"

    write_checkpoint(ODD)
    results = run(*words(ODD))
    assert (results.failures, pitches()) == ([], [69, 76])
    assert results.plan.configurations[0].config["estimate"]["checkpoint"] == str(Path(ODD).absolute())
    assert amtflow.transcribe("takes/a.wav", overrides=words(ODD)[2:]).notes.pitch.tolist() == [69, 76]

    write_checkpoint(ODD, shift=2)
    assert (set(computed(run(*words(ODD)))), pitches()) == ({"estimate", "track", "clean", "export"}, [71, 78])
    Path(ODD).rename("best.pt")
    assert computed(run(*words("best.pt"))) == {"export": 1}

    plan = plan_of(make_request(*words("best.pt")[:2], words("best.pt")[2:]), forced=["estimate"])
    write_checkpoint("best.pt", shift=5)
    assert "changed after the run was planned" in run_jobs(plan).failures[0].error


def test_a_pattern_names_a_file_beside_each_recording(installed):
    for name in "bc":
        Path(f"takes/{name}.wav").write_bytes(Path("takes/a.wav").read_bytes())
    write_checkpoint("takes/a.own.pt")
    write_checkpoint("takes/b.own.pt", shift=1)
    call = Path("takes"), Path("out"), "method=mynet", "estimate.checkpoint=*.own.pt", "track.threshold=0.8"
    (failure,) = run(*call).failures
    assert (failure.step, "c.wav: has no c.own.pt beside it" in failure.error) == ("estimate", True)
    assert (pitches(recording="a"), pitches(recording="b")) == ([69, 76], [70, 77])
    write_checkpoint("takes/c.own.pt", shift=2)
    write_checkpoint("takes/b.own.pt", shift=3)
    assert computed(run(*call))["estimate"] == 2
    assert (pitches(recording="b"), pitches(recording="c")) == ([72, 79], [71, 78])


@pytest.mark.parametrize("value", ["null", "absent.pt", "takes", "takes/*.pt"])
def test_a_file_that_is_not_there_is_refused_before_any_work(installed, value):
    with pytest.raises(ConfigError, match=r"estimate\.checkpoint is .* must be the name of a file that exists"):
        plan_of(make_request(Path("takes"), Path("out"), ["method=mynet", f"estimate.checkpoint={value}"]))


def test_a_file_that_is_named_like_a_number_changes_no_other_setting(installed):
    Path("0.25").touch()
    assert compose_config(["track.threshold=0.25"])["track"]["threshold"] == 0.25


def test_a_repeat_names_the_plug_in_that_it_lacks_and_needs_none_that_it_did_not_use(installed):
    for method in ("mynet", "mcnab"):
        overrides = [f"method={method}", *["estimate.checkpoint=takes/a.wav"] * (method == "mynet")]
        write_json(Path(f"{method}.json"), make_record(plan_of(make_request(Path("takes"), Path("out"), overrides))))
    (installed / "entry_points.txt").unlink()
    forget_plugins()
    with pytest.raises(ConfigError, match=r"needs estimate=mynet from the plug-in mynet 1\.0, which is not installed"):
        read_record(Path("mynet.json"), Path("again"), {})
    assert plan_of(read_record(Path("mcnab.json"), Path("again"), {})).configurations


def test_each_recordings_bar_lines_lie_beside_it_and_a_change_notates_only_that_one_again(tmp_path):
    corpus = make_corpus(tmp_path / "corpus")

    def tap(name, bar_s):
        (corpus / f"{name}.bars.txt").write_text("".join(f"{0.3 + bar * bar_s:.2f}\n" for bar in range(5)))

    def notated():
        results = run(corpus, tmp_path / "out", "notate.beats=*.bars.txt", formats=["musicxml"])
        return computed(results), [(failure.item.name, failure.step) for failure in results.failures]

    tap("a", 1.8)
    assert notated()[1] == [("b", "notate")]
    for bar_s in (1.8, 0.9):
        tap("b", bar_s)
        again, failures = notated()
        assert (again["notate"], again["export"], "clean" in again, failures) == (1, 1, False, [])
