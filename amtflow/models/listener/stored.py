"""The model part behind `method=auto`."""

from dataclasses import dataclass

from amtflow.core.model import ModelPart
from amtflow.dsp.network import DilatedNetwork


@dataclass(frozen=True, eq=False)
class Listener(ModelPart):
    """Tells what kind of sound an excerpt holds, from `listener_features`."""

    network: DilatedNetwork
    shipped = "listener.h5"
