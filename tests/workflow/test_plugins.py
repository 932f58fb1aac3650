"""A variant from another package: the example of the docs, built into a wheel and installed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from amtflow.core.resources import PACKAGE
from amtflow.io.notes import read_notes
from tests.helpers import tune
from tests.workflow.corpora import finish, make_corpus, start, table

EXAMPLE = Path(__file__).parents[2] / "docs" / "plugin-example"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = "import sys, hatchling.build; hatchling.build.build_wheel(sys.argv[1])"
    subprocess.run([sys.executable, "-c", build, folder], cwd=EXAMPLE, check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture
def site(wheel, tmp_path):
    """Unpacking is all that installing a pure wheel does."""
    with zipfile.ZipFile(wheel) as files:
        files.extractall(tmp_path / "site")
    make_corpus(tmp_path / "corpus", ["a"])
    return tmp_path / "site"


def amtflow(site, *words):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), str(PACKAGE.parent)])}
    return finish(start(*words, cwd=site.parent, env=environment))


def test_its_variant_is_swept_and_a_change_to_its_code_recomputes_from_its_step(site):
    words = "run", "corpus", "--cores", 1, "--formats", "csv", "method=skyline,piano_fast"
    status, said = amtflow(site, *words)
    assert status == 0, said
    results = site.parent / "results"
    top = [note.pitch for note in tune() if note.pitch == tune().pitch[tune().onset == note.onset].max()]
    assert read_notes(results / "runs/method=skyline/transcriptions/a.csv").pitch.tolist() == top != [*tune().pitch]
    assert [row["rank"] for row in table(results / "summary.csv")] == ["2", "1"]
    assert '"skyline": "1.0"' in (results / "record.json").read_text()

    module = site / "skyline/track/top_voice.py"
    module.write_text(module.read_text().replace("notes[notes.pitch >= highest]", "notes[:1]"))
    status, said = amtflow(site, *words)
    assert (status, "Computed: track 1, clean 1, export 1, evaluate 1." in said) == (0, True), said
    assert len(read_notes(results / "runs/method=skyline/transcriptions/a.csv")) == 1


def test_its_settings_are_checked_and_its_faults_are_named(site):
    words = "transcribe", "corpus/a.wav", "track=top_voice"
    status, said = amtflow(site, *words, "method=skyline", "track.threshold=2")
    assert (status, "track.threshold is 2, but must be a number that is at least 0" in said) == (2, True), said
    status, said = amtflow(site, *words, "method=skyline", "track.variant=skyline.track.top_voice")
    assert (status, "is not a variant of track" in said) == (2, True), said
    (site / "skyline/track/top_voice.py").write_text("import absent_library\n")
    status, said = amtflow(site, *words, "method=skyline")
    assert (status, "absent_library" in said, "Traceback" in said) == (2, True, False), said
