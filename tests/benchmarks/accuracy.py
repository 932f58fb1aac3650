"""Accuracy of `piano`, `piano_fast` and `ensemble`: shipped and calibrated, with parts left out, and in noise."""

import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from amtflow.core.audio import Audio
from amtflow.core.training.sources import LabelledRecordings
from amtflow.dsp.matching import match_notes
from amtflow.io.corpora.sources import read_source
from amtflow.io.notes import read_notes
from amtflow.simulate.rooms.augment import add_noise, filtered, room_response
from amtflow.workflow.training import train_model
from tests.benchmarks.common import data_parser, labelled, loose_f1, mean_metrics, print_table
from tests.helpers import metrics, pipeline

RATE = 16000
FIGURES = ("onset_f1", "onset_precision", "onset_recall", "onset_offset_f1")
REAL_PIANOS = ("piano-hall", "piano-phone", "piano-close", "piano-room")
RUNS = (
    *((name, f"method={method}") for method in ("piano", "piano_fast") for name in (*REAL_PIANOS, "rendered")),
    ("ensemble", "method=ensemble"),
    ("guitars", "instrument=guitar"),
    ("violin", "instrument=violin"),
)
ABLATIONS = (
    (),
    ("track.figure_weight=0",),
    ("track.prior_weight=0",),
    ("track.overtone_penalty=0",),
    ("track.figure_weight=0", "track.prior_weight=0", "track.overtone_penalty=0"),
    ("estimate.pca_variance=0.8",),
    ("estimate=nnls", "track=onset_peaks"),
)
WARP, WARP_EVERY_S = 0.2, 4


@cache
def evidence(folder, *overrides):
    steps = pipeline(*overrides)
    model = steps.load_model(None)
    return [steps.stage("estimate", steps.stage("analyze", audio, model), model) for audio, _ in labelled(folder)]


def shipped(folder, *overrides):
    """Return (reference, estimate) pairs. Settings that differ only in the tracker share the costly steps."""
    steps = pipeline(*overrides)
    model = steps.load_model(None)
    heard = evidence(folder, *(each for each in overrides if not each.startswith("track.")))
    notes = [steps.stage("clean", steps.stage("track", each, model), model) for each in heard]
    return [(reference, estimate) for (_, reference), estimate in zip(labelled(folder), notes, strict=True)]


def transcribed(recordings, *overrides, model=None):
    steps = pipeline(*overrides)
    model = model or steps.load_model(None)
    return [(reference, steps.transcribe(audio, model)) for audio, reference in recordings]


def pedal_figures(folder, pairs):
    """Return the F1 with both sides' notes held by their pedal, and the pedal's balanced accuracy at key releases."""
    scores, under, heard = [], [], []
    for (audio, truth), (_, notes) in zip(labelled(folder), pairs, strict=True):
        held = read_notes(Path(audio.name).with_suffix(".csv"), sustained=True)
        notes = notes.changed(pedal=notes.pedal.clip(0, held.end_s))
        scores.append(metrics(held, notes.sustained())["onset_offset_f1"])
        whole = truth.offset < held.end_s
        under += list((held.offset > truth.offset + 1e-3)[whole])
        heard += list(np.searchsorted(notes.pedal.ravel(), truth.offset[whole], "right") % 2 == 1)
    under, heard = np.array(under), np.array(heard)
    return np.mean(scores), (heard[under].mean() + 1 - heard[~under].mean()) / 2


def main_table(data):
    rows = []
    for name, choice in RUNS:
        pairs = shipped(data / name, choice)
        figures, pedal = mean_metrics(pairs), pedal_figures(data / name, pairs) if name in REAL_PIANOS else ("", "")
        rows.append([name, f"`{choice}`", *(figures[figure] for figure in FIGURES), loose_f1(pairs), *pedal])
    header = ["Onset F1", "Precision", "Recall", "With offsets", "Within 100 ms", "Sustained", "Pedal"]
    print_table(["Set", "Call", *header], rows)


def warped(source):
    """Give the labels a tempo of their own, which changes every few seconds."""
    rng, recordings = np.random.default_rng(0), []
    for recording in source.recordings:
        notes = recording.notes
        played = np.arange(0, recording.audio.duration_s + 2 * WARP_EVERY_S, WARP_EVERY_S)
        written = np.r_[0, np.cumsum(np.diff(played) * rng.uniform(1 - WARP, 1 + WARP, len(played) - 1))]
        onset, offset = (np.interp(times, played, written) for times in (notes.onset, notes.offset))
        recordings.append(replace(recording, notes=notes.changed(onset=onset, offset=offset, pedal=())))
    return LabelledRecordings(tuple(recordings))


def calibration(data):
    rows = []
    for name in ("piano-close", "piano-room"):
        source, before = read_source(data / f"{name}-calibration"), shipped(data / name, "method=piano")
        rows.append([name, "none", mean_metrics(before)["onset_f1"], loose_f1(before), ""])
        for labels, given in (("exact", source), ("warped", warped(source))):
            start = time.process_time()
            model = train_model(pipeline(), given, pipeline().shipped_model())
            seconds, pairs = time.process_time() - start, transcribed(labelled(data / name), model=model)
            rows.append([name, labels, mean_metrics(pairs)["onset_f1"], loose_f1(pairs), round(seconds)])
    print_table(["Set", "Labels", "Onset F1", "Within 100 ms", "CPU s"], rows)


def ablations(data):
    rows = [
        [f"`{' '.join(overrides)}`" if overrides else "defaults"]
        + [mean_metrics(shipped(data / name, "method=piano", *overrides))["onset_f1"] for name in REAL_PIANOS]
        for overrides in ABLATIONS
    ]
    print_table(["Onset F1", *REAL_PIANOS], rows)


def expression(data):
    """How true the confidences are, and how well velocities agree with the labels."""
    confidence, right, agreement = [], [], []
    for name in REAL_PIANOS:
        for truth, heard in shipped(data / name, "method=piano", "track.threshold=0"):
            true, found = match_notes(truth, heard, onset_tolerance_s=0.05).T
            confidence += list(heard.confidence)
            right += list(np.isin(np.arange(len(heard)), found))
            agreement.append(np.corrcoef(truth.velocity[true], heard.velocity[found])[0, 1])
    edges = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
    band, right = np.digitize(confidence, edges[1:-1]), np.array(right)
    rows = [[f"{edges[i]} to {edges[i + 1]}", np.sum(band == i), right[band == i].mean()] for i in np.unique(band)]
    print_table(["Confidence", "Notes", "Share that is right"], rows)
    print(f"Velocity: r = {np.mean(agreement):.2f}.\n")


def beginnings(data):
    """Return the samples and notes of the first 30 s of each recording of piano-close."""
    return [
        (audio.samples(RATE)[: 30 * RATE], notes[notes.onset < 30]) for audio, notes in labelled(data / "piano-close")
    ]


def tunings(data):
    """Play the recordings a little faster or slower."""
    scores = []
    for hz in (432, 440, 446):
        rate = round(RATE * hz / 440)
        recordings = [(Audio.of(x, rate), n.changed(onset=n.onset * RATE / rate)) for x, n in beginnings(data)]
        scores.append(mean_metrics(transcribed(recordings))["onset_f1"])
    print_table(["A in Hz", 432, 440, 446], [["Onset F1", *scores]])


def curves(data, picture):
    """Spoil the recordings more and more. The reverberation is as loud as the direct sound."""
    clean, rng = beginnings(data), np.random.default_rng(0)

    def room(samples, decay_s):
        return filtered(samples, room_response(RATE, rng, decay_s=decay_s, direct_db=0))

    spoilers = {
        "White noise, SNR in dB": ((30, 20, 10, 0), lambda x, snr: add_noise(x, rng, snr_db=snr, slope=0)),
        "Pink noise, SNR in dB": ((30, 20, 10, 0), lambda x, snr: add_noise(x, rng, snr_db=snr, slope=1)),
        "Reverberation, RT60 in s": ((0.3, 1, 2, 4), room),
    }
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    for axes, (title, (amounts, spoil)) in zip(figure.subplots(1, 3, sharey=True), spoilers.items(), strict=True):
        spoilt = [[(Audio.of(spoil(x, amount), RATE), notes) for x, notes in clean] for amount in amounts]
        rows = {
            method: [mean_metrics(transcribed(recordings, f"method={method}"))["onset_f1"] for recordings in spoilt]
            for method in ("piano", "piano_fast")
        }
        print_table([title, *amounts], [[label, *scores] for label, scores in rows.items()])
        for label, scores in rows.items():
            axes.plot(amounts, scores, "o-", label=label)
        axes.set(xlabel=title, ylim=(0, 1), xinverted=amounts[0] > amounts[-1])
        axes.grid(alpha=0.3)
    figure.axes[0].set(ylabel="Onset F1")
    figure.axes[0].legend()
    if picture:
        figure.savefig(picture, dpi=90)


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--picture", type=Path, help="a PNG file for the noise and reverberation curves")
    arguments = parser.parse_args()
    for table in (main_table, ablations, expression, tunings, calibration):
        table(arguments.data)
    curves(arguments.data, arguments.picture)


if __name__ == "__main__":
    main()
