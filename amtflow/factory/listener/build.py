"""The listener learns the kind of an excerpt from the mean of its frames' outputs. It hears only made-up sound."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from amtflow.dsp.network import DilatedNetwork
from amtflow.factory.dilated import Dilated
from amtflow.factory.listener.examples import Performers
from amtflow.factory.loop import DEVICE, fit
from amtflow.io.atomic import atomic_path
from amtflow.models.listener.features import KINDS
from amtflow.models.listener.stored import Listener
from amtflow.models.loading import shipped_part
from amtflow.simulate.site import Site

_VALIDATION_SHARE = 0.05
_log = logging.getLogger(__name__)


def build(
    site: Site,
    *,
    shares: dict[str, float],
    clips: int,
    width: int,
    dilations: Sequence[int],
    batch: int,
    jitter: float,
    start: Literal["shipped"] | None = None,
    **training: Any,
) -> Listener:
    path = site.work / "clips.npz"
    if not path.exists():
        performers, streams = Performers.of(site), np.random.default_rng(site.seed).spawn(clips)
        played = [example for rng in streams for example in performers.examples(rng, shares)]
        with atomic_path(path) as temporary:
            np.savez(temporary, *map(np.array, zip(*played, strict=True)))
        _log.info("Played %d clips", clips)
    with np.load(path) as stored:
        inputs, kinds = (torch.from_numpy(array).to(DEVICE) for array in stored.values())
    torch.manual_seed(site.seed)
    module = Dilated(inputs=inputs.shape[2], width=width, outputs=len(KINDS), dilations=tuple(dilations))
    if start:
        module.restore(_with_all_outputs(shipped_part(Listener).network))
    kept = max(1, round(_VALIDATION_SHARE * len(kinds)))

    def loss(_: int, rng: np.random.Generator) -> torch.Tensor:
        rows, frames = rng.integers(kept, len(kinds), batch), int(rng.integers(inputs.shape[1] // 3, inputs.shape[1]))
        crops = inputs[rows][:, int(rng.integers(inputs.shape[1] - frames)) :][:, :frames].float()
        shift = jitter * torch.randn(batch, 1, inputs.shape[2], device=DEVICE)
        return cross_entropy(module(crops + shift).mean(dim=1), kinds[rows], label_smoothing=0.03)

    def validate() -> dict[str, float]:
        return {
            "right": (module(inputs[:kept].float()).mean(dim=1).argmax(dim=1) == kinds[:kept]).float().mean().item()
        }

    fit(module, loss, seed=site.seed, checkpoint=site.work / "listener.pt", validate=validate, **training)
    return Listener(module.stored())


def _with_all_outputs(network: DilatedNetwork) -> DilatedNetwork:
    """Give it an untrained output for each kind that is newer than it."""
    missing = (0, len(KINDS) - len(network.biases[-1]))
    weights, biases = np.pad(network.weights[-1], ((0, 0), (0, 0), missing)), np.pad(network.biases[-1], missing)
    return replace(network, weights=(*network.weights[:-1], weights), biases=(*network.biases[:-1], biases))
