"""The one way from dry sound to a recording: a body, a room, noise, a microphone, gain control and a codec."""

from collections.abc import Sequence
from dataclasses import dataclass

import av
import numpy as np

from amtflow.io.audio.opening import AUDIO_SUFFIXES, open_audio
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.rooms.augment import at_speed, coloured_noise, filtered, random_equaliser, room_response
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

_LONGEST_ROOM_S = 2.5
_DIRECT = RATE // 400  # samples of a response that count as the direct sound
_HELD_OUT = 6  # every sixth room and noise is kept to validate on
_HZ = np.linspace(1, RATE / 2, 2048)
_GAIN_STEP = RATE // 100


@dataclass(frozen=True)
class Studio:
    """Measured impulse responses, each beginning at its direct sound, and recorded backgrounds. Any may be empty."""

    rooms: Sequence[np.ndarray] = ()
    bodies: Sequence[np.ndarray] = ()
    noises: Sequence[np.ndarray] = ()

    @staticmethod
    def of(site: Site, *, held_out: bool = False) -> "Studio":
        """Load the share of the materials that is for training, or the rest."""

        def read(folder: str, every: int | None) -> list[np.ndarray]:
            paths = site.files(f"materials/{folder}", AUDIO_SUFFIXES, every=every, held_out=held_out)
            return [open_audio(path).samples(RATE) for path in paths]

        rooms, bodies = read("rooms", _HELD_OUT), read("piano-bodies", None)
        return Studio([*map(_from_direct, rooms)], [*map(_from_direct, bodies)], read("noises", _HELD_OUT))

    def record(self, sound: np.ndarray, rng: np.random.Generator, *, closeness_db: float = 0.0) -> np.ndarray:
        """Return the sound as some microphone might have caught it; nearer than to a piano with `closeness_db`."""
        if not sound.any():
            return self.background(len(sound), rng)
        responses = []
        if self.bodies and rng.random() < 0.08:
            responses.append(_balanced(pick(self.bodies, rng), rng.uniform(-4, 8)))
        elif rng.random() < 0.6:  # the instrument's body and the nearest walls, which colour each partial differently
            direct_db = rng.uniform(-8, 6) + closeness_db / 2
            responses.append(room_response(RATE, rng, decay_s=rng.uniform(0.015, 0.12), direct_db=direct_db))
        phone = rng.random() < 0.36
        if phone and self.rooms and not closeness_db and rng.random() < 0.7:  # far off, with little direct sound
            responses.append(self._measured(rng))
            closeness_db = 4
        if rng.random() < 0.9:
            responses.append(self.room(rng, closeness_db))
        sound = filtered(sound, *responses, gain_db=_microphone(rng, phone=phone))
        if rng.random() < 0.9:
            snr_db = rng.triangular(8, 22, 45) if phone else rng.triangular(12, 45, 65)
            sound += self.background(len(sound), rng) * np.float32(sound.std() * 10 ** (-snr_db / 20))
        if rng.random() < (0.7 if phone else 0.08):
            sound = _gain_controlled(sound, rng)
        if rng.random() < 0.05:
            sound = np.tanh(sound * np.float32(rng.uniform(1, 3) / np.abs(sound).max()))
        if rng.random() < (0.4 if phone else 0.08):
            sound = coded(sound, bit_rate=int(log_uniform(rng, 16000, 40000)))
        return sound

    def room(self, rng: np.random.Generator, closeness_db: float = 0.0) -> np.ndarray:
        if not self.rooms or rng.random() < 0.3:
            direct_db = rng.uniform(-7, 12) + closeness_db
            return room_response(RATE, rng, decay_s=log_uniform(rng, 0.25, 2.6), direct_db=direct_db)
        room = self._measured(rng)
        if rng.random() < 0.3:
            room *= np.exp(np.arange(len(room), dtype=np.float32) * np.float32(-rng.uniform(0, 8) / RATE))
        return _balanced(room, rng.uniform(-9, 10) + closeness_db) if closeness_db or rng.random() < 0.55 else room

    def _measured(self, rng: np.random.Generator) -> np.ndarray:
        """Return a room at another size, which has other resonances."""
        return at_speed(pick(self.rooms, rng), rng.uniform(0.8, 1.25))

    def background(self, length: int, rng: np.random.Generator) -> np.ndarray:
        """Return noise of about unit power: recorded or coloured, and perhaps with the hum of the mains."""
        noise = coloured_noise(length, rng, slope=rng.uniform(0, 2.2))
        if self.noises and rng.random() < 0.55:
            recorded, speed = pick(self.noises, rng), rng.uniform(0.7, 1.3)
            piece = recorded.take(rng.integers(len(recorded)) + np.arange(round(length * speed) + 64), mode="wrap")
            piece = at_speed(piece, speed)[:length]
            noise = piece / (piece.std() + np.float32(1e-9)) + noise * np.float32(log_uniform(rng, 0.02, 0.5))
        if rng.random() < 0.12:
            phase = (2 * np.pi * (rng.choice([50, 60, 100, 120]) / RATE * np.arange(length) % 1)).astype(np.float32)
            for number in range(1, 5):
                noise += np.sin(number * phase) * np.float32(rng.random() / number)
        return noise


def coded(sound: np.ndarray, *, bit_rate: int) -> np.ndarray:
    """Return the sound after AAC, in time with the original. The bits all go to the 8 kHz that `RATE` holds."""
    encoder, decoder = av.CodecContext.create("aac", "w"), av.CodecContext.create("aac", "r")
    encoder.sample_rate, encoder.layout, encoder.format, encoder.bit_rate = RATE, "mono", "fltp", bit_rate
    encoder.options = {"aac_coder": "fast"}
    encoder.open()
    decoder.extradata = encoder.extradata
    frame = av.AudioFrame.from_ndarray(sound[None] * np.float32(0.7 / np.abs(sound).max()), "fltp", "mono")
    frame.sample_rate, frame.pts = RATE, 0
    decoded = []
    for packet in (*encoder.encode(frame), *encoder.encode(None)):
        decoded += [each.to_ndarray()[0] for each in decoder.decode(av.Packet(bytes(packet)))]
    return np.concatenate(decoded)[encoder.frame_size :][: len(sound)]


def _from_direct(response: np.ndarray) -> np.ndarray:
    level = np.abs(response)
    start = max(0, int(np.argmax(level > 0.3 * level.max())) - RATE // 2000)
    return response[start : start + round(_LONGEST_ROOM_S * RATE)] / np.linalg.norm(response)


def _balanced(response: np.ndarray, direct_db: float) -> np.ndarray:
    """Put a clean direct sound in front of the response's tail, which is `direct_db` weaker."""
    tail = np.r_[np.zeros(_DIRECT, np.float32), response[_DIRECT:]]
    tail *= np.float32(10 ** (-direct_db / 20) / (np.linalg.norm(tail) + 1e-9))
    tail[0] = 1
    return tail


def _microphone(rng: np.random.Generator, *, phone: bool) -> np.ndarray:
    gain_db = random_equaliser(RATE, rng, depth_db=rng.uniform(1, 4))
    low_hz = rng.uniform(90, 260) if phone else rng.choice([20, 20, 40, 70])
    gain_db -= 10 * np.log10(1 + (low_hz / _HZ) ** rng.choice([4, 8]))
    if rng.random() < 0.06:  # a telephone line, or an old transfer
        gain_db -= 10 * np.log10(1 + (_HZ / rng.uniform(3200, 6000)) ** 40)
    return gain_db


def _gain_controlled(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turn the gain down quickly when the sound grows, and up again slowly, as phones do."""
    steps = len(sound) // _GAIN_STEP
    power = np.square(sound[: steps * _GAIN_STEP], dtype=float).reshape(steps, -1).mean(axis=1)
    power += power.max() * 10 ** -rng.uniform(2, 4)
    attack, release = (1 - np.exp(-0.01 / log_uniform(rng, *span)) for span in ((0.005, 0.2), (0.2, 2)))
    followed, level = [], float(power.mean())
    for now in power.tolist():
        level += (now - level) * (attack if now > level else release)
        followed.append(level)
    gain = (np.array(followed) / power.mean()) ** (-rng.uniform(0.3, 0.95) / 2)
    return sound * np.interp(np.arange(len(sound)), (np.arange(steps) + 1) * _GAIN_STEP, gain).astype(np.float32)
