"""A recording's spectrogram as pictures, on the same axis of keys as a piano roll."""

import io
from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from PIL import Image

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.pitch import midi_to_hz

_RATE, _WINDOW, _HOP = 16_000, 2048, 320
_ROWS_PER_KEY = 3
_TILE_COLUMNS = 2048  # browsers limit the width of an image
_RANGE_DB = 55
_TILT_DB_PER_KEY = 0.15  # lifts the high partials, which are weaker

COLUMN_S = _HOP / _RATE


def spectrogram_tiles(audio: Audio, keys: range) -> Iterator[bytes]:
    """Yield JPEG images that join from left to right. Column i is centred on `i * COLUMN_S`; low keys lie below."""
    levels = _levels_db(audio, keys)
    top = max(float(np.percentile(levels[::4].max(axis=1), 95)), float(levels.max()) - 30, -150)
    colours = colormaps["magma"](np.arange(256), bytes=True)[:, :3]
    for start in range(0, len(levels), _TILE_COLUMNS):
        shade = (1 + (levels[start : start + _TILE_COLUMNS].astype(np.float32) - top) / _RANGE_DB).clip(0, 1) ** 1.5
        tile = io.BytesIO()
        Image.fromarray(colours[(255 * shade.T[::-1]).astype(np.uint8)]).save(tile, "JPEG", quality=75)
        yield tile.getvalue()


def _levels_db(audio: Audio, keys: range) -> np.ndarray:
    pitch = keys.start - 0.5 + (np.arange(len(keys) * _ROWS_PER_KEY) + 0.5) / _ROWS_PER_KEY
    centre = midi_to_hz(pitch) * _WINDOW / _RATE
    width = np.maximum(1, centre * (2 ** (1 / (12 * _ROWS_PER_KEY)) - 1))
    filters = np.maximum(0, 1 - np.abs(np.arange(_WINDOW // 2 + 1)[:, None] - centre) / width)
    filters = (filters * 10 ** (_TILT_DB_PER_KEY * pitch / 10)).astype(np.float32)
    taper = np.hanning(_WINDOW).astype(np.float32)
    batches = frame_batches(audio.blocks(_RATE), window=_WINDOW, hop=_HOP)
    powers = (np.abs(np.fft.rfft(frames * taper, norm="forward")) ** 2 @ filters for frames in batches)
    return np.concatenate([(10 * np.log10(power + 1e-24)).astype(np.float16) for power in powers])
