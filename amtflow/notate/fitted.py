"""What the notate step has learned."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from amtflow.core.model import ModelPart
from amtflow.dsp.network import DilatedNetwork
from amtflow.io.store.values import load

SHIPPED = Path(__file__).resolve().parent.parent / "assets" / "notation.h5"


@dataclass(frozen=True, eq=False)
class Fitted(ModelPart):
    onsets: DilatedNetwork
    bars: DilatedNetwork
    hands: DilatedNetwork
    lengths: DilatedNetwork
    steps: np.ndarray  # how often each written step occurs, by [compound, tick in the beat, ticks to the next onset]
    credit: str = ""
    shipped = "notation.h5"


@cache
def load_fitted(path: Path = SHIPPED) -> Fitted:
    return load(path, Fitted)
