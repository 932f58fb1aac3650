"""The opening of one recording of each key, as its atom (Cogliati 2018, 3.3.1)."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.model import ModelPart
from amtflow.core.pitch import KEYS, LOWEST_KEY
from amtflow.core.settings import Range
from amtflow.core.signals.waveforms import Waveform, WaveformDictionary
from amtflow.core.training.sources import IsolatedNotes
from amtflow.estimate.sparse.convolution import unit_norm
from amtflow.train.neighbours import takes_of


def waveform_dictionary(
    source: IsolatedNotes,
    analyze: Callable[[Audio], Waveform],
    *,
    atom_s: Annotated[float, Range(0.1, 10)],
    velocity: Annotated[int, Range(1, 127)],
) -> list[ModelPart]:
    """Take the recording nearest to `velocity`, and among equals the one with the highest peak."""
    atoms = []
    for pitch in range(LOWEST_KEY, LOWEST_KEY + KEYS):
        take = min(
            takes_of(source, pitch),
            key=lambda note: (abs((note.velocity or velocity) - velocity), -_peak(note.audio)),
        )
        sound = analyze(take.audio)
        length = round(atom_s * sound.sample_rate)
        atoms.append(np.pad(sound.samples, (0, length))[:length])
    return [WaveformDictionary(LOWEST_KEY, unit_norm(np.stack(atoms)))]


def _peak(audio: Audio) -> float:
    return float(np.abs(audio.samples(audio.sample_rate)).max())
