"""The two networks of the `melody` model, which hear only synthetic performances."""

import hashlib
import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from amtflow.core.audio import Audio
from amtflow.core.model import Model
from amtflow.core.signals.monophonic import DualSpectrogram
from amtflow.core.value import Value
from amtflow.dsp.network import DilatedNetwork
from amtflow.factory.dilated import Dilated
from amtflow.factory.loop import DEVICE, fit, half_precision
from amtflow.models.melody.boundary_features import boundary_features
from amtflow.models.melody.pitch_candidates import (
    Search,
    described_candidates,
    excerpt,
    follow_pitch,
    relative_level,
)
from amtflow.models.melody.stored import LeadNetworks
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.players.phrasing import Take, curve_times
from amtflow.simulate.players.soloists import Soloists
from amtflow.simulate.site import Site
from amtflow.workflow import store
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline

_TAKE_S = 8
_SHARD = 100  # takes that are kept in one file
_VALIDATION_SHARE = 0.03
_ONSET_SPREAD_S = 0.015
_PITCH_FRAMES = 0.12  # the share that the pitch network learns from: neighbouring frames are nearly alike
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class MelodyExample(Value):
    """For each frame: the `pitch` that is produced, or NaN, and `targets` for onset, held and consonant."""

    spectra: DualSpectrogram
    pitch: np.ndarray
    targets: np.ndarray
    struck: bool  # as `estimate.struck`

    @property
    def search(self) -> Search:
        return Search(among_others=True, struck=self.struck)


@dataclass(frozen=True, eq=False)
class MelodyExamples(Value):
    examples: tuple[MelodyExample, ...]


def build(
    site: Site, *, sources: dict[str, list[int | str]], takes: int, pitch: dict[str, Any], boundaries: dict[str, Any]
) -> Model:
    """Fit the pitch network, and then the boundary network to the pitch as that one follows it, errors and all."""
    pipeline = Pipeline.of(compose_config(["method=melody"]))
    examples = list(_examples(site, pipeline, sources, takes))
    follower = _fit(site, "pitch", *_candidate_rows(examples, site.seed), **pitch)
    jump_cost = pipeline.estimate.settings["jump_cost"]
    inputs = np.stack([_boundary_inputs(example, follower, jump_cost) for example in examples])
    bounds = _fit(site, "boundaries", inputs, np.stack([example.targets for example in examples]), **boundaries)
    return Model().updated(LeadNetworks(follower, bounds, analysis=pipeline.analyze.describe()))


def example_of(take: Take, spectra: DualSpectrogram, *, struck: bool) -> MelodyExample:
    """Label each frame. Unless it may be `struck`, a struck line is accompaniment, and so has no notes."""
    time, notes = np.arange(len(spectra.rms))[:, None] * spectra.hop_s, take.notes
    onset = np.exp(-0.5 * ((time - notes.onset) / _ONSET_SPREAD_S) ** 2).max(axis=1, initial=0)
    held = ((time >= notes.onset) & (time < notes.offset)).any(axis=1)
    consonant = ((time >= notes.onset - take.consonant_s) & (time < notes.onset)).any(axis=1)
    pitch = np.interp(time[:, 0], curve_times(spectra.duration_s), take.pitch)
    targets = np.column_stack([onset, held, consonant]).astype(np.float16)
    if take.struck and not struck:
        return MelodyExample(spectra, pitch * np.nan, 0 * targets, struck)
    return MelodyExample(spectra, pitch, targets, struck)


def _examples(site: Site, pipeline: Pipeline, sources: dict[str, Any], count: int) -> Iterator[MelodyExample]:
    """Play the takes, or read those that an earlier build has played."""
    key = hashlib.sha256(json.dumps([sources, site.seed, pipeline.analyze.describe()]).encode()).hexdigest()[:12]
    soloists = None
    for first in range(0, count, _SHARD):
        last = min(first + _SHARD, count)
        path = site.shared_work / f"melody-takes-{key}" / f"{first}-{last}.h5"
        if not path.exists():
            soloists, played = soloists or Soloists.of(site, sources), []
            for index in range(first, last):
                rng = np.random.default_rng([site.seed, index])
                take = soloists.take(rng, _TAKE_S)
                struck = bool(rng.random() < (0.8 if take.struck else 0.5))
                played.append(example_of(take, pipeline.analyze(Audio.of(take.samples, RATE)), struck=struck))
            store.save(MelodyExamples(tuple(played)), path)
            _log.info("Played %d of %d takes", last, count)
        yield from store.load(path, MelodyExamples).examples


def _candidate_rows(examples: Sequence[MelodyExample], seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each candidate as a sequence of one frame, and whether it is within half a semitone of the truth."""
    rng, described, right = np.random.default_rng(seed), [], []
    for example in examples:
        chunks = zip(*described_candidates(example.spectra, example.search), strict=True)
        pitch, features = (np.concatenate(part, axis=-1) for part in chunks)
        kept = rng.random(pitch.shape[1]) < _PITCH_FRAMES
        described.append(features[..., kept].reshape(len(features), -1).T.astype(np.float16, order="C"))
        right.append((np.abs(pitch - example.pitch) < 0.5)[:, kept].ravel())
    return np.concatenate(described)[:, None], np.concatenate(right)[:, None, None].astype(np.float16)


def _boundary_inputs(example: MelodyExample, network: DilatedNetwork, jump_cost: float) -> np.ndarray:
    spectra = example.spectra
    path = follow_pitch(spectra, network, example.search, jump_cost=jump_cost)
    whole = excerpt(spectra, relative_level(spectra), 0, len(spectra.rms))
    return boundary_features(whole, path, example.search).astype(np.float16, order="C")


def _fit(
    site: Site,
    name: str,
    inputs: np.ndarray,
    targets: np.ndarray,
    *,
    width: int,
    dilations: Sequence[int],
    batch: int,
    frames: int,
    weights: Sequence[float],
    jitter: float,
    **training: Any,
) -> DilatedNetwork:
    """Learn from crops of (sequences, frames, columns). `jitter` shifts each input of a crop, against overfitting."""
    torch.manual_seed(site.seed)
    module = Dilated(inputs=inputs.shape[2], width=width, outputs=targets.shape[2], dilations=tuple(dilations))
    kept = max(1, round(_VALIDATION_SHARE * len(inputs)))
    weight = torch.tensor(weights, device=DEVICE)

    def scored(features: np.ndarray, wanted: np.ndarray) -> torch.Tensor:
        with half_precision():
            logits = module(torch.from_numpy(features).to(DEVICE).float())
        return binary_cross_entropy_with_logits(logits.float(), torch.from_numpy(wanted).to(DEVICE).float(), weight)

    def loss(_: int, rng: np.random.Generator) -> torch.Tensor:
        starts = rng.integers(-frames // 4, inputs.shape[1] - 3 * frames // 4 + 1, (batch, 1))
        crop = rng.integers(kept, len(inputs), (batch, 1)), starts.clip(0, inputs.shape[1] - frames) + np.arange(frames)
        shift = jitter * rng.standard_normal((batch, 1, inputs.shape[2]), np.float32) if jitter else 0
        return scored((torch.from_numpy(inputs[crop]).float() + torch.as_tensor(shift)).numpy(), targets[crop])

    def validate() -> dict[str, float]:
        return {f"{name} validation loss": scored(inputs[:kept], targets[:kept]).item()}

    fit(module, loss, seed=site.seed, checkpoint=site.work / f"{name}.pt", validate=validate, every=1000, **training)
    return module.stored()
