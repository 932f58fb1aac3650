"""Rebuild every shipped model from its sources: `make models DATA=...`. docs/models.md says what they need."""

import sys
from pathlib import Path

from amtflow.train.shipped import CSOUND, FLUID, MUSESCORE
from amtflow.workflow.resources import ASSETS

DATA = Path(config["data"])
SOUNDFONTS = Path(config.get("soundfonts", "/usr/share/sounds/sf2"))
SEED = int(config.get("seed", 0))
MELODY_FONTS = [str(SOUNDFONTS / name) for name in (FLUID, MUSESCORE, CSOUND)]
PYTHON = sys.executable

shell.prefix("set -euo pipefail; export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1; ")


# Everything is built aside and copied at the end, so that a failure leaves the shipped files whole.
rule models:
    input:
        models=expand("results/models/{name}.h5", name=["piano", "ensemble", "guo", "melody"]),
        notation="results/models/notation.npz",
    shell:
        "cp {input.models:q} {ASSETS:q}/models/ && cp {input.notation:q} {ASSETS:q}/"


rule templates:
    output:
        temp("results/models/{name,piano|ensemble|guo}.h5"),
    shell:
        "{PYTHON:q} -m amtflow.workflow.rebuild {wildcards.name} {DATA:q} {SOUNDFONTS:q} {output:q} --seed {SEED}"


rule melody:
    output:
        temp("results/models/melody.h5"),
    shell:
        "{PYTHON:q} -m amtflow.workflow.rebuild_melody {MELODY_FONTS:q} -o {output:q} --seed {SEED}"


rule notation:
    output:
        temp("results/models/notation.npz"),
    shell:
        "{PYTHON:q} -m amtflow.train.notation {DATA:q} -o {output:q} --seed {SEED}"
