"""The model part that finds bars and beats."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.model import ModelPart
from amtflow.models.rhythm.network import Transformer


@dataclass(frozen=True, eq=False)
class RhythmModel(ModelPart):
    network: Transformer  # `inputs.py` defines what it sees, and `outputs.py` what it says
    step_prior: np.ndarray  # the log probability of each step, by [compound, tick in the beat, class of the step]
    weights: dict[str, float]  # of `moves.FEATURES`; one that a model lacks counts for nothing
    calibration: dict[str, float]  # logistic regression from `Reading.doubts` to whether the count is right
    credit: str = ""
    shipped = "rhythm.h5"
