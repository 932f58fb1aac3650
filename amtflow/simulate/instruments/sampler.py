"""An instrument made of recorded notes."""

from collections.abc import Iterable

import numpy as np
from scipy.signal import lfilter

from amtflow.core.pitch import midi_to_hz
from amtflow.core.training.sources import IsolatedNotes
from amtflow.simulate.rooms.augment import at_speed
from amtflow.simulate.sampling import log_uniform

RATE = 16000
_ATTACK_S = 0.3
_LONGEST_S = 6.0
_LOOP_S = 0.4


class Bank:
    """The recorded notes of one instrument at `RATE`: for each pitch its layers, from soft to loud, at like levels."""

    def __init__(self, notes: Iterable[tuple[int, np.ndarray]]) -> None:
        self.layers: dict[int, list[np.ndarray]] = {}
        for pitch, samples in sorted(notes, key=lambda note: _attack_level(note[1])):
            if _attack_level(samples) > 0:
                self.layers.setdefault(pitch, []).append(_lengthened(samples))
        # Each key keeps its level against the others, but the layers lose theirs: velocity sets that when playing.
        typical = np.median([_attack_level(layers[-1]) for layers in self.layers.values()])
        for layers in self.layers.values():
            level = (_attack_level(layers[-1]) / typical) ** 0.7
            layers[:] = [samples * np.float32(level / _attack_level(samples)) for samples in layers]

    @staticmethod
    def of(source: IsolatedNotes) -> "Bank":
        return Bank((note.pitch, note.audio.samples(RATE)) for note in source.notes)


class Sampler:
    """One voicing of a bank. `variety`, from 0 to 1, is how far its timbre and tuning stray from the recordings."""

    def __init__(self, bank: Bank, rng: np.random.Generator, *, variety: float, cents: float = 0.0) -> None:
        self.bank = bank
        # A note is played from the recording of another key, which moves every resonance of the instrument.
        self.borrow = np.rint(variety * (rng.uniform(-3, 3) + rng.normal(0, 1, 128))).astype(int)
        self.cents = cents + variety * (rng.normal(0, 3, 128) + rng.uniform(-4, 12) * ((np.arange(128) - 66) / 36) ** 3)
        decay = variety * rng.uniform(-0.4, 1.2)
        self.fading = np.exp(np.arange(round(_LONGEST_S * RATE), dtype=np.float32) * float(-decay / RATE))
        # Few banks have really soft notes, whose upper partials are all but gone.
        self.mellow_hz = log_uniform(rng, 600, 4000) if rng.random() < 0.6 * variety else None
        self.tones: dict[tuple[int, int], np.ndarray] = {}

    def __call__(self, pitch: int, velocity: int, length: int) -> np.ndarray:
        source = min(self.bank.layers, key=lambda known: abs(known - pitch - self.borrow[pitch]))
        layers = self.bank.layers[source]
        layer = int(np.clip((velocity - 20) / 90 * len(layers), 0, len(layers) - 1))
        tone = self.tones.get((pitch, layer), np.empty(0, np.float32))
        if len(tone) < length:
            speed = 2 ** ((pitch - source + self.cents[pitch] / 100) / 12)
            needed = layers[layer][: round((length + RATE // 2) * speed)]
            tone = needed if speed == 1 else at_speed(needed, speed)
            tone = self.tones[pitch, layer] = tone[: len(self.fading)] * self.fading[: len(tone)]
        if self.mellow_hz is None:
            return tone[:length]
        hz = float(midi_to_hz(pitch))
        corner = max(hz, self.mellow_hz * 2 ** ((velocity - 60) / 18))
        pole = np.exp(-2 * np.pi * corner / RATE)
        gain = abs(1 - pole * np.exp(-2j * np.pi * hz / RATE))  # keeps the fundamental's level
        return lfilter(np.array([gain], np.float32), np.array([1, -pole], np.float32), tone[:length])


def _attack_level(samples: np.ndarray) -> float:
    return float(samples[: round(_ATTACK_S * RATE)].std())


def _lengthened(samples: np.ndarray) -> np.ndarray:
    """Drop the last quarter, which may hold a release, and go on by looping what came before as it decays."""
    loop, fade, total = round(_LOOP_S * RATE), round(_LOOP_S * RATE / 4), round(_LONGEST_S * RATE)
    kept = samples[: min(total, len(samples) * 3 // 4)]
    if len(kept) < 2 * loop:
        return samples
    ratio = float(np.clip(kept[-loop:].std() / (kept[-2 * loop : -loop].std() + 1e-12), 0.3, 1))
    ramp = np.linspace(0, np.pi / 2, fade, dtype=np.float32)
    turn = kept[-loop - fade : -fade] * ratio
    turn[:fade] = turn[:fade] * np.sin(ramp) + kept[-fade:] * np.cos(ramp)
    return np.concatenate([kept[:-fade], *(turn * ratio**n for n in range((total - len(kept)) // loop + 1))])
