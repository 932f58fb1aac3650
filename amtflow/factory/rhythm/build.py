"""The builder of the rhythm model: the network, and then the decoder on the pieces that the network never saw."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from amtflow.factory.rhythm.decoder import Trial, fit_calibration, fit_weights, step_prior
from amtflow.factory.rhythm.examples import some_hints
from amtflow.factory.rhythm.module import TransformerModule
from amtflow.factory.rhythm.training import examples_from, train
from amtflow.models.loading import read_model, shipped_part
from amtflow.models.rhythm.network import Transformer
from amtflow.models.rhythm.outputs import OUTPUTS
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.simulate.music.library import Mixture, read_mixtures
from amtflow.simulate.site import Site

Settings = dict[str, Any]

_log = logging.getLogger(__name__)


def build(
    site: Site,
    *,
    collections: Settings,
    hold_out: int,
    fold: int,
    network: Settings,
    start: str | None,
    training: Settings,
    decoder: Settings,
    credit: str,
) -> RhythmModel:
    _log.info("Reading the music")
    seen, unseen = read_mixtures(site, collections, hold_out, fold)
    examples = examples_from(seen, site.seed)
    torch.manual_seed(site.seed)
    inputs = examples(0).heard.shape[1] + examples(0).given.shape[1]
    module = TransformerModule(inputs=inputs, outputs=OUTPUTS, **network)
    if start:
        module.restore(
            (shipped_part(RhythmModel) if start == "shipped" else read_model(Path(start))[RhythmModel]).network
        )
    validation = examples_from(unseen, site.seed + 1)
    train(module, examples, validation, checkpoint=site.work / "network.pt", seed=site.seed, **training)
    return replace(fit_decoder(module.stored(), seen, unseen, site.seed, **decoder), credit=credit)


def fit_decoder(
    network: Transformer,
    seen: Mixture,
    unseen: Mixture,
    seed: int,
    *,
    pieces: int,
    rounds: int,
    shares: Settings,
    weights: Settings,
) -> RhythmModel:
    """The weights are fitted, from `weights` on, to so many `pieces`, and the confidence on twice as many others.

    They are drawn by `shares`, and less distorted than for the network, since the weights must suit real playing.
    """
    _log.info("Fitting the decoder")
    rng = np.random.default_rng([seed, pieces])
    model = RhythmModel(network, step_prior(seen.draw(rng) for _ in range(3 * pieces)), weights, {})

    milder = {
        name: replace(each, remetred=0, amateur=each.amateur / 2, misheard=each.misheard * 2 / 3)
        for name, each in unseen.collections.items()
    }
    unseen = Mixture(milder, unseen.shares | shares)

    def trials(count: int) -> Iterator[Trial]:
        for _ in range(count):
            piece = unseen.draw(rng)
            yield Trial.of(piece, some_hints(piece, rng), network)

    return fit_calibration(fit_weights(model, list(trials(pieces)), rounds, rng), trials(2 * pieces))
