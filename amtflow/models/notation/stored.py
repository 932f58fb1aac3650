"""The model part that chooses staves and lengths."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.model import ModelPart
from amtflow.dsp.network import DilatedNetwork


@dataclass(frozen=True, eq=False)
class NotationNetworks(ModelPart):
    hands: DilatedNetwork
    lengths: DilatedNetwork
    credit: str = ""
    shipped = "notation.h5"


@dataclass(frozen=True, eq=False)
class Fitted(ModelPart):
    """What version 0.1.0 stored. It still opens whole, but bars are found by a `RhythmModel`, not by its networks."""

    onsets: DilatedNetwork
    bars: DilatedNetwork
    hands: DilatedNetwork
    lengths: DilatedNetwork
    steps: np.ndarray
    credit: str = ""
