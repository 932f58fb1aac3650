"""The model part behind chord symbols."""

from dataclasses import dataclass

from amtflow.core.model import ModelPart
from amtflow.core.score import CHORD_KINDS
from amtflow.dsp.network import DilatedNetwork

KINDS = tuple(CHORD_KINDS)
BASS, CHANGE = len(KINDS), len(KINDS) + 1  # the network's outputs after those for the kinds


@dataclass(frozen=True, eq=False)
class ChordNetwork(ModelPart):
    """Judges every root and kind of chord at every beat."""

    network: DilatedNetwork
    shipped = "chords.h5"
