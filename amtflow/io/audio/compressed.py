"""Reading compressed sound, and the sound of a video, with the FFmpeg libraries inside PyAV."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from amtflow.core.audio import BLOCK
from amtflow.core.errors import InputError
from amtflow.io.audio.decoding import Channels, check_duration, check_shape, cut_short, is_allowed

# Playlists and scripts are left out: they would open other files, or the network.
_FORMATS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,w64,wav,wv"
_EXACT_LENGTH = ("ape", "caf", "flac", "tta", "wv")
_GUESSED_LENGTH = ("aac", "ac3", "eac3", "mp3", "mpeg", "mpegts")
# The samples that the usual encoders put before the sound, for files that do not state it.
_START_DELAY = {"aac": 1024, "ac3": 256, "eac3": 256, "mp2": 481, "mp3": 1105}
# A shorter step in the time stamps is jitter, and a longer one is a new clock.
_MIN_GAP_S, _MAX_GAP_S = 0.1, 10.0
_MAX_BAD_PACKETS = 40
# Before version 19 PyAV must be told to accept tags that are not UTF-8, and from then on it refuses to be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}

log = logging.getLogger(__name__)


def open_compressed(path: Path, start: int) -> Channels:
    """Open what the file holds from the byte `start` on."""
    with _opened(path, start) as (container, stream):
        rate, channels = stream.codec_context.sample_rate, stream.codec_context.channels
        if not rate or not channels:
            raise _not_audio(path)
        check_shape(path, rate, channels)
        any_level = stream.codec_context.name.startswith(("pcm_f", "wavpack"))
        try:
            _check_length(path, container, stream)
        except av.FFmpegError as error:
            raise _not_audio(path) from error
    warn = cache(lambda text: log.warning("%s: %s", path, text))

    def read() -> Iterator[np.ndarray]:
        return _in_blocks(_decode(path, start, rate, channels, warn), channels)

    return Channels(rate, channels, None, any_level, read)


@contextmanager
def _opened(path: Path, start: int) -> Iterator[tuple[InputContainer, av.AudioStream]]:
    # FFmpeg opens the file itself. On Windows it cannot use Python's descriptors, and reading through a Python
    # object would turn Ctrl-C into the end of the file. The prefix keeps a name from passing for a protocol.
    options = {"format_whitelist": _FORMATS, "protocol_whitelist": "file,subfile"}
    address = f"subfile,,start,{start},end,0,,:file:{path}" if start else f"file:{path}"
    try:
        container = av.open(address, "r", container_options=options, **_ANY_TAGS)
    except (av.FFmpegError, OSError, ValueError) as error:
        raise _not_audio(path) from error
    with container:
        if not container.streams.audio:
            raise InputError(f"{path}: has no sound track. Give a recording with sound.")
        # Phones add spatial tracks in codecs of their own.
        streams = [stream for stream in container.streams.audio if stream.codec_context]
        if not streams:
            raise InputError(f"{path}: its sound is in an unknown or protected codec. Export it as WAV or FLAC.")
        stream = max(streams, key=lambda stream: av.stream.Disposition.default in stream.disposition)
        stream.codec_context.thread_count = 1
        if container.format.name == "caf" and stream.codec_context.name == "alac":
            # Its last packet is short already, and FFmpeg would cut the stated remainder from it again.
            stream.codec_context.options = {"flags2": "+skip_manual"}
        yield container, stream


def _not_audio(path: Path) -> InputError:
    return InputError(f"{path}: is not audio in a known format, or is damaged. Export it as WAV or FLAC.")


def _damaged(path: Path, at_s: float) -> InputError:
    return InputError(f"{path}: the file is truncated or damaged after {at_s:.1f} s. Copy it again.")


def _check_length(path: Path, container: InputContainer, stream: av.AudioStream) -> None:
    """Apply the limit before any work: by the packets, undecoded, unless the header states a length within it.

    A longer one may only stand in for a length that was not known when the header was written.
    """
    if (
        container.duration
        and is_allowed(container.duration / av.time_base)
        and container.format.name not in _GUESSED_LENGTH
    ):
        return
    tick_s, seconds = float(stream.time_base or 0), 0.0
    for packet in container.demux(stream):
        check_duration(path, seconds := seconds + (packet.duration or 0) * tick_s)


def _decode(path: Path, start: int, rate: int, channels: int, warn: Callable[[str], None]) -> Iterator[np.ndarray]:
    """Yield pieces of sound, shaped (n, channels), that start at the first true sample and keep time across gaps."""
    with _opened(path, start) as (container, stream):
        convert = _Converter(rate, stream.codec_context.layout)
        codec, tick_s = stream.codec_context.codec.canonical_name, float(stream.time_base or 0)
        first_pts = due_s = None
        tail: deque[av.Packet] = deque(maxlen=2)
        skip, bad, ends_badly, seconds, lost_s = None, 0, False, 0.0, 0.0
        try:
            for packet in container.demux(stream):
                first_pts = packet.pts if first_pts is None else first_pts
                try:
                    frames = packet.decode()
                    failed = packet.is_corrupt and not codec.startswith("pcm_")  # whose last one may just be short
                except av.FFmpegError:
                    frames, failed = [], True
                if packet.size:
                    tail.append(packet)
                    ends_badly, bad = failed, bad + failed
                if bad > _MAX_BAD_PACKETS:
                    raise _damaged(path, seconds)
                for frame in frames:
                    start_s = (due_s or 0.0) if frame.pts is None else frame.pts * tick_s
                    if skip is None:
                        # FFmpeg has already dropped a delay that the file states.
                        dropped = frame.pts is not None and first_pts is not None and frame.pts > first_pts
                        skip = 0 if dropped else _START_DELAY.get(codec, 0)
                    gap_s = 0.0 if due_s is None else start_s - due_s
                    if (0.002 if bad else _MIN_GAP_S) < gap_s < _MAX_GAP_S:
                        yield from convert.flush()
                        yield np.zeros((round(gap_s * rate), channels), np.float32)
                        lost_s += gap_s
                    length_s = frame.samples / frame.sample_rate
                    due_s, seconds = start_s + length_s, seconds + length_s
                    convert.skip, skip = convert.skip + skip, 0
                    yield from convert(frame)
            yield from convert.flush()
        except (av.FFmpegError, ValueError) as error:
            raise _damaged(path, seconds) from error
        promised_s = (stream.duration or 0) * tick_s if container.format.name in _EXACT_LENGTH else 0
        if seconds < promised_s - _MIN_GAP_S:
            raise cut_short(path, seconds, promised_s)
        # MP3 files often end in a tag that FFmpeg takes for a bad frame, and many whole ones end in half a frame.
        if (ends_badly and codec != "mp3") or (bad and not seconds):
            raise _damaged(path, seconds)
        if tail and _is_partial(bytes(tail[-1]), tail[0].size, codec, rate):
            warn(f"ends in the middle of a frame, so it may be truncated. Its {seconds:.1f} s are used.")
        if lost_s >= _MIN_GAP_S:
            warn(f"{lost_s:.1f} s of its sound are missing or damaged, and count as silence.")


class _Converter:
    """Turns frames into floats at one rate and layout, though a broadcast or a joined file may change its own."""

    def __init__(self, rate: int, layout: av.AudioLayout) -> None:
        self.skip = 0
        self._rate, self._layout = rate, layout
        self._source: tuple[str, int, int] | None = None
        self._resampler: av.AudioResampler | None = None

    def __call__(self, frame: av.AudioFrame) -> Iterator[np.ndarray]:
        source = (frame.format.name, frame.sample_rate, frame.layout.nb_channels)
        if source != self._source:
            yield from self.flush()
        if not self._resampler:
            self._source, self._resampler = source, av.AudioResampler("flt", self._layout, self._rate, BLOCK // 4)
        frame.pts = None
        yield from self._arrays(self._resampler.resample(frame))

    def flush(self) -> Iterator[np.ndarray]:
        if self._resampler:
            yield from self._arrays(self._resampler.resample(None))
        self._resampler = None

    def _arrays(self, frames: list[av.AudioFrame]) -> Iterator[np.ndarray]:
        for frame in frames:
            yield frame.to_ndarray().reshape(frame.samples, -1)[self.skip :]
            self.skip = max(0, self.skip - frame.samples)


def _in_blocks(pieces: Iterator[np.ndarray], channels: int) -> Iterator[np.ndarray]:
    block, filled = np.empty((BLOCK, channels), np.float32), 0
    for piece in pieces:
        while count := min(len(piece), BLOCK - filled):
            block[filled : filled + count], piece = piece[:count], piece[count:]
            if (filled := filled + count) == BLOCK:
                yield block
                block, filled = np.empty_like(block), 0
    if filled:
        yield block[:filled]


def _is_partial(frame: bytes, size_before: int, codec: str, rate: int) -> bool:
    """Tell whether a last frame is shorter than its bit rate makes it, in the codecs that decode it all the same."""
    if codec != "mp3":
        return codec in ("ac3", "eac3", "mp2") and len(frame) < size_before - 2
    if len(frame) < 4 or frame[0] != 0xFF:
        return frame.startswith(b"\xff")
    if rate >= 32000:
        samples, kilobits = 1152, (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
    else:
        samples, kilobits = 576, (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
    return len(frame) < samples * kilobits[frame[2] >> 4] * 125 // rate
