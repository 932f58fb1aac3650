"""The builder of the `song` model, which hears only synthetic songs."""

import hashlib
import json
import logging
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import torch

from amtflow.factory.dilated import Dilated
from amtflow.factory.song.beats import train_beats
from amtflow.factory.song.examples import SongExample, example_of
from amtflow.factory.song.tune import TuneModule, train_tune
from amtflow.io.store.values import load, save
from amtflow.models.song.stored import SongNetworks
from amtflow.simulate.clips.songs import Musicians, Stems
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.site import Site
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline

_SONG_S = 20
_VALIDATION_SHARE = 0.03
_log = logging.getLogger(__name__)


def build(
    site: Site, *, sound: dict[str, Any], songs: int, mixes: int, tune: dict[str, Any], beats: dict[str, Any]
) -> SongNetworks:
    analyze, studio = Pipeline.of(compose_config(["method=song"])).analyze, Studio.of(site)
    examples: list[SongExample] = [
        example_of(stems, studio, analyze, np.random.default_rng([site.seed, index, 1 + mix]))
        for index, stems in enumerate(_stems(site, sound, songs))
        for mix in range(mixes)
    ]
    held = mixes * max(1, round(_VALIDATION_SHARE * songs))
    split = examples[held:], examples[:held]
    torch.manual_seed(site.seed)
    voice = TuneModule(pitch=tune["pitch"], boundaries=tune["boundaries"])
    train_tune(voice, *split, seed=site.seed, checkpoint=site.work / "tune.pt", **tune["training"])
    pulse = Dilated(inputs=examples[0].rhythm.shape[1], outputs=2, **beats["network"])
    train_beats(pulse, *split, seed=site.seed, checkpoint=site.work / "beats.pt", **beats["training"])
    return SongNetworks(voice.pitch.stored(), voice.boundaries.stored(), pulse.stored())


def _stems(site: Site, sound: dict[str, Any], count: int) -> Iterator[Stems]:
    """Perform the songs, or read those that an earlier build has performed."""
    key = hashlib.sha256(json.dumps([sound, site.seed]).encode()).hexdigest()[:12]
    musicians = cache(lambda: Musicians.of(site, **sound))
    for index in range(count):
        path = site.shared_work / f"song-stems-{key}" / f"{index}.h5"
        if not path.exists():
            save(musicians().stems(np.random.default_rng([site.seed, index]), _SONG_S), path)
        if (index + 1) % 50 == 0:
            _log.info("Performed %d of %d songs", index + 1, count)
        yield load(path, Stems)
