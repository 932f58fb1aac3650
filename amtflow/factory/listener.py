"""The network with which `method=auto` tells what is playing. It hears only synthetic performances."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from amtflow.analyze.dual_spectrum import dual_spectrum
from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.dsp.network import DilatedNetwork
from amtflow.factory.dilated import Dilated
from amtflow.factory.loop import DEVICE, fit
from amtflow.factory.recipe import read_recipe
from amtflow.io.atomic import atomic_path
from amtflow.models.listener.features import ANALYSIS, KINDS, listener_features
from amtflow.simulate.clips.generator import ClipGenerator
from amtflow.simulate.instruments.additive import PlainTone
from amtflow.simulate.instruments.playing import play_gated, play_keyboard
from amtflow.simulate.instruments.sampler import RATE, Sampler
from amtflow.simulate.music.accompaniment import chords_under
from amtflow.simulate.players.band import Band
from amtflow.simulate.players.phrasing import random_tune
from amtflow.simulate.players.soloists import Soloists
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

_HEARD, _BEFORE = 3 * RATE, RATE  # a passage, and the sound before it, whose echoes reach into it
_SHORT_S = 7  # two passages
_DOUBLE_STOPS_S = 0.4
_KINDS = {  # of each way of playing
    **{"nothing": "nothing", "piano": "piano", "plain piano": "piano", "guitar": "plucked", "bass": "plucked"},
    **dict.fromkeys(("parts", "organ", "duo"), "parts"),
    **dict.fromkeys(("soloist", "sampled", "modelled", "whistle", "synthesiser"), "line"),
    "voice": "voice",
}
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
    **training: Any,
) -> DilatedNetwork:
    """Learn the kind of a passage from the mean of its frames' outputs."""
    path = site.work / "clips.npz"
    if not path.exists():
        players, streams = Players.of(site), np.random.default_rng(site.seed).spawn(clips)
        played = [example for rng in streams for example in players.examples(rng, shares)]
        with atomic_path(path) as temporary:
            np.savez(temporary, *map(np.array, zip(*played, strict=True)))
        _log.info("Played %d clips", clips)
    with np.load(path) as stored:
        inputs, kinds = (torch.from_numpy(array).to(DEVICE) for array in stored.values())
    torch.manual_seed(site.seed)
    module = Dilated(inputs=inputs.shape[2], width=width, outputs=len(KINDS), dilations=tuple(dilations))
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
    return module.stored()


@dataclass(frozen=True)
class Players:
    """The players of the three methods' own recipes, so that each method is sent what it has learned."""

    pianos: ClipGenerator
    band: Band
    soloists: Soloists

    @staticmethod
    def of(site: Site) -> "Players":
        pianos, band = (ClipGenerator.of(site, read_recipe(name)["sound"]) for name in ("piano", "ensemble"))
        assert isinstance(band.players, Band)
        return Players(pianos, band.players, Soloists.of(site, read_recipe("melody")["sources"]))

    def examples(self, rng: np.random.Generator, shares: dict[str, float]) -> Iterator[tuple[np.ndarray, int]]:
        """Play one clip, and yield its passages, each recorded in a place of its own."""
        way = str(rng.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values())))
        dry, notes = self._play(rng, way)
        for start in range(0, len(dry) - _HEARD + 1, _HEARD + _BEFORE):
            sound, kind = dry[max(0, start - _BEFORE) : start + _HEARD].copy(), _KINDS[way]
            if kind != "nothing" and sound[-_HEARD:].std() < 0.1 * dry.std():
                continue
            if way == "soloist" and _overlap_s(notes, start / RATE) > _DOUBLE_STOPS_S:
                kind = "parts"
            if kind != "nothing" and rng.random() < 0.08:
                intruder = self.pianos.intruders.any(rng, len(sound) / RATE)
                sound += intruder * np.float32(sound.std() * 10 ** (rng.uniform(-18, 0) / 20))
            if not sound.any() or rng.random() < 0.87:
                sound = self.pianos.studio.record(sound, rng, closeness_db=rng.choice([0, 0, 6, 15]))
            spectra = dual_spectrum(Audio.of(sound[-_HEARD:], RATE), **ANALYSIS)
            yield listener_features(spectra).astype(np.float16), KINDS.index(kind)

    def _play(self, rng: np.random.Generator, way: str) -> tuple[np.ndarray, Notes]:
        if way == "nothing":
            return self.pianos.intruders.any(rng, _SHORT_S) * np.float32(rng.random() < 0.7), Notes.of()
        if way == "piano":
            return self.pianos.players.play(rng)[:2]
        if way == "plain piano":
            return self._plain_piano(rng)
        if way in self.band.shares:
            return replace(self.band, shares={way: 1}).play(rng)[:2]
        take = self.soloists.perform(rng, _SHORT_S, way)
        if way == "voice" and rng.random() < 0.25:
            take = self.soloists.accompanied(rng, _SHORT_S, take)
        return take.samples, take.notes

    def _plain_piano(self, rng: np.random.Generator) -> tuple[np.ndarray, Notes]:
        """Play a tune or chords as a guitar might, so that it is the sound that tells the two apart."""
        beat_s = log_uniform(rng, 0.14, 0.9)
        notes = random_tune(rng, _SHORT_S, lowest=40, highest=88, beat_s=beat_s, shortest_s=0.09)
        notes = notes.changed(offset=notes.onset + notes.duration * rng.uniform(0.6, 1), velocity=rng.uniform(50, 100))
        if rng.random() < 0.4:
            notes = chords_under(rng, notes, seconds=_SHORT_S, strummed=False)
        if rng.random() < 0.2:
            return play_gated(notes, PlainTone(rng), rng, seconds=_SHORT_S), notes
        piano = Sampler(pick(self.pianos.players.banks, rng), rng, variety=rng.uniform(0, 1), cents=rng.normal(0, 20))
        return play_keyboard(notes, piano, rng, seconds=_SHORT_S, noises=rng.random() < 0.7), notes


def _overlap_s(notes: Notes, start_s: float) -> float:
    """Return for how long two notes or more are held within a passage."""
    time = np.linspace(start_s, start_s + _HEARD / RATE, 100)[:, None]
    return float((((time >= notes.onset) & (time < notes.offset)).sum(axis=1) > 1).mean()) * _HEARD / RATE
