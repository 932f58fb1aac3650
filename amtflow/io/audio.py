"""Opening recordings as mono streams."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from amtflow.core.audio import BLOCK, Audio
from amtflow.core.errors import InputError

AUDIO_SUFFIXES = frozenset({".wav", ".flac", ".aif", ".aiff", ".ogg", ".opus", ".mp3"})


def open_audio(path: Path) -> Audio:
    """Read the header now, and the samples whenever they are asked for."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name.")
    try:
        info = soundfile.info(path)
    except soundfile.LibsndfileError as error:
        raise InputError(f"{path}: not readable as audio ({error.error_string.rstrip('.')}).") from error

    def read() -> Iterator[np.ndarray]:
        mix = np.full(info.channels, 1 / info.channels, np.float32)
        for block in soundfile.blocks(path, BLOCK, dtype="float32", always_2d=True):
            yield block @ mix

    return Audio(str(path), info.samplerate, info.duration, read)


def audio_from_array(samples: np.ndarray, sample_rate: int) -> Audio:
    """Wrap samples shaped (n,) or (n, channels)."""
    return Audio.of(samples if samples.ndim == 1 else samples.mean(axis=1), sample_rate)
