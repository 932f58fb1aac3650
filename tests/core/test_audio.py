import numpy as np
import pytest

from amtflow.core.audio import Audio, frame_batches


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 192000])
def test_resampling_adds_no_delay_and_keeps_the_length(rate):
    def wave(rate):
        time = np.arange(3 * rate) / rate
        return np.sin(2 * np.pi * 440 * time) * np.sin(np.pi * time / 3) ** 2

    np.testing.assert_allclose(Audio.of(wave(rate), rate).samples(16000), wave(16000), atol=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_frames_equal_the_obvious_ones_however_the_stream_is_cut(seed):
    random = np.random.default_rng(seed)
    window, hop, batch = random.integers(1, 40, 3)
    samples = random.normal(size=random.integers(600)).astype(np.float32)
    blocks = np.split(samples, np.sort(random.integers(len(samples) + 1, size=5)))
    padded = np.pad(samples, (window // 2, window))
    wanted = [padded[start : start + window] for start in range(0, len(samples) + 1, hop)]
    np.testing.assert_array_equal(np.vstack(list(frame_batches(blocks, window=window, hop=hop, batch=batch))), wanted)


def test_a_duration_is_only_worked_out_when_it_is_asked_for():
    calls = []
    audio = Audio("a", 8000, lambda: calls.append(1) or 2.5, lambda: iter(()))
    assert not calls and audio.duration_s == 2.5
