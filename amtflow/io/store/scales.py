"""What the numbers in stored spectra mean. Files state it in each dataset's attributes, for readers without amtflow.

A value in `units` is `stored * scale_factor + add_offset`, as in the CF conventions. Where `add_offset_from` names
another dataset, that has an offset for each row. Row i lies at `i * hop_s` seconds, and `pitch` has a fractional MIDI
number for each column.
"""

from typing import Any, NamedTuple

import numpy as np

from amtflow.core.pitch import LOWEST_KEY, hz_to_midi
from amtflow.core.signals.evidence import Activations
from amtflow.core.signals.frames import Framed
from amtflow.core.signals.harmonics import ScaledSpectrogram
from amtflow.core.signals.monophonic import BAND_EDGES_HZ, DB_STEP, DualSpectrogram, PitchTrack
from amtflow.core.signals.peaks import SpectralPeaks
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, STEPS_PER_DB, PitchSpectrogram
from amtflow.core.signals.waveforms import Waveform


class Scale(NamedTuple):
    """`offsets` names a field with an offset for each row."""

    units: str
    pitch: np.ndarray | None = None
    factor: float = 1.0
    offsets: str = ""

    def attributes(self, hop_s: float) -> dict[str, Any]:
        stated = {"units": self.units, "scale_factor": self.factor, "add_offset": 0.0, "hop_s": hop_s}
        stated |= {} if self.pitch is None else {"pitch": self.pitch}
        return stated | ({"add_offset_from": f"value/{self.offsets}"} if self.offsets else {})


def scales_of(value: Framed) -> dict[str, Scale]:
    """Return the scale of each field that has a row for every frame, the main one first. Other types have none."""
    return {name: scale for name, scale in _scales(value).items() if getattr(value, name) is not None}


def _scales(value: Framed) -> dict[str, Scale]:
    match value:
        case PitchSpectrogram():
            lowest = LOWEST_KEY + value.tuning_cents / 100
            fine = Scale("dB", lowest + _columns(value.fine) / BINS_PER_KEY, 1 / STEPS_PER_DB)
            quick = fine._replace(pitch=lowest + _columns(value.quick))
            return {"fine": fine, "quick": quick, "middle": fine, "surprise": fine}
        case DualSpectrogram():
            bins = Scale("dB", _pitch(value.bin_hz * _columns(value.bins)), -DB_STEP, "peak_db")
            return {"bins": bins, "bands": bins._replace(pitch=_pitch(BAND_EDGES_HZ[1:-1])), "rms": Scale("amplitude")}
        case ScaledSpectrogram():
            hz = np.linspace(0, value.sample_rate / 2, value.spectrum.shape[1])
            return {"spectrum": Scale("standard deviations", _pitch(hz)), "scale": Scale("amplitude")}
        case SpectralPeaks():
            return {"hz": Scale("Hz"), "power": Scale("power"), "treble": Scale("amplitude")}
        case Waveform():
            return {"samples": Scale("amplitude")}
        case Activations():
            return {"strength": Scale("strength", value.lowest_pitch + _columns(value.strength))}
        case PitchTrack():
            beliefs = (name for name in ("voiced", "onset", "held", "consonant") if hasattr(value, name))
            return {"pitch": Scale("MIDI"), **dict.fromkeys(beliefs, Scale("probability")), "rms": Scale("amplitude")}
    return {}


def _columns(plane: np.ndarray) -> np.ndarray:
    return np.arange(plane.shape[1], dtype=float)


def _pitch(hz: np.ndarray) -> np.ndarray:
    """0 Hz is minus infinity."""
    with np.errstate(divide="ignore"):
        return hz_to_midi(hz)
