"""The recipe of the shipped `melody` model, which hears only synthetic performances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.boundary_features import boundary_features
from amtflow.core.dilated_network import DilatedNetwork, MelodyNetworks
from amtflow.core.monophonic import DualSpectrogram
from amtflow.core.notes import Notes
from amtflow.core.pitch_candidates import described_candidates, excerpt, follow_pitch, relative_level
from amtflow.train.backpropagation import Batch, fit, random_network, yes_or_no
from amtflow.train.soloists.phrasing import RATE, curve_times
from amtflow.train.soloists.players import Instrument
from amtflow.train.soloists.takes import random_take

_DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 9)
_WIDTH = 64
_TAKE_S = 10
_ONSET_SPREAD_S = 0.015
_BATCH_FRAMES, _BATCH_TAKES = 200, 12


@dataclass(frozen=True)
class Example:
    """`pitch` has a row for each frame, which is NaN where none is produced."""

    spectra: DualSpectrogram
    notes: Notes
    pitch: np.ndarray


def melody_networks(
    instruments: Sequence[Instrument],
    analyze: Callable[[Audio], DualSpectrogram],
    *,
    jump_cost: float,
    takes: int,
    steps: int,
    seed: int,
) -> MelodyNetworks:
    """Fit the pitch network, and then the boundary network to the pitch as that one follows it, errors and all."""
    rng = np.random.default_rng(seed)
    examples = []
    for stream in rng.spawn(takes):
        take = random_take(stream, _TAKE_S, instruments)
        spectra = analyze(Audio.of(take.samples, RATE))
        pitch = np.interp(np.arange(len(spectra.rms)) * spectra.hop_s, curve_times(_TAKE_S), take.pitch)
        examples.append(Example(spectra, take.notes, pitch))
    network = fit_pitch(examples, rng, steps=2 * steps)
    tables = [boundary_table(examples.pop(), network, jump_cost=jump_cost) for _ in range(takes)]
    return MelodyNetworks(network, fit_boundaries(tables, rng, steps=steps))


def fit_pitch(examples: Sequence[Example], rng: np.random.Generator, *, steps: int) -> DilatedNetwork:
    """Learn whether a candidate is within half a semitone of the pitch that is being produced."""
    described, right = [], []
    for example in examples:
        pitch, features = (
            np.concatenate(part, axis=-1) for part in zip(*described_candidates(example.spectra), strict=True)
        )
        kept = rng.random(pitch.shape[1]) < 0.2  # neighbouring frames teach the same
        described.append(features[..., kept].reshape(len(features), -1).T.astype(np.float16, order="C"))
        right.append((np.abs(pitch - example.pitch) < 0.5)[:, kept].ravel())
    inputs, targets = np.concatenate(described), np.concatenate(right)

    def batch() -> Batch:
        rows = rng.integers(len(inputs), size=1024)
        return inputs[rows, None].astype(np.float32), yes_or_no(targets[rows].astype(np.float32))

    network = random_network(rng, inputs=inputs.shape[1], width=48, outputs=1, dilations=(0, 0))
    return fit(network, batch, steps=steps, rate=0.005)


def boundary_table(example: Example, network: DilatedNetwork, *, jump_cost: float) -> np.ndarray:
    """Return a row for each frame: its features, then the targets for `onset` and `held`."""
    spectra, notes = example.spectra, example.notes
    pitch, voiced = follow_pitch(spectra, network, jump_cost=jump_cost)
    features = boundary_features(excerpt(spectra, relative_level(spectra), 0, len(pitch)), pitch, voiced)
    time = np.arange(len(pitch))[:, None] * spectra.hop_s
    onset = np.exp(-0.5 * ((time - notes.onset) / _ONSET_SPREAD_S) ** 2).max(axis=1, initial=0)
    held = ((time >= notes.onset) & (time < notes.offset)).any(axis=1)
    return np.column_stack([features, onset, held]).astype(np.float16, order="C")


def fit_boundaries(tables: Sequence[np.ndarray], rng: np.random.Generator, *, steps: int) -> DilatedNetwork:
    def batch() -> Batch:
        chosen = [tables[index] for index in rng.integers(len(tables), size=_BATCH_TAKES)]
        crops = [table[rng.integers(len(table) - _BATCH_FRAMES) :][:_BATCH_FRAMES] for table in chosen]
        rows = np.stack(crops, axis=1, dtype=np.float32)
        return rows[..., :-2], yes_or_no(rows[..., -2:])

    network = random_network(rng, inputs=tables[0].shape[1] - 2, width=_WIDTH, outputs=2, dilations=_DILATIONS)
    return fit(network, batch, steps=steps, rate=0.003)
