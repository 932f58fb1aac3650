"""Accuracy of `piano` and `ensemble`: shipped and calibrated, with parts left out, and in noise and reverberation."""

import time
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from amtflow.core.audio import Audio
from amtflow.core.matching import match_notes
from amtflow.io.notes import read_notes
from amtflow.io.sources import read_source
from amtflow.train.augment import add_noise, filtered, room_response
from amtflow.workflow.training import train_model
from tests.benchmarks.common import data_parser, labelled, mean_metrics, print_table
from tests.helpers import pipeline

RATE = 16000
FIGURES = ("onset_f1", "onset_precision", "onset_recall", "onset_offset_f1", "note_error_rate")
RUNS = (
    ("piano-close", "piano", None),
    ("piano-room", "piano", None),
    ("rendered", "piano", None),
    ("ensemble", "ensemble", None),
    ("piano-close", "piano", "piano-close-calibration"),
    ("piano-room", "piano", "piano-room-calibration"),
    ("rendered", "piano", "notes-rendered"),
    ("rendered-chorales", "piano", "notes-rendered"),
)
NO_SCORER = ("estimate=nnls", "track=onset_peaks")
ABLATIONS = (
    (),
    ("estimate.pca_variance=1",),
    ("estimate.pca_variance=0.8",),
    ("track.prior_weight=0",),
    NO_SCORER,
    (*NO_SCORER, "estimate.pca_variance=1"),
    (*NO_SCORER, "estimate.pca_variance=0.8"),
)


def transcribed(recordings, *overrides, model=None):
    steps = pipeline(*overrides)
    model = model or steps.load_model(None)
    return [(reference, steps.transcribe(audio, model)) for audio, reference in recordings]


@cache
def calibrated(source):
    start = time.process_time()
    return train_model(pipeline(), read_source(source), pipeline().shipped_model()), time.process_time() - start


def main_table(data):
    rows = []
    for name, method, source in RUNS:
        model, seconds = calibrated(data / source) if source else (None, None)
        figures = mean_metrics(transcribed(labelled(data / name), f"method={method}", model=model))
        label = f"from {source} ({seconds:.0f} CPU s)" if source else f"shipped `{method}`"
        rows.append([name, label, *(figures[figure] for figure in FIGURES)])
    print_table(["Set", "Model", "Onset F1", "Precision", "Recall", "With offsets", "Note error rate"], rows)


def ablations(data):
    names = ("piano-close", "piano-room", "rendered")
    rows = [
        [f"`{' '.join(overrides)}`" if overrides else "defaults"]
        + [mean_metrics(transcribed(labelled(data / name), *overrides))["onset_f1"] for name in names]
        for overrides in ABLATIONS
    ]
    print_table(["Onset F1", *names], rows)


def expression(data):
    """How true the confidences are, and how well velocity and pedal agree with the labels."""
    confidence, right, agreement, pedalled = [], [], [], []
    for name in ("piano-close", "piano-room"):
        for audio, truth in labelled(data / name):
            ((_, heard),) = transcribed([(audio, truth)], "track.threshold=0")
            true, found = match_notes(truth, heard, onset_tolerance_s=0.05).T
            confidence += list(heard.confidence)
            right += list(np.isin(np.arange(len(heard)), found))
            agreement.append(np.corrcoef(truth.velocity[true], heard.velocity[found])[0, 1])
            held = read_notes(Path(audio.name).with_suffix(".csv"), sustained=True).offset > truth.offset + 0.01
            down = np.searchsorted(heard.pedal.ravel(), truth.offset) % 2 == 1
            pedalled += list(zip(held, down, strict=True))
    edges = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
    band, right = np.digitize(confidence, edges[1:-1]), np.array(right)
    rows = [[f"{edges[i]} to {edges[i + 1]}", np.sum(band == i), right[band == i].mean()] for i in np.unique(band)]
    print_table(["Confidence", "Notes", "Share that is right"], rows)
    held, down = np.array(pedalled).T
    print(f"Velocity: r = {np.mean(agreement):.2f}.")
    print(f"Pedal heard at {down[held].mean():.0%} of the releases under it, and {down[~held].mean():.0%} of others.\n")


def curves(data, picture):
    """Spoil piano-close more and more. The reverberation is as loud as the direct sound."""
    clean = [(audio.samples(RATE), notes) for audio, notes in labelled(data / "piano-close")]
    rng = np.random.default_rng(0)

    def room(samples, decay_s):
        return filtered(samples, room_response(RATE, rng, decay_s=decay_s, direct_db=0))

    spoilers = {
        "White noise, SNR in dB": ((30, 20, 10, 5, 0), lambda x, snr: add_noise(x, rng, snr_db=snr, slope=0)),
        "Pink noise, SNR in dB": ((30, 20, 10, 5, 0), lambda x, snr: add_noise(x, rng, snr_db=snr, slope=1)),
        "Reverberation, RT60 in s": ((0.3, 0.6, 1.2, 2.4, 4), room),
    }
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    for axes, (title, (amounts, spoil)) in zip(figure.subplots(1, 3, sharey=True), spoilers.items(), strict=True):
        spoilt = [[(Audio.of(spoil(x, amount), RATE), notes) for x, notes in clean] for amount in amounts]
        rows = {
            label: [mean_metrics(transcribed(recordings, *overrides))["onset_f1"] for recordings in spoilt]
            for label, overrides in (("defaults", ()), ("no scorer", NO_SCORER))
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


def tunings(data):
    """Play piano-close a little faster or slower."""
    scores = []
    for hz in (432, 440, 446):
        rate = round(RATE * hz / 440)
        recordings = [
            (Audio.of(audio.samples(RATE), rate), notes.changed(onset=notes.onset * RATE / rate))
            for audio, notes in labelled(data / "piano-close")
        ]
        scores.append(mean_metrics(transcribed(recordings))["onset_f1"])
    print_table(["A in Hz", 432, 440, 446], [["Onset F1", *scores]])


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--picture", type=Path, help="a PNG file for the noise and reverberation curves")
    arguments = parser.parse_args()
    for table in (main_table, ablations, expression, tunings):
        table(arguments.data)
    curves(arguments.data, arguments.picture)


if __name__ == "__main__":
    main()
