"""Train one of the shipped models `piano`, `ensemble` and `guo` from its sources. `make models` runs this."""

import argparse
import logging
from pathlib import Path

from amtflow.core.model import Model
from amtflow.core.sources import IsolatedNotes
from amtflow.io.folders import find_files
from amtflow.io.midi import MIDI_SUFFIXES, read_midi
from amtflow.io.sources import read_source
from amtflow.train import shipped
from amtflow.train.priors import count_priors
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import stamped, train_model


def rebuild(name: str, data: Path, soundfonts: Path, output: Path, *, seed: int) -> None:
    pipeline = Pipeline.of(compose_config([f"method={name}"]))
    performances = {path.name: read_midi(path) for path in find_files(data / "performances", MIDI_SUFFIXES)}
    if name == "guo":
        model = train_model(pipeline, read_source(soundfonts / shipped.FLUID), Model())
    else:
        if name == "piano":
            recorded = read_source(data / "notes-salamander")
            assert isinstance(recorded, IsolatedNotes)
            recipe = shipped.piano_recipe(soundfonts, recorded, list(performances.values()))
        else:
            recipe = shipped.ensemble_recipe(soundfonts, list(performances.values()))
        parts = shipped.fit_recipe(recipe, pipeline.analyze, pipeline.estimate.settings, seed=seed)
        model = Model().updated(*stamped(pipeline, parts))
    store.save(model.updated(count_priors(shipped.by_period(performances))), output, settings={"seed": seed})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=("piano", "ensemble", "guo"))
    parser.add_argument("data", type=Path, help="the folder that holds performances/ and notes-salamander/")
    parser.add_argument("soundfonts", type=Path, help="the folder of SoundFonts")
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.INFO)
    rebuild(arguments.name, arguments.data, arguments.soundfonts, arguments.output, seed=arguments.seed)


if __name__ == "__main__":
    main()
