"""Instruments made of sinusoids. Each new one is drawn at random, so that a network cannot learn any by heart."""

import numpy as np

from amtflow.core.pitch import midi_to_hz
from amtflow.simulate.instruments.sampler import RATE

_CHUNK = 160
_MOST_PARTIALS = 48


def damped_sines(hz: np.ndarray, amplitude: np.ndarray, decay: np.ndarray, length: int) -> np.ndarray:
    """Sum sinusoids with complex amplitudes and decay rates in 1/s, as a product of chunk starts and chunk shapes."""
    keep = hz < 0.49 * RATE
    pole = (2j * np.pi * hz[keep] - decay[keep]) / RATE
    starts = amplitude[keep] * np.exp(np.arange(0, length, _CHUNK)[:, None] * pole)
    shapes = np.exp(pole[:, None] * np.arange(_CHUNK))
    starts[np.abs(starts) < 1e-12] = 0  # denormal numbers are very slow
    left, right = np.hstack([starts.real, -starts.imag]), np.vstack([shapes.real, shapes.imag])
    return (left.astype(np.float32) @ right.astype(np.float32)).ravel()[:length]


class StruckStrings:
    """A piano: stiff strings in beating pairs, struck by a hammer that is brighter when faster, on a soundboard."""

    def __init__(self, rng: np.random.Generator, *, cents: float = 0.0) -> None:
        self.rng = rng
        keys = np.arange(128)
        bass, rest = rng.uniform(-0.3, 0.45), rng.uniform(-0.15, 0.2)
        stiffness = np.interp(keys, [21, 42, 60, 84, 108], [-3.7 + bass, -4 + bass, -3.5 + rest, -2.6 + rest, -1.8])
        self.stiffness = 10 ** (stiffness + rng.normal(0, 0.05, 128))
        stretch = rng.uniform(3, 16) * ((keys - 64) / 36) ** 3
        self.hz = midi_to_hz(keys + (cents + stretch + rng.normal(0, rng.uniform(1, 4), 128)) / 100)
        self.strike_point = rng.uniform(7, 9.5) + np.maximum(0, keys - 60) * 0.12
        self.cutoff_hz = (
            rng.uniform(450, 1300) * (self.hz / 260) ** rng.uniform(0.25, 0.55) * rng.lognormal(0, 0.12, 128)
        )
        self.slope = rng.uniform(1.6, 3.2)
        self.board_hz = rng.uniform(70, 220)
        self.colour = 10 ** (rng.normal(0, rng.uniform(2, 6), (128, _MOST_PARTIALS)) / 20)
        self.unison = rng.normal(0, rng.uniform(0.3, 2.5), (128, 1)) + rng.normal(0, 0.3, (128, _MOST_PARTIALS))
        self.loss = rng.uniform(0.6, 1.6) * rng.lognormal(0, 0.35, (128, _MOST_PARTIALS))
        self.aftersound = rng.uniform(0.1, 0.6, (128, _MOST_PARTIALS))
        self.level = 10 ** ((rng.uniform(-9, 1) * np.maximum(0, keys - 66) / 30 + rng.normal(0, 1.5, 128)) / 20)
        self.tones: dict[tuple[int, int], np.ndarray] = {}

    def __call__(self, pitch: int, velocity: int, length: int) -> np.ndarray:
        layer = velocity // 16
        if len(self.tones.get((pitch, layer), ())) < length:
            self.tones[pitch, layer] = self._tone(pitch, 16 * layer + 8, length + RATE // 2)
        return self.tones[pitch, layer][:length]

    def _tone(self, pitch: int, velocity: int, length: int) -> np.ndarray:
        n = np.arange(1, min(_MOST_PARTIALS, int(RATE / 2 / self.hz[pitch])) + 1)
        stiffness = self.stiffness[pitch]
        hz = n * self.hz[pitch] * np.sqrt((1 + stiffness * n**2) / (1 + stiffness))
        hammer = 1 / (1 + (hz / (self.cutoff_hz[pitch] * (velocity / 64) ** 0.8)) ** self.slope)
        comb = (np.abs(np.sin(np.pi * n / self.strike_point[pitch])) + 0.08) / n**0.7
        size = hammer * comb * self.colour[pitch, n - 1] / np.sqrt(1 + (self.board_hz / hz) ** 5)
        size *= self.level[pitch] * 1.6 / np.linalg.norm(size)
        prompt = self.loss[pitch, n - 1] * (0.5 + 2.2 * (self.hz[pitch] / 260) ** 0.8 + 1.0 * (hz / 1500) ** 1.5)
        # Strings also stretch lengthwise, which sounds faintly at twice the frequency of each partial.
        phantom = size**2 * 0.1 * velocity / 64 * (pitch < 66) * (hz > 300)
        phase = np.exp(2j * np.pi * self.rng.random(len(n)))
        tone = damped_sines(
            np.r_[hz, hz * 2 ** (self.unison[pitch, n - 1] / 1200), 2 * hz],
            np.r_[size * phase, size * phase * self.aftersound[pitch, n - 1], phantom * phase],
            np.r_[prompt, prompt / 4, 1.5 * prompt],
            length,
        )
        attack = round(RATE * (0.002 + 0.6 / self.hz[pitch]))
        tone[:attack] *= np.linspace(0, 1, attack, dtype=np.float32)
        return tone


class DrivenTone:
    """A bowed, blown or sung tone: steady harmonics under fixed resonances, the higher ones arriving later."""

    def __init__(self, rng: np.random.Generator, *, cents: float = 0.0) -> None:
        self.rng, self.cents = rng, cents
        self.knots = np.log(np.geomspace(60, 8000, 24))
        self.resonance_db = rng.normal(0, rng.uniform(2, 7), 24)
        self.slope = rng.uniform(0.3, 1.6)
        self.even = rng.choice([1, 1, 1, 0.12])
        self.low_hz, self.high_hz = rng.uniform(100, 500), rng.uniform(900, 4000)

    def __call__(self, pitch: int, velocity: int, length: int) -> np.ndarray:
        fundamental = float(midi_to_hz(pitch + self.cents / 100))
        n = np.arange(1, min(24, int(RATE / 2 / fundamental)) + 1)
        hz = n * fundamental
        gain_db = np.interp(np.log(hz), self.knots, self.resonance_db) + self.rng.normal(0, 2, len(n))
        size = 10 ** (gain_db / 20) / n**self.slope * np.where((n % 2 == 0) & (n < 7), self.even, 1)
        size /= (1 + (self.low_hz / hz) ** 2) * (1 + (hz / (self.high_hz * velocity / 80)) ** 3)
        size = 1.4 * size / np.linalg.norm(size) * np.exp(2j * np.pi * self.rng.random(len(n)))
        arrival = self.rng.uniform(25, 120) / n**0.4
        drift = self.rng.normal(0, 0.2, len(n))
        return damped_sines(np.r_[hz, hz], np.r_[size, -size], np.r_[np.abs(drift), arrival], length)


class PlainTone:
    """A simple synthesiser: from one to a dozen harmonics of falling strength, the same on every key."""

    def __init__(self, rng: np.random.Generator, *, cents: float = 0.0) -> None:
        self.cents = cents
        self.harmonics = np.arange(1, rng.choice([1, 3, 4, 6, 8, 12]) + 1)
        size = self.harmonics ** -rng.uniform(0.7, 2)
        self.size = -1.4j * size / np.linalg.norm(size)
        self.decay = rng.uniform(0, 4) + rng.choice([0, 0.5, 1]) * self.harmonics
        self.attack = round(RATE * rng.uniform(0.001, 0.012))

    def __call__(self, pitch: int, velocity: int, length: int) -> np.ndarray:
        tone = damped_sines(self.harmonics * midi_to_hz(pitch + self.cents / 100), self.size, self.decay, length)
        return tone * np.minimum(1, np.arange(length, dtype=np.float32) / self.attack)


class PluckedStrings:
    """A guitar: each pluck lacks the partials that have a node under the finger, and the body colours the rest."""

    def __init__(self, rng: np.random.Generator, *, cents: float = 0.0) -> None:
        self.rng, self.cents = rng, cents
        self.knots = np.log(np.geomspace(30, 8000, 120))
        self.body_db = rng.normal(0, rng.uniform(2, 7), 120)
        self.place, self.slope = rng.uniform(0.08, 0.3), rng.uniform(0.6, 1.5)
        self.bright_hz, self.stiffness = rng.uniform(700, 5000), 10 ** rng.uniform(-5, -3.9)
        self.loss, self.high_loss = rng.uniform(0.6, 2.5), rng.uniform(0.8, 5)

    def __call__(self, pitch: int, velocity: int, length: int) -> np.ndarray:
        fundamental = float(midi_to_hz(pitch + self.cents / 100))
        n = np.arange(1, min(_MOST_PARTIALS, int(RATE / 2 / fundamental)) + 1)
        hz = n * fundamental * np.sqrt(1 + self.stiffness * n**2)
        body = 10 ** (np.interp(np.log(hz), self.knots, self.body_db) / 20)
        size = (np.abs(np.sin(np.pi * n * self.place * self.rng.uniform(0.8, 1.3))) + 0.05) / n**self.slope * body
        size /= (1 + (hz / (self.bright_hz * velocity / 80)) ** 2) * (1 + (70 / hz) ** 2)
        size = 1.6 * size / np.linalg.norm(size) * np.exp(2j * np.pi * self.rng.random(len(n)))
        decay = (self.loss + self.high_loss * hz / 1000) * np.sqrt(body)  # what the body radiates well dies soon
        beating = hz * (1 + self.rng.normal(0, 5e-4, len(n)))
        return damped_sines(np.r_[hz, beating], np.r_[size, 0.3 * size], np.r_[1.5 * decay, 0.5 * decay], length)
