import numpy as np
import pytest
import soundfile

from amtflow.core.audio import BLOCK
from amtflow.core.errors import InputError
from amtflow.io.audio.opening import audio_from_array, open_audio
from tests.helpers import RATE, play, tune

SOUND = np.tile(play(tune()), 4)


def mix(samples):
    return audio_from_array(samples, RATE).samples(RATE)


def assert_same_but_for_gain(found, wanted, tolerance=1e-3):
    np.testing.assert_allclose(found * (wanted @ wanted / (found @ wanted)), wanted, atol=tolerance)


def test_a_clean_recording_is_left_exactly_as_it_is():
    np.testing.assert_array_equal(mix(SOUND), SOUND)
    np.testing.assert_array_equal(mix(np.c_[SOUND, SOUND]), SOUND)


@pytest.mark.parametrize("seed", range(20))
def test_any_gains_signs_offsets_and_layout_give_the_same_sound(seed):
    random = np.random.default_rng(seed)
    channels = random.integers(1, 9)
    gains = random.choice([-1, 0, 1], channels) * random.uniform(0.5, 1, channels)
    gains[random.integers(channels)] = 1
    level = 10.0 ** random.choice([-200, -30, -4, 0, 1, 30, 200])
    samples = level * (SOUND[:, None] * gains + random.choice([0, 1]) * random.uniform(-1, 1, channels))
    samples = samples.T if seed % 2 else samples
    kept = samples.copy()
    found = mix(samples)
    assert_same_but_for_gain(found, SOUND)
    assert found.dtype == np.float32 and 1e-8 < np.abs(found).max() < 100
    np.testing.assert_array_equal(samples, kept)


def test_opposite_phase_is_noticed_after_a_long_hiss():
    hiss = np.random.default_rng(0).normal(0, 1e-3, (5 * BLOCK, 2))
    np.testing.assert_allclose(mix(np.r_[hiss, np.c_[SOUND, -SOUND]])[len(hiss) :], SOUND, atol=2e-3)


def test_a_change_of_sign_makes_no_click():
    wave = np.sin(0.01 * np.arange(8 * BLOCK))
    turning = np.sin(0.01 * np.arange(8 * BLOCK) + np.minimum(np.arange(8 * BLOCK) / BLOCK, np.pi))
    found = mix(np.c_[wave, turning])
    assert np.abs(found[-BLOCK:]).max() > 0.99 and np.abs(np.diff(found)).max() < 0.02


def test_ordinary_stereo_is_averaged_even_with_a_mildly_negative_correlation():
    right = np.roll(SOUND, RATE) - 0.3 * SOUND
    np.testing.assert_allclose(mix(np.c_[SOUND, right]), (SOUND + right) / 2, atol=1e-6)


@pytest.mark.parametrize("frames", [3, 1001, 2 * BLOCK + 77])
def test_a_bare_offset_becomes_exact_silence(frames):
    assert not mix(np.full((frames, 3), [0.3, 0.1, 0.27])).any()


def test_a_drifting_offset_is_followed_without_steps():
    drift = np.linspace(0, 0.2, 20 * BLOCK)
    found = mix(drift)
    assert np.abs(found).max() < 0.011 and np.abs(np.diff(found)).max() < 1e-5


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", ">i2", "u2", "i4", "u4", "i8"])
def test_integers_are_scaled_by_their_type(dtype):
    limits = np.iinfo(dtype)
    half = (limits.max - limits.min + 1) / 2
    np.testing.assert_allclose(
        mix(np.rint((SOUND + 1.0) * half + limits.min).astype(dtype)), SOUND, atol=1 / half + 1e-6
    )


@pytest.mark.parametrize("dtype", ["i8", "f2"])
def test_sixteen_bit_values_in_another_type_come_out_at_a_sane_level(dtype):
    found = mix((SOUND * 32767).astype(dtype))
    assert_same_but_for_gain(found, SOUND)
    assert 0.5 <= np.abs(found).max() <= 1


@pytest.mark.parametrize("level", [1e-36, 1e36])
def test_extreme_levels_in_a_file_do_not_overflow_a_spectrum(level, tmp_path):
    soundfile.write(tmp_path / "a.wav", SOUND * level, RATE, "FLOAT")
    found = open_audio(tmp_path / "a.wav").samples(RATE)
    assert_same_but_for_gain(found, SOUND)
    assert 1 < np.sum(np.abs(np.fft.rfft(found)) ** 4) < np.inf


def test_later_changes_to_the_array_do_not_reach_the_recording():
    samples = SOUND.copy()
    audio = audio_from_array(samples, float(RATE))
    samples[:] = 0
    np.testing.assert_array_equal(audio.samples(RATE), SOUND)


@pytest.mark.parametrize("shape", [(0,), (0, 2), (2, 0)])
def test_an_empty_array_is_an_empty_recording(shape):
    assert audio_from_array(np.zeros(shape), RATE).duration_s == 0


@pytest.mark.parametrize(
    ("samples", "rate", "cause"),
    [
        (np.array([0, np.nan]), RATE, "non-finite"),
        (np.zeros(9, complex), RATE, "complex"),
        (np.zeros((9, 2, 2)), RATE, "shape"),
        (np.zeros((100, 100)), RATE, "100 channels"),
        (np.zeros(9), 0, "sample rate"),
        (np.zeros(9), 44.1, "sample rate"),
        (np.zeros(9), "44100", "sample rate"),
    ],
)
def test_a_bad_array_is_refused_with_the_cause(samples, rate, cause):
    with pytest.raises(InputError, match=cause):
        audio_from_array(samples, rate)
