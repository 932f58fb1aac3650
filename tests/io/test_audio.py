import struct
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import av
import numpy as np
import pytest
import soundfile

from amtflow.core.audio import BLOCK
from amtflow.core.errors import InputError
from amtflow.io.audio import decoding
from amtflow.io.audio.opening import open_audio
from tests.audio_files import FORMS, LOSSLESS, with_ffmpeg
from tests.helpers import play, tune

RATE = 32000
SOUND = play(tune()[:4], RATE)
SECONDS = len(SOUND) / RATE
# Raw samples with no stated length: nothing tells where they should end.
ENDLESS = (
    "piped.wav",
    "piped-rf64.wav",
    "piped.aiff",
    "piped.w64",
    "piped.caf",
    "piped-mu-law.w64",
    "piped-mu-law.caf",
)

ODD_STEM = "http:a,,\udce9" if sys.platform == "linux" else "a,,\xe9"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    for name, write in FORMS.items():
        write(folder / name, np.c_[SOUND, SOUND], RATE)
    return folder


def read(path):
    return open_audio(path).samples(RATE)


def written(path, data):
    path.write_bytes(data)
    return path


def error_db(found, wanted):
    return 10 * np.log10(np.sum((found[: len(wanted)] - wanted) ** 2) / np.sum(wanted**2) + 1e-20)


def wav(data, *, stated=None, rate=RATE, channels=1, before=b"", after=b""):
    description = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, channels, rate, 2 * rate * channels, 2 * channels, 16)
    length = struct.pack("<I", len(data) if stated is None else stated)
    return b"RIFF\0\0\0\0WAVE" + description + before + b"data" + length + data + after


PCM = (SOUND * 32767).astype("<i2").tobytes()


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_sound_in_time_whatever_its_name(name, files, tmp_path, capfd, caplog):
    misnamed = written(tmp_path / f"{ODD_STEM}.{'RAW' if 'mp3' in name else 'MP3'}", (files / name).read_bytes())
    audio = open_audio(misnamed)
    # A shift of two samples alone would give more than -20 dB.
    assert error_db(audio.samples(RATE), SOUND) < -20
    assert audio.duration_s == pytest.approx(SECONDS, abs=1e-9 if name in LOSSLESS else 0.04)
    assert open_audio(misnamed).duration_s == len(audio.samples(audio.sample_rate)) / audio.sample_rate
    assert capfd.readouterr() == ("", "") and not caplog.text


@pytest.mark.parametrize("name", [name for name in LOSSLESS if name.endswith(".wav") and "piped" not in name])
def test_wav_samples_equal_those_of_libsndfile(name, files):
    np.testing.assert_allclose(
        read(files / name), soundfile.read(files / name)[0][:, 0], atol=4e-3 if name[0] == "8" else 1e-7
    )


@pytest.mark.parametrize("name", [name for name in FORMS if name not in ENDLESS])
def test_a_truncated_file_is_never_passed_off_as_whole(name, files, tmp_path, caplog, capfd):
    data = (files / name).read_bytes()
    for share in (0.31, 0.57, 0.83):
        caplog.clear()
        path = written(tmp_path / name, data[: int(share * len(data))])
        if name == "piped.mp3":
            read(path)
            assert "may be truncated" in caplog.text
        else:
            with pytest.raises(InputError, match=f"{name}: .*truncated"):
                read(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", FORMS)
def test_random_damage_gives_sound_or_one_line(name, files, tmp_path, capfd):
    random = np.random.default_rng(0)
    for reach in (64, 400, None):
        data = np.fromfile(files / name, np.uint8)
        data[random.integers(reach or len(data), size=4)] = random.integers(256, size=4)
        try:
            audio = open_audio(written(tmp_path / name, data.tobytes()))
            assert np.isfinite(audio.samples(audio.sample_rate)).all()
        except InputError as error:
            assert name in str(error) and "\n" not in str(error)
    assert capfd.readouterr() == ("", "")


# Only libsndfile reads the two that are left out, and it cannot start within a file.
@pytest.mark.parametrize("name", [name for name in FORMS if name not in ("piped.aiff", "piped-mu-law.w64")])
def test_id3_tags_in_front_change_nothing(name, files, tmp_path):
    tags = b"ID3\3\0\0\0\0\2\1" + bytes(257) + b"ID3\4\0\x10\0\0\0\4" + bytes(4) + b"3DI\4\0\x10\0\0\0\4"
    tagged = written(tmp_path / f"{ODD_STEM}.{name}", tags + (files / name).read_bytes())
    np.testing.assert_allclose(read(tagged), read(files / name), atol=1e-6)


@pytest.mark.parametrize(("container", "codec"), [("wav", "pcm_mulaw"), ("matroska", "aac"), ("ipod", "aac")])
def test_tags_that_are_not_utf8_do_no_harm(container, codec, tmp_path):
    with_ffmpeg(container, codec, tmp_path / "a", SOUND, RATE)
    data = (tmp_path / "a").read_bytes()
    assert b"Lavf" in data
    assert error_db(read(written(tmp_path / "a", data.replace(b"Lavf", "Étüd".encode("latin-1")))), SOUND) < -20


@pytest.mark.parametrize("name", ["24-bit.wav", "piped.caf", "16-bit.flac", "float.aiff"])
def test_seeking_gives_the_samples_that_reading_does(name, files):
    audio = open_audio(files / name)
    np.testing.assert_allclose(np.concatenate(list(audio.seek(12345))), read(files / name)[12345:], atol=1e-6)
    assert not list(audio.seek(10 * RATE))


@pytest.mark.parametrize("stated", [0, 2048, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_a_wav_with_an_unset_or_stale_length_is_read_to_its_end(stated, tmp_path):
    audio = open_audio(written(tmp_path / "a.wav", wav(PCM, stated=stated)))
    assert audio.duration_s == SECONDS and error_db(audio.samples(RATE), SOUND) < -60


@pytest.mark.parametrize(
    "extra",
    [
        {"before": b"note\3\0\0\0abc\0"},
        {"before": b"note\3\0\0\0abc"},
        {"after": b"id3 " + struct.pack("<I", 9000) + b"x" * 9000},
        {"after": b"ID3\4" + b"\xff" * 9000},
    ],
)
def test_other_chunks_and_tags_are_not_sound(extra, tmp_path):
    assert open_audio(written(tmp_path / "a.wav", wav(PCM, **extra))).duration_s == SECONDS


@pytest.mark.parametrize("frames", [0, 1, 5])
def test_a_few_samples_are_a_valid_recording(frames, tmp_path):
    assert len(read(written(tmp_path / "a.wav", wav(PCM[: 2 * frames])))) == frames


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"Dear diary,\n" * 500, "not audio"),
        (np.random.default_rng(0).bytes(50_000), "not audio"),
        (b"MThd\0\0\0\6\0\1\0\1\1\0", "amtflow notate"),
        (wav(PCM)[:30], "header is truncated"),
        (wav(PCM[:64000], stated=192000), "ends after 1.0 s, but its header promises 3.0 s"),
        (wav(b"", stated=2_000_000_000), "limit is 6 hours"),
        (wav(PCM, channels=5000), "5,000 channels"),
        (wav(PCM, channels=0), "0 channels"),
        (wav(PCM, rate=1), "sample rate of 1 Hz"),
        (wav(PCM, rate=10**9), "sample rate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_on_opening_with_its_name_and_cause(data, cause, tmp_path):
    with pytest.raises(InputError, match=f"take 3.mp3: .*{cause}"):
        open_audio(written(tmp_path / "take 3.mp3", data))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        open_audio(tmp_path / "a.wav")
    with pytest.raises(InputError, match="is a folder"):
        open_audio(tmp_path)


def test_a_flac_header_that_claims_days_is_refused_on_opening(files, tmp_path):
    data = bytearray((files / "16-bit.flac").read_bytes())
    data[21] |= 0x0F  # the top of the 36-bit count of samples
    with pytest.raises(InputError, match="limit is 6 hours"):
        open_audio(written(tmp_path / "a.flac", data))


@pytest.mark.parametrize("name", ["piped.wav", "piped.flac", "piped.webm", "piped.mp3", "bare.aac", "aac.m4a"])
def test_the_length_limit_applies_on_opening_even_if_no_length_is_stated(name, files, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_DURATION_S", 1)
    with pytest.raises(InputError, match="limit"):
        open_audio(files / name)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("name", ["float.wav", "float.aiff"])
def test_non_finite_samples_are_refused_with_their_time(name, value, tmp_path):
    samples = np.zeros((6 * RATE, 2))
    samples[5 * RATE, 1] = value
    FORMS[name](tmp_path / name, samples, RATE)
    with pytest.raises(InputError, match=r"non-finite.* 5\.00 s"):
        read(tmp_path / name)


def test_a_video_without_sound_says_so(tmp_path):
    with av.open(tmp_path / "a.mp4", "w") as output:
        stream = output.add_stream("mpeg4", rate=25, width=32, height=32)
        output.mux([*stream.encode(av.VideoFrame(32, 32, "yuv420p")), *stream.encode(None)])
    with pytest.raises(InputError, match="no sound track"):
        open_audio(tmp_path / "a.mp4")


def test_a_playlist_does_not_open_the_files_that_it_lists(files, monkeypatch):
    monkeypatch.chdir(files)
    with pytest.raises(InputError, match="not audio"):
        open_audio(written(files / "list.mp3", b"ffconcat version 1.0\nfile 16-bit.wav\n"))


@pytest.mark.parametrize(("container", "codec"), [("ipod", "aac"), ("matroska", "flac")])
@pytest.mark.parametrize("channels", [6, 8])
def test_surround_sound_is_mixed(container, codec, channels, tmp_path):
    samples = np.zeros((len(SOUND), channels))
    samples[:, 2] = SOUND
    with_ffmpeg(container, codec, tmp_path / "a", samples, RATE)
    assert error_db(channels * read(tmp_path / "a"), SOUND) < -20


@pytest.mark.parametrize("name", ["vorbis.ogg", "opus.opus", "constant.mp3", "bare.aac"])
def test_joined_files_are_read_to_the_end(name, files, tmp_path):
    audio = open_audio(written(tmp_path / name, 2 * (files / name).read_bytes()))
    assert audio.duration_s == pytest.approx(2 * SECONDS, abs=0.2)


def test_a_change_of_rate_and_channels_keeps_the_time(files, tmp_path):
    FORMS["piped.mp3"](tmp_path / "b.mp3", np.zeros(48000), 48000)
    joined = (files / "piped.mp3").read_bytes() + (tmp_path / "b.mp3").read_bytes()
    assert open_audio(written(tmp_path / "a.mp3", joined)).duration_s == pytest.approx(SECONDS + 1, abs=0.1)


def test_a_damaged_ogg_page_becomes_silence_and_is_reported_once(tmp_path, caplog):
    sound = np.tile(SOUND, 3)
    FORMS["opus.opus"](tmp_path / "a.opus", sound, RATE)
    data = bytearray((tmp_path / "a.opus").read_bytes())
    data[len(data) // 3] ^= 0xFF
    audio = open_audio(written(tmp_path / "a.opus", data))
    assert audio.duration_s == pytest.approx(3 * SECONDS, abs=0.001)
    assert error_db(audio.samples(RATE)[-len(SOUND) :], SOUND) < -20
    assert caplog.text.count("missing or damaged") == 1


def test_an_ogg_file_cut_between_pages_is_reported(files, tmp_path, caplog):
    data = (files / "opus.opus").read_bytes()
    assert open_audio(written(tmp_path / "a.opus", data[: data.rindex(b"OggS")])).duration_s < SECONDS
    assert "may be truncated" in caplog.text


@pytest.mark.parametrize("codec", ["mp2", "ac3"])
def test_a_bare_stream_cut_inside_a_frame_is_reported(codec, tmp_path, caplog):
    with_ffmpeg(codec, codec, tmp_path / "a", SOUND, RATE)
    assert error_db(read(tmp_path / "a"), SOUND) < -20 and not caplog.text
    read(written(tmp_path / "a", (tmp_path / "a").read_bytes()[:-50]))
    assert "may be truncated" in caplog.text


def test_memory_does_not_grow_with_length(tmp_path):
    path = written(tmp_path / "a.wav", wav(b"", stated=0, channels=2))
    with path.open("r+b") as file:
        file.truncate(44 + 4 * 600 * RATE)
    tracemalloc.start()
    count = sum(map(len, open_audio(path).blocks(16000)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 600 * 16000 and peak < 64 * BLOCK


def test_wav_and_flac_do_not_load_ffmpeg_or_scipy(files):
    code = (
        "import sys, pathlib; from amtflow.io.audio.opening import open_audio\n"
        "for name in sys.argv[1:]: open_audio(pathlib.Path(name)).samples(16000)\n"
        "sys.exit(bool({'av', 'scipy'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code, files / "24-bit.wav", files / "16-bit.flac"], check=True)


def test_a_recording_can_be_copied_with_another_duration(files):
    audio = open_audio(files / "opus.opus")
    assert replace(audio, duration_s=9).duration_s == 9 and replace(audio, name="b").duration_s == audio.duration_s
