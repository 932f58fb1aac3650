"""Write `second_data/` with the code of the second release, commit 5da29e5. Run it from an empty folder:

PYTHONPATH=RELEASE_CHECKOUT python write_second_data.py
"""

import shutil
from pathlib import Path

import numpy as np
from write_data import amtflow, write_recording, write_settings

from amtflow.core.audio import Audio
from amtflow.core.choice import Choice
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from tests.helpers import RATE, play, tune


def write_network():
    """Less its scorer, which is two thirds of the file, and which `data/calibrated.h5` has too."""
    onset = 0.3 + 0.25 * np.arange(120)
    pitch = np.random.default_rng(0).integers(45, 76, len(onset))
    write_recording(Path("lessons/lesson.flac"), Notes.of(onset, onset + 0.24, pitch), lag_s=0.02)
    amtflow("train lessons -o whole.h5 train.copies=1")
    parts = store.load(Path("whole.h5"), Model).parts
    store.save(Model({name: part for name, part in parts.items() if name != "NoteScorer"}), Path("data/network.h5"))


def write_run():
    write_recording(Path("data/corpus/take.flac"), tune())
    Path("data/theirs").mkdir()
    shutil.copyfile("data/corpus/take.csv", "data/theirs/take.csv")
    options = "--model data/network.h5 --compare rival=data/theirs --formats mid,csv,musicxml --cores 1"
    amtflow(f"run data/corpus -o results {options} instrument=piano notate.chords=true")
    skipped = shutil.ignore_patterns("logs", "report.html", ".snakemake", "lock", "holder", "inputs.json")
    shutil.copytree("results", "data/results", ignore=skipped)


def write_intermediates():
    """What the run has none of: listening's choice, a singer's cues, and a score with tablature."""
    store.save(Choice("melody"), Path("data/intermediates/choice.h5"))
    steps = Pipeline.of(compose_config(["instrument=voice"]))
    frames = steps.analyze(Audio.of(play(Notes.of([0.1], [0.45], [64]))[: RATE // 2], RATE))
    store.save(steps.estimate(frames, model=steps.load_model(None)), Path("data/intermediates/melody-estimate.h5"))
    steps = Pipeline.of(compose_config(["instrument=guitar"]))
    store.save(steps.notate(steps.stage("clean", tune(), Model())), Path("data/intermediates/guitar-notate.h5"))


if __name__ == "__main__":
    Path("data/intermediates").mkdir(parents=True)
    write_network()
    write_run()
    write_intermediates()
    write_settings()
    Path("data").rename("second_data")
