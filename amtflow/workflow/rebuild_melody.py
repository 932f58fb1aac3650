"""Rebuild the shipped melody model."""

import argparse
from dataclasses import replace
from pathlib import Path

from amtflow.core.model import Model
from amtflow.train.melody_networks import melody_networks
from amtflow.train.soloists.players import PROGRAMS, sampled_instrument
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m amtflow.workflow.rebuild_melody", description=__doc__)
    parser.add_argument("soundfonts", nargs="+", type=Path, metavar="SOUNDFONT", help="General MIDI SoundFonts")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.h5", help="the file to write")
    parser.add_argument("--takes", type=int, default=1500, help="how many performances of 10 s to synthesise")
    parser.add_argument("--steps", type=int, default=10000, help="how many batches to learn from")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    pipeline = Pipeline.of(compose_config(["method=melody"]))
    recipe = {name: getattr(arguments, name) for name in ("takes", "steps", "seed")} | pipeline.estimate.settings
    instruments = [sampled_instrument(font, program) for font in arguments.soundfonts for program in PROGRAMS]
    networks = replace(melody_networks(instruments, pipeline.analyze, **recipe), analysis=pipeline.analyze.describe())
    store.save(Model().updated(networks), arguments.output, settings=recipe)


if __name__ == "__main__":
    main()
