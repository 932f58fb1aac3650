import numpy as np
import pytest

from amtflow.dsp.tonality import has_tone
from amtflow.simulate.rooms.augment import coloured_noise
from tests.helpers import struck_tone


def spectra(samples):
    return np.abs(np.fft.rfft(samples.reshape(-1, 1024) * np.hamming(1024), 2048))


@pytest.mark.parametrize("slope", [0, 1, 2])
def test_noise_has_no_tone(slope):
    assert not has_tone(spectra(coloured_noise(1024 * 500, np.random.default_rng(0), slope=slope))).any()


@pytest.mark.parametrize("pitch", [36, 60, 107])
def test_a_note_has_a_tone_at_any_level(pitch):
    note = spectra(struck_tone(pitch, 1, 11025)[1024:2048])
    assert has_tone(np.r_[note, 1e-9 * note, 0 * note]).tolist() == [True, True, False]
