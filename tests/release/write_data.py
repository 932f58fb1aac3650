"""Write `data/`. Run it with the release's code first on the path, from an empty folder:

PYTHONPATH=RELEASE_CHECKOUT python write_data.py
"""

import json
import shutil
from pathlib import Path

import numpy as np
import soundfile

from amtflow.cli.main import main
from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.resources import ASSETS
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.config_folders import config_files
from amtflow.workflow.pipeline import Pipeline
from tests.helpers import RATE, play, struck_tone, tune

OTHER_METHODS = ("amadeus", "cogliati", "guo", "mcnab", "melody", "mozart")


def amtflow(words):
    assert main(words.split()) == 0


def write_recording(path, notes, lag_s=0.0):
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, play(notes.moved(lag_s)), RATE)
    rows = (f"{note.onset:.3f},{note.offset:.3f},{note.pitch}\n" for note in notes)
    path.with_suffix(".csv").write_text("onset,offset,pitch\n" + "".join(rows))


def write_models():
    onset = 0.3 + 0.25 * np.arange(120)
    pitch = np.random.default_rng(0).integers(45, 76, len(onset))
    write_recording(Path("lessons/lesson.flac"), Notes.of(onset, onset + 0.24, pitch), lag_s=0.02)
    amtflow("train lessons -o data/calibrated.h5 train.copies=1")
    Path("notes").mkdir()
    for key in (60, 64, 67):
        soundfile.write(f"notes/{key:03}_v80.flac", 0.3 * struck_tone(key, 1.2), RATE)
    amtflow("train notes -o data/atoms.h5 method=cogliati train.atom_s=0.1")
    shutil.copyfile(ASSETS / "models/melody.h5", "data/melody.h5")


def write_run():
    write_recording(Path("data/corpus/take.flac"), tune())
    amtflow("run data/corpus -o results --model data/calibrated.h5 --formats mid,csv,musicxml --cores 1")
    shutil.copytree(
        "results", "data/results", ignore=shutil.ignore_patterns("logs", "report.html", ".snakemake", "lock")
    )


def write_other_intermediates():
    """The other methods' frames and evidence, of half a second."""
    sound = Audio.of(play(Notes.of([0.1], [0.45], [64]))[: RATE // 2], RATE)
    for method in OTHER_METHODS:
        steps = Pipeline.of(compose_config([f"method={method}"]))
        model = steps.load_model(Path("data/atoms.h5") if method == "cogliati" else None)
        frames = steps.analyze(sound, model=model)
        store.save(frames, Path(f"data/intermediates/{method}-analyze.h5"))
        store.save(steps.estimate(frames, model=model), Path(f"data/intermediates/{method}-estimate.h5"))


def write_settings():
    """Each choice of each config group, with the settings that it brings."""
    settings = {}
    for group, names in sorted(config_files().items()):
        for name in sorted(names):
            choice = f"clean=[{name}]" if group == "clean" else f"{group}={name}"
            if group != "experiment":
                config = compose_config([choice])
                settings[choice] = config if group == "method" else {group: config[group]}
    lines = (f"{json.dumps(choice)}: {json.dumps(values)}" for choice, values in settings.items())
    Path("data/settings.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    Path("data/intermediates").mkdir(parents=True)
    write_models()
    write_run()
    write_other_intermediates()
    write_settings()
