"""Opening recordings as mono streams. A file's content chooses its decoder, whatever its name."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from numbers import Real
from pathlib import Path

import numpy as np

from amtflow.core.audio import BLOCK, Audio
from amtflow.core.errors import InputError
from amtflow.io.audio.caf import open_caf
from amtflow.io.audio.containers import Content, check_whole
from amtflow.io.audio.decoding import Channels, check_duration, check_shape
from amtflow.io.audio.mixing import level_exponent, mix_down
from amtflow.io.audio.wav import is_wav, open_wav
from amtflow.io.files import file_size
from amtflow.io.midi.events import is_midi

# What counts as a recording when a folder is searched. A file that is named outright may have any suffix.
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".rf64", ".bwf", ".w64", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".au", ".wv", ".ape"}
    | {".ogg", ".oga", ".opus", ".mp3", ".mp2", ".m4a", ".m4b", ".aac", ".ac3", ".wma", ".amr", ".weba", ".mka"}
    | {".webm", ".mp4", ".m4v", ".mov", ".mkv", ".avi", ".3gp", ".ogv", ".wmv", ".flv", ".mpg", ".mpeg", ".mts"}
)


def open_audio(path: Path) -> Audio:
    """Read the header now, and the samples whenever they are asked for. Damage raises InputError at either time."""
    return _mono(str(path), _open_channels(path))


def audio_from_array(samples: np.ndarray, sample_rate: int) -> Audio:
    """Mix a copy of samples shaped (n,), (n, channels) or (channels, n). The longer axis is taken for time."""
    name, samples = "the array of samples", np.asarray(samples)
    if samples.dtype.kind not in "iuf" or samples.ndim not in (1, 2):
        raise InputError(
            f"{name}: has the type {samples.dtype} and the shape {samples.shape}. "
            "Give integers or floats, shaped (n,), (n, channels) or (channels, n)."
        )
    if not isinstance(sample_rate, Real) or sample_rate % 1:
        raise InputError(f"{name}: {sample_rate!r} is not a sample rate. Give a whole number of hertz.")
    if samples.ndim == 1 or not samples.size:
        samples = samples.reshape(samples.size, 1)
    elif samples.shape[0] < samples.shape[1]:
        samples = samples.T
    frames, count = samples.shape

    def read() -> Iterator[np.ndarray]:
        return (samples[start : start + BLOCK] for start in range(0, frames, BLOCK))

    audio = _mono(name, Channels(int(sample_rate), count, frames, True, read))
    return Audio.of(audio.samples(audio.sample_rate), audio.sample_rate)


def _open_channels(path: Path) -> Channels:
    """Import a decoder only when a file needs it: loading FFmpeg costs as much as reading five minutes of WAV."""
    size = file_size(path)
    with path.open("rb") as file:
        content = Content(path, file, 0, size).untagged()
        head, channels = content.read(0, 12), None
        if is_midi(head):
            raise InputError(f"{path}: is a MIDI file, not audio. To make a score of it, use `amtflow notate`.")
        if is_wav(head):
            channels = open_wav(content)
        elif head.startswith(b"caff"):
            channels = open_caf(content)
        else:
            check_whole(content)
    if not channels and head[:4] in (b"fLaC", b"FORM", b"RIFX", b"riff") and not content.start:
        from amtflow.io.audio.lossless import open_lossless

        channels = open_lossless(path)
    if channels:
        return channels
    from amtflow.io.audio.compressed import open_compressed

    return open_compressed(path, content.start)


def _mono(name: str, channels: Channels) -> Audio:
    rate, frames = channels.sample_rate, channels.frames
    check_shape(name, rate, channels.count)
    check_duration(name, (frames or 0) / rate)
    exponent = cache(lambda: level_exponent(name, channels))

    def read() -> Iterator[np.ndarray]:
        nonlocal frames
        done = 0
        for block in mix_down(name, channels, exponent()):
            done += len(block)
            check_duration(name, done / rate)
            yield block
        frames = done

    def duration_s() -> float:
        return (sum(map(len, read())) if frames is None else frames) / rate

    def seek(first: int) -> Iterator[np.ndarray]:
        assert channels.seek
        return mix_down(name, replace(channels, read=partial(channels.seek, first)), exponent())

    return Audio(name, rate, duration_s, read, seek if channels.seek else None)
