"""The model part behind chord symbols."""

from dataclasses import dataclass

from amtflow.core.model import ModelPart
from amtflow.dsp.network import DilatedNetwork


@dataclass(frozen=True, eq=False)
class ChordNetwork(ModelPart):
    """Judges every root and kind of chord at every beat."""

    network: DilatedNetwork
    shipped = "chords.h5"
