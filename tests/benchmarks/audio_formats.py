"""The notes from audio in every form against those from the clean file, and the cost of decoding."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr

import amtflow
from amtflow.io.audio.opening import open_audio
from tests.audio_files import FORMS
from tests.benchmarks.common import data_parser, print_table
from tests.helpers import metrics

RATE = 44100
CLIP_S = 30
TARGET_F1 = 0.93


def float_wav(change, path, samples, rate):
    FORMS["float.wav"](path, change(samples), rate)


def resampled(new_rate, path, samples, rate):
    FORMS["24-bit.wav"](path, soxr.resample(samples, rate, new_rate), new_rate)


CHANGES = {
    "one silent channel": partial(float_wav, lambda x: np.c_[0 * x, x]),
    "opposite phase": partial(float_wav, lambda x: np.c_[x, -x]),
    "8 channels": partial(float_wav, lambda x: x[:, None] * [1, -1, 0, 0.5, -0.5, 0, 1, -1]),
    "60 dB quieter": partial(float_wav, lambda x: x / 1000),
    "40 dB quieter in 16 bits": lambda path, x, rate: FORMS["16-bit.wav"](path, x / 100, rate),
    "30 dB over full scale": partial(float_wav, lambda x: x * 32 / np.abs(x).max()),
    "times 1e30": partial(float_wav, lambda x: x * 1e30),
    "DC offset of 0.3": partial(float_wav, lambda x: x + 0.3),
    **{f"{rate / 1000:g} kHz": partial(resampled, rate) for rate in (192000, 96000, 22050, 11025, 8000)},
}


def same_notes(clips, scratch, method):
    scores = {name: [] for name in FORMS | CHANGES}
    path = scratch / "sound"
    for clip in clips:
        samples = open_audio(clip).samples(RATE)[: CLIP_S * RATE]
        clean = amtflow.transcribe(samples, RATE, method=method).notes
        for name, write in (FORMS | CHANGES).items():
            write(path, samples, RATE)
            scores[name].append(metrics(clean, amtflow.transcribe(path, method=method).notes)["onset_f1"])
    rows = [[name, *f1, "" if min(f1) >= TARGET_F1 else "short"] for name, f1 in scores.items()]
    print_table(["Form", *(f"{clip.parent.name}/{clip.stem}" for clip in clips), f"Against {TARGET_F1}"], rows)


def cpu_s(work):
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def stream(path):
    return sum(map(len, open_audio(path).blocks(16000)))


def cost(clip, scratch):
    sound = np.resize(open_audio(clip).samples(RATE), 300 * RATE)
    stereo = np.c_[sound, 0.8 * np.roll(sound, 20)]
    rows = []
    for name in ("16-bit.wav", "24-bit.wav", "16-bit.flac", "constant.mp3", "aac.m4a"):
        FORMS[name](path := scratch / name, stereo, RATE)
        ours = cpu_s(partial(stream, path))
        row = [name, ours, "", ""]
        if name != "aac.m4a":
            peer = cpu_s(lambda p=path: soxr.resample(soundfile.read(p, dtype="float32")[0].mean(axis=1), RATE, 16000))
            row[2:] = peer, ours / peer
        rows.append(row)
    print_table(["5 minutes of stereo to 16 kHz", "CPU s", "soundfile, mean and soxr", "Ratio"], rows)


def memory(scratch):
    """Uses the files that `cost` wrote. Repeating a file's content gives a longer one in these two formats."""
    code = (
        "import pathlib, sys; from amtflow.io.audio.opening import open_audio\n"
        "sum(map(len, open_audio(pathlib.Path(sys.argv[1])).blocks(16000)))\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"  # ru_maxrss would count the parent
    )
    rows = []
    for name in ("16-bit.wav", "constant.mp3"):
        with (scratch / "hour").open("wb") as hour:
            hour.writelines([(scratch / name).read_bytes()] * 12)
        rows.append([name])
        for path in (scratch / name, scratch / "hour"):
            rows[-1].append(int(subprocess.check_output([sys.executable, "-c", code, path])) // 1024)
    print_table(["Peak MB of the process", "5 minutes", "1 hour"], rows)


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=["notes", "cost"])
    parser.add_argument("--method")
    arguments = parser.parse_args()
    clips = [min((arguments.data / name).glob("*.flac")) for name in ("piano-close", "piano-room")]
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.only != "cost":
            same_notes(clips, Path(scratch), arguments.method)
        if arguments.only != "notes":
            cost(clips[0], Path(scratch))
            memory(Path(scratch))


if __name__ == "__main__":
    main()
