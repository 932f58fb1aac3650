"""Rooms, microphones and noise, applied to dry sound."""

import numpy as np
import soxr
from scipy import fft

_BANDS_HZ = np.array([60, 250, 1000, 3000, 8000])


def at_speed(samples: np.ndarray, speed: float) -> np.ndarray:
    """Play the sound faster or slower, which moves its pitch."""
    return soxr.resample(samples, speed, 1, "LQ")


def coloured_noise(length: int, rng: np.random.Generator, *, slope: float) -> np.ndarray:
    """Return noise of unit power whose spectrum falls as 1 / f ** slope: 0 is white and 1 is pink."""
    size = fft.next_fast_len(length, real=True)
    shape = np.maximum(np.arange(size // 2 + 1, dtype=np.float32), size / 1000) ** (-slope / 2)
    noise = fft.irfft(fft.rfft(rng.standard_normal(size, np.float32)) * shape, size)[:length]
    return noise / noise.std()


def add_noise(samples: np.ndarray, rng: np.random.Generator, *, snr_db: float, slope: float) -> np.ndarray:
    return samples + coloured_noise(len(samples), rng, slope=slope) * float(samples.std() * 10 ** (-snr_db / 20))


def room_response(sample_rate: int, rng: np.random.Generator, *, decay_s: float, direct_db: float) -> np.ndarray:
    """Return a direct sound at time 0 and a tail `direct_db` weaker, which loses 60 dB in `decay_s` at 1 kHz."""
    time = np.arange(round(decay_s * sample_rate) + 2) / sample_rate
    noise = fft.rfft(rng.standard_normal(len(time)))
    place = np.log(np.maximum(fft.rfftfreq(len(time), 1 / sample_rate), 1))
    tail = np.zeros(len(time))
    for band, lasting in zip(np.eye(len(_BANDS_HZ)), (1.15, 1.1, 1.0, 0.75, 0.45), strict=True):
        share = np.interp(place, np.log(_BANDS_HZ), band)
        tail += fft.irfft(noise * share, len(time)) * 10 ** (-3 * time / (decay_s * lasting))
    tail *= np.minimum(1, time / (decay_s * rng.uniform(0.005, 0.03)))
    tail *= 10 ** (-direct_db / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return tail.astype(np.float32)


def filtered(samples: np.ndarray, *responses: np.ndarray, gain_db: np.ndarray | None = None) -> np.ndarray:
    """Convolve with each response, and apply gains that are spaced evenly from 0 Hz to half the sample rate."""
    size = fft.next_fast_len(len(samples) + sum(map(len, responses)) + 4096, real=True)
    spectrum = fft.rfft(samples, size)
    for response in responses:
        spectrum *= fft.rfft(response, size)
    if gain_db is not None:
        places = np.linspace(0, len(gain_db) - 1, len(spectrum))
        spectrum *= np.interp(places, np.arange(len(gain_db)), 10 ** (gain_db / 20)).astype(np.float32)
    return fft.irfft(spectrum, size)[: len(samples)]


def random_equaliser(sample_rate: int, rng: np.random.Generator, *, depth_db: float) -> np.ndarray:
    """Return gains for `filtered`: a tilt, and bumps about an octave wide."""
    octave = np.log2(np.maximum(np.linspace(0, sample_rate / 2, 2048), 20) / 500)
    knots = np.linspace(octave[0], octave[-1], 11)
    return depth_db * (np.interp(octave, knots, rng.normal(0, 1, len(knots))) + rng.normal(0, 0.6) * octave)
