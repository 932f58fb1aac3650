"""Sounds that are no notes: speech, applause, metronomes, drums and knocks."""

import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.errors import ConfigError
from amtflow.io.atomic import atomic_path
from amtflow.io.audio.opening import open_audio
from amtflow.simulate.instruments.additive import damped_sines
from amtflow.simulate.instruments.banks import FONTS, rendered
from amtflow.simulate.instruments.playing import mix_in
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.rooms.augment import at_speed, coloured_noise, filtered, random_equaliser
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

_LANGUAGES = ("en-us", "en-us", "en", "de", "fr", "es", "it", "pl", "sv", "pt")
_SPEAKERS = ("", "+m1", "+m2", "+m3", "+m4", "+m6", "+m7", "+f1", "+f2", "+f3", "+f4", "+f5", "+klatt", "+klatt2")
_DRUM_CHANNEL, _KIT = 9, range(35, 82)
_WOOD_BLOCK, _APPLAUSE = 115, 126
# Kicks, snares, cymbals, toms, and any.
_GROOVE = ((35, 36), (37, 38, 39, 40), (42, 44, 46, 51, 54, 69, 70), (41, 43, 45, 47, 48, 50), tuple(_KIT))


@dataclass(frozen=True)
class Intruders:
    speech: Sequence[np.ndarray]
    kits: Sequence[np.ndarray]  # each (drums, samples)
    blocks: Sequence[np.ndarray]
    crowds: Sequence[np.ndarray]

    @staticmethod
    def of(site: Site, fonts: Sequence[str] = FONTS, utterances: int = 160) -> "Intruders":
        def play(font: str, program: int, keys: Sequence[int], held_s: float, channel: int = 0) -> np.ndarray:
            name, strokes = f"{font}-effect-{program}", [(key, 100) for key in keys]
            return rendered(site, name, font, strokes, program=program, held_s=held_s, channel=channel)

        return Intruders(
            [_utterance(site, index) for index in range(utterances)],
            [play(font, kit, _KIT, 1.2, _DRUM_CHANNEL) for font in fonts for kit in (0, 24, 32)],
            [sound for font in fonts for sound in play(font, _WOOD_BLOCK, range(52, 92, 3), 0.4)],
            [sound for font in fonts for sound in play(font, _APPLAUSE, (52, 60, 68), 6)],
        )

    def any(self, rng: np.random.Generator, seconds: float) -> np.ndarray:
        """Return one kind, at unit power."""
        kinds = [self.talk] * 3 * bool(self.speech) + [self.drums] * 7 * bool(self.kits)
        kinds += [self.metronome, self.applause, self.knocks]
        sound = pick(kinds, rng)(rng, seconds)
        return sound / (sound.std() + np.float32(1e-9))

    def talk(self, rng: np.random.Generator, seconds: float) -> np.ndarray:
        sound, time = _silence(seconds), rng.uniform(0, 1)
        while time < seconds:
            words = at_speed(pick(self.speech, rng), rng.uniform(0.8, 1.3))
            mix_in(sound, time, words)
            time += len(words) / RATE + rng.exponential(0.7)
        return sound

    def drums(self, rng: np.random.Generator, seconds: float) -> np.ndarray:
        sound, kit, sixteenth = _silence(seconds), pick(self.kits, rng), rng.uniform(0.09, 0.22)
        for keys, density in zip(_GROOVE, (0.2, 0.15, 0.5, 0.15, 0.1), strict=True):
            drum = at_speed(kit[pick(keys, rng) - _KIT.start], rng.uniform(0.85, 1.2)) * np.float32(
                rng.lognormal(0, 0.4)
            )
            bar = rng.random(16) < density
            for step in np.flatnonzero(np.resize(bar, int(seconds / sixteenth))):
                mix_in(sound, step * sixteenth, drum * np.float32(rng.uniform(0.5, 1)))
        return sound

    def metronome(self, rng: np.random.Generator, seconds: float) -> np.ndarray:
        sound, beat_s, bar = _silence(seconds), log_uniform(rng, 0.25, 1.2), rng.integers(2, 7)
        clicks = [self._click(rng), self._click(rng)]
        for beat, time in enumerate(np.arange(rng.uniform(0, beat_s), seconds, beat_s)):
            mix_in(sound, time, clicks[int(beat % bar == 0)])
        return sound

    def applause(self, rng: np.random.Generator, seconds: float) -> np.ndarray:
        sound = _silence(seconds)
        if self.crowds and rng.random() < 0.4:
            for time in np.arange(0, seconds, 4):
                mix_in(sound, time, at_speed(pick(self.crowds, rng), rng.uniform(0.85, 1.2)))
            return sound
        for _ in range(round(log_uniform(rng, 1, 25))):
            clap, pace_s = _burst(rng, log_uniform(rng, 0.003, 0.012)), rng.uniform(0.18, 0.4)
            for time in np.cumsum(rng.normal(pace_s, 0.02, int(seconds / pace_s))):
                mix_in(sound, time, clap * np.float32(rng.lognormal(0, 0.3)))
        return sound

    def knocks(self, rng: np.random.Generator, seconds: float) -> np.ndarray:
        """Coughs, chairs and turning pages."""
        sound = _silence(seconds)
        for time in rng.uniform(0, seconds, rng.integers(3, 20)):
            mix_in(sound, time, _burst(rng, log_uniform(rng, 0.005, 0.15)) * np.float32(rng.lognormal(0, 0.7)))
        return sound

    def _click(self, rng: np.random.Generator) -> np.ndarray:
        if self.blocks and rng.random() < 0.4:
            click = pick(self.blocks, rng)
        elif self.kits and rng.random() < 0.5:  # side stick, cowbell, claves and wood blocks
            click = pick(self.kits, rng)[pick((37, 56, 75, 76, 77), rng) - _KIT.start]
        else:
            hz = log_uniform(rng, 500, 2500) * np.r_[1, rng.uniform(1.3, 4, 2)]
            click = damped_sines(hz, np.r_[1, rng.random(2) ** 3], rng.uniform(60, 300, 3), RATE // 8)
        return at_speed(click / (np.abs(click).max() + np.float32(1e-9)), rng.uniform(0.85, 1.2))


def _silence(seconds: float) -> np.ndarray:
    return np.zeros(round(seconds * RATE), np.float32)


def _burst(rng: np.random.Generator, decay_s: float) -> np.ndarray:
    noise = coloured_noise(round(6 * decay_s * RATE), rng, slope=rng.uniform(0, 2))
    noise *= np.exp(np.arange(len(noise), dtype=np.float32) * float(-1 / (decay_s * RATE)))
    return filtered(noise, gain_db=random_equaliser(RATE, rng, depth_db=7))


def _utterance(site: Site, index: int) -> np.ndarray:
    """Have eSpeak NG say made-up words."""
    path = site.shared_work / "speech" / f"{index}.wav"
    if not path.exists():
        if not (program := shutil.which("espeak-ng")):
            raise ConfigError("the factory makes its speech with the program espeak-ng. Install that package.")
        rng = np.random.default_rng(index)

        def word() -> str:
            sounds = ("bdfghklmnnprsstvw", "aaeeiou", ("", "", "", "", "n", "r", "l", "s", "m", "t", "o"))
            return "".join(pick(choices, rng) for _ in range(rng.integers(1, 4)) for choices in sounds)

        text = " ".join(word() + pick(("",) * 8 + (",", ".", "?"), rng) for _ in range(rng.integers(5, 16)))
        voice = pick(_LANGUAGES, rng) + pick(_SPEAKERS, rng)
        options = ["-v", voice, "-p", str(rng.integers(20, 85)), "-s", str(rng.integers(100, 200))]
        with atomic_path(path) as temporary:
            subprocess.run([program, *options, "-w", str(temporary), text], check=True)
    return open_audio(path).samples(RATE)
