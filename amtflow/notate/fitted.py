"""What the notate step has learned, and its file of plain arrays."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from amtflow.core.dilated_network import DilatedNetwork

SHIPPED = Path(__file__).resolve().parent.parent / "assets" / "notation.npz"
_NETWORKS = ("onsets", "hands", "lengths")


@dataclass(frozen=True, eq=False)
class Fitted:
    onsets: DilatedNetwork
    hands: DilatedNetwork
    lengths: DilatedNetwork
    steps: np.ndarray  # how often each written step occurs, by [compound, tick in the beat, ticks to the next onset]

    def save(self, path: Path, credit: str) -> None:
        arrays = {"steps": self.steps.astype(np.float32), "credit": np.array(credit)}
        for name in _NETWORKS:
            network = getattr(self, name)
            arrays[f"{name}_dilations"] = np.array(network.dilations, int)
            for index, (weights, biases) in enumerate(zip(network.weights, network.biases, strict=True)):
                arrays |= {f"{name}_weights_{index}": weights, f"{name}_biases_{index}": biases}
        with path.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)


@cache
def load_fitted(path: Path = SHIPPED) -> Fitted:
    with np.load(path) as arrays:
        networks = {}
        for name in _NETWORKS:
            dilations = tuple(arrays[f"{name}_dilations"].tolist())
            weights, biases = (
                tuple(arrays[f"{name}_{part}_{index}"] for index in range(len(dilations) + 2))
                for part in ("weights", "biases")
            )
            networks[name] = DilatedNetwork(dilations, weights, biases)
        return Fitted(steps=arrays["steps"], **networks)
