"""The model parts of `note_cues`."""

from dataclasses import dataclass

from amtflow.core.model import AcousticPart
from amtflow.dsp.network import DilatedNetwork


@dataclass(frozen=True, eq=False)
class LeadNetworks(AcousticPart):
    """`pitch` scores a frame's candidate pitches. `boundaries` gives `onset`, `held` and `consonant` of `NoteCues`."""

    pitch: DilatedNetwork
    boundaries: DilatedNetwork


@dataclass(frozen=True, eq=False)
class MelodyNetworks(AcousticPart):
    """The same for a line that is alone, from G1 up. They read fewer features, and give no `consonant`."""

    pitch: DilatedNetwork
    boundaries: DilatedNetwork
