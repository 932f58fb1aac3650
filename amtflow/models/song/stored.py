"""The model part of `method=song`."""

from dataclasses import dataclass

from amtflow.core.model import ModelPart
from amtflow.dsp.network import DilatedNetwork, KeyNetwork

LOWEST_SUNG, SUNG_KEYS = 36, 48  # from C2 to B5
SUNG, MEANT = range(2)  # the outputs of `pitch`: the pitch that sounds, and the note that it belongs to
ONSET, HELD = range(2)  # of `boundaries`
BEAT, DOWNBEAT = range(2)  # of `beats`


@dataclass(frozen=True, eq=False)
class SongNetworks(ModelPart):
    """`pitch` scores every key, and for the whole frame, silence. `boundaries` reads it along the voice's path."""

    pitch: KeyNetwork
    boundaries: DilatedNetwork
    beats: DilatedNetwork
    shipped = "song.h5"
