"""Reading FLAC and AIFF with libsndfile, which loads several times faster than FFmpeg."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from amtflow.core.audio import BLOCK
from amtflow.core.errors import InputError
from amtflow.io.audio.decoding import Channels, cut_short

# Integers are read as they are, since libsndfile's conversion to floats costs ten times as much as numpy's.
_TYPES = {
    "PCM_S8": "int16",
    "PCM_U8": "int16",
    "ULAW": "int16",
    "ALAW": "int16",
    "PCM_16": "int16",
    "PCM_24": "int32",
    "PCM_32": "int32",
    "FLOAT": "float32",
    "DOUBLE": "float64",
}
_UNKNOWN_LENGTH = 2**62


def open_lossless(path: Path) -> Channels | None:
    """Return the sound, or None if the file needs another decoder, as one that does not state its length does."""
    if path.suffix.lower() == ".raw":  # soundfile would go by the name
        return None
    # By name, since Windows does not share descriptors between libraries. Elsewhere a name need not be valid text.
    name = str(path.absolute()) if sys.platform == "win32" else bytes(path.absolute())
    try:
        with soundfile.SoundFile(name) as sound:
            rate, channels, frames, dtype = sound.samplerate, sound.channels, sound.frames, _TYPES.get(sound.subtype)
    except (soundfile.LibsndfileError, OSError):
        return None
    if not dtype or not 0 < frames < _UNKNOWN_LENGTH:
        return None

    def read(first: int = 0) -> Iterator[np.ndarray]:
        if (done := first) >= frames:
            return
        try:
            with soundfile.SoundFile(name) as sound:
                if first:
                    sound.seek(first)
                while len(block := sound.read(BLOCK, dtype, always_2d=True)):
                    done += len(block)
                    yield block
        except soundfile.LibsndfileError as error:
            raise InputError(
                f"{path}: the file is truncated or damaged before the end of the {frames / rate:.1f} s "
                "that its header promises. Copy it again."
            ) from error
        if done < frames:
            raise cut_short(path, done / rate, frames / rate)

    return Channels(rate, channels, frames, dtype.startswith("float"), read, seek=read)
