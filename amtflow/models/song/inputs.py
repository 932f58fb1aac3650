"""What the song's networks see. A step of theirs is every second frame of the spectrogram."""

from functools import cache

import numpy as np

from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, SEMITONES, STEPS_PER_DB, PitchSpectrogram
from amtflow.dsp.logistic import log_softmax, rectify
from amtflow.dsp.sequences import shifted, window_sum
from amtflow.models.notes.inputs import local_level
from amtflow.models.song.stored import LOWEST_SUNG, MEANT, SUNG

HOPS = 2
PLANES = 3 * BINS_PER_KEY + 3
FIRST_SEMITONE = LOWEST_SUNG - 12 - LOWEST_KEY  # the planes begin an octave under the voice
BANDS = 24

_KNEE_DB = 60  # under the local level: above it a plane is logarithmic, and below it linear
_LEVELS = np.arange(-100 * STEPS_PER_DB, 20 * STEPS_PER_DB)
_COMPRESSED = np.log10(1 + 10 ** ((_LEVELS / STEPS_PER_DB + _KNEE_DB) / 20)).astype(np.float32)
_REGISTERS = ((28, 52), (52, 88))  # of the bass and of the chords
_HARMONY_STEPS = (6, 14, 30, 60)
_BLOCK = 2048  # steps


def reference_level(frames: PitchSpectrogram) -> np.ndarray:
    """Return the level of the music around each step, in the spectrogram's units."""
    return np.rint(local_level(frames.fine.max(axis=1))[::HOPS]).astype(np.int32)


def pitch_planes(frames: PitchSpectrogram, level: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return (PLANES, steps, semitones): two spectra less their envelopes, each partial's unsteadiness, and levels."""
    assert frames.middle is not None and frames.surprise is not None
    fine, middle, quick = (_seen(each, level, steps) for each in (frames.fine, frames.middle, frames.quick))
    unsteady = _seen(frames.surprise, level, steps, 1) - fine
    planes = [*_by_key(3 * fine @ _peaks()), *_by_key(3 * middle @ _peaks()), *_by_key(1.5 * unsteady + 0.5)]
    planes += [_by_key(middle).max(axis=0) - 1.5, quick - 1.5, 3 * (quick - _seen(frames.quick, level, steps, -1))]
    return np.stack(planes)[..., FIRST_SEMITONE:]


def rhythm_features(frames: PitchSpectrogram, level: np.ndarray) -> np.ndarray:
    """Return (steps, features): the level and the rise of each of `BANDS`, and how far the harmony changes."""
    bands, chromas = [], []
    for steps in np.split(np.arange(len(level)), range(_BLOCK, len(level), _BLOCK)):
        now, before = (_seen(frames.quick, level, steps, hop)[:, -4 * BANDS :] for hop in (0, -HOPS))
        pooled = [each.reshape(len(steps), BANDS, -1).mean(axis=2) for each in (now - 1.5, 5 * rectify(now - before))]
        bands.append(np.hstack(pooled))
        fine = _seen(frames.fine, level, steps)
        tonal = (rectify(fine @ _peaks()) * fine**2)[:, ::BINS_PER_KEY]
        registers = (tonal[:, low - LOWEST_KEY : high - LOWEST_KEY] for low, high in _REGISTERS)
        chromas.append(np.stack([each.reshape(len(steps), -1, 12).sum(axis=1) for each in registers], axis=1))
    chroma, time, changes = np.concatenate(chromas), np.arange(len(level)), []
    for span in _HARMONY_STEPS:
        before, after = (_direction(window_sum(chroma, time, *window)) for window in ((-span, 0), (0, span)))
        changes.append(2 * np.linalg.norm(after - before, axis=2) - 1)
    return np.hstack([np.concatenate(bands), *changes], dtype=np.float32)


def key_beliefs(key_logits: np.ndarray, silence_logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for `SUNG` and `MEANT` each key's share, (2, steps, keys), and the belief in any key, (2, steps)."""
    shares = log_softmax(key_logits)
    total = key_logits[..., 0] - shares[..., 0]
    return np.exp(shares), 0.5 + 0.5 * np.tanh(0.5 * (total - silence_logits.T))


def sung_pitch(shares: np.ndarray) -> np.ndarray:
    """Return each step's fractional MIDI pitch: the mean of the likeliest key and its two neighbours."""
    near = (shares.argmax(axis=1)[:, None] + np.arange(-1, 2)).clip(0, shares.shape[1] - 1)
    return LOWEST_SUNG + np.average(near, axis=1, weights=np.take_along_axis(shares, near, axis=1))


def path_features(shares: np.ndarray, voiced: np.ndarray, rhythm: np.ndarray) -> np.ndarray:
    """Return (steps, features): how the voice's pitch and note move, and the rise of the bands that hold consonants."""
    pitch, meant = sung_pitch(shares[SUNG]), shares[MEANT]
    features = [*(2 * voiced - 1), *shares.max(axis=2), np.tanh(pitch - sung_pitch(meant)) * voiced[SUNG]]
    for before, after in ((-1, 0), (0, 1), (-2, 2), (-4, 4)):
        move = shifted(pitch, after) - shifted(pitch, before)
        sure = 2 * np.sqrt(shifted(voiced[SUNG], after) * shifted(voiced[SUNG], before))
        features += [sure * np.tanh(move), sure * np.tanh(np.abs(move) / 2)]
        features.append(np.abs(shifted(meant, after) - shifted(meant, before)).sum(axis=1))
    return np.column_stack([*features, rhythm[:, BANDS - 8 : BANDS], rhythm[:, 2 * BANDS - 8 : 2 * BANDS]]).astype(
        np.float32
    )


def _seen(levels: np.ndarray, level: np.ndarray, steps: np.ndarray, hop: int = 0) -> np.ndarray:
    """Return the frames `hop` after these steps, in units of 20 dB over the knee."""
    rows = levels.take(steps * HOPS + hop, axis=0, mode="clip")
    return _COMPRESSED.take(rows - (level[steps, None] + _LEVELS[0]), mode="clip")


def _by_key(bins: np.ndarray) -> np.ndarray:
    """Give each key the bins on both sides of its own, as planes."""
    centred = np.pad(bins[:, : -(BINS_PER_KEY // 2)], ((0, 0), (BINS_PER_KEY // 2, 0)))
    return centred.reshape(len(bins), SEMITONES, BINS_PER_KEY).transpose(2, 0, 1)


@cache
def _peaks() -> np.ndarray:
    """Return the matrix that takes a spectrum's smooth envelope off it. Low partials are wider, and so is that."""
    bins = np.arange(SEMITONES * BINS_PER_KEY)
    reach = BINS_PER_KEY * np.interp(bins, (0, len(bins) / 2, len(bins)), (12, 5, 3))
    smoothing = np.maximum(0, 1 - np.abs(bins[:, None] - bins) / reach)
    return (np.eye(len(bins)) - smoothing / smoothing.sum(axis=0)).astype(np.float32)


def _direction(chroma: np.ndarray) -> np.ndarray:
    return chroma / (np.linalg.norm(chroma, axis=-1, keepdims=True) + 1)
