"""The builder of the networks for staves and lengths. Each learns from sheets first, and then from performances too."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from amtflow.factory.notation.training import TASKS, new_network, train
from amtflow.models.notation.stored import NotationNetworks
from amtflow.simulate.music.labelled import Labelled
from amtflow.simulate.music.library import Collection, read_collection
from amtflow.simulate.site import Site

Settings = dict[str, Any]

_log = logging.getLogger(__name__)


def build(
    site: Site, *, sheets: Settings, hold_out: int, performances: Settings | None, networks: Settings, credit: str
) -> NotationNetworks:
    rng, played = np.random.default_rng(site.seed), {}
    held_out: list[Labelled] = []
    for name, settings in sheets.items():
        if settings.get("written", True):  # older recipes list sheets whose lengths and staves are no editor's
            _log.info("Playing %s", name)
            training, validation = _sheets(site, **settings).split(hold_out)
            played[name] = list(_versions(training, settings["versions"], rng))
            held_out += _versions(validation, 1, rng)
    real = list(_performances(site, rng, **performances)) if performances else []

    trained = {}
    for name, task in TASKS.items():
        _log.info("Training the network for %s", name)
        shape = dict(networks[name])
        shares, stages = shape.pop("shares"), shape.pop("stages")
        groups = [(task.examples(pieces), shares.get(source, 0)) for source, pieces in played.items()]
        groups = [(examples, share) for examples, share in groups if examples and share]
        network, unseen = new_network(task, groups[0][0][0], site.seed, **shape), task.examples(held_out)
        train(network, task, groups, unseen, checkpoint=site.work / f"{name}.pt", seed=site.seed, **stages[0])
        if real:
            groups.append((task.examples(real), shares["performances"]))
            train(network, task, groups, unseen, checkpoint=site.work / f"{name}-2.pt", seed=site.seed + 1, **stages[1])
        trained[name] = network.stored()
    return NotationNetworks(**trained, credit=credit)


def _sheets(site: Site, *, folder: str | None = None, kind: str = "tune", **settings: Any) -> Collection:
    manner = {key: value for key, value in settings.items() if key not in ("versions", "written")}
    return read_collection(site, **({"folders": [folder]} if folder else {"made_up": kind}), **manner, amateur=0)


def _versions(collection: Collection, versions: int, rng: np.random.Generator) -> Iterator[Labelled]:
    return (collection.draw(rng) for _ in range(versions * len(collection.pieces)))


def _performances(
    site: Site, rng: np.random.Generator, *, played: str, printed: str, versions: int, notes: int
) -> Iterator[Labelled]:
    """Yield each as it was played, and excerpts of about so many `notes`: in other metres, thinned or misheard."""
    collection = read_collection(
        site, folders=[played], scores=[printed], onsets=notes // 2, remetred=0.35, tune=0.2, amateur=0
    )
    yield from (piece for _, piece in collection.pieces if isinstance(piece, Labelled))
    yield from _versions(collection, versions, rng)
