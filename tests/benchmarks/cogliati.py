"""`method=cogliati`, trained on isolated notes of the piano that plays. The solver section needs amtflow[bench]."""

import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy import fft

from amtflow.core.audio import Audio
from amtflow.core.signals.waveforms import WaveformDictionary
from amtflow.core.training.sources import IsolatedNote, IsolatedNotes
from amtflow.estimate import note_lengths
from amtflow.estimate.sparse.convolution import objective, solve_sparse_code
from amtflow.estimate.sparse_code import KeyFinder, faded_window
from amtflow.evaluate.note_metrics import note_metrics
from amtflow.io.corpora.sources import read_source
from amtflow.simulate.rooms.augment import add_noise, filtered, room_response
from amtflow.workflow import store
from amtflow.workflow.training import train_model
from tests.benchmarks.common import data_parser, labelled, mean_metrics, print_table, process_cost
from tests.helpers import pipeline

RATE = 22050
METHODS = ("cogliati", "piano")
TOLERANCES_S = (0.05, 0.025, 0.01)
OPENING_S = 8


def in_room(audio):
    response = room_response(RATE, np.random.default_rng(0), decay_s=2.5, direct_db=0)
    return Audio.of(filtered(audio.samples(RATE), response), RATE)


@cache
def model(data, method, notes="notes-rendered", room=False):
    source = read_source(data / notes)
    if room:
        source = IsolatedNotes(tuple(IsolatedNote(n.pitch, n.velocity, in_room(n.audio)) for n in source.notes))
    steps = pipeline(f"method={method}")
    return train_model(steps, source, steps.shipped_model())


def openings(data):
    """The opening of every third piece."""
    return [
        (Audio.of(audio.samples(RATE)[: OPENING_S * RATE], RATE), truth[truth.onset < OPENING_S])
        for audio, truth in labelled(data / "rendered")[::3]
    ]


def transcribed(recordings, trained, *overrides):
    return [(truth, pipeline(*overrides).transcribe(audio, trained)) for audio, truth in recordings]


def onset_f1s(pairs):
    return [
        float(np.mean([note_metrics(*pair, onset_tolerance_s=seconds, note_end="key")["onset_f1"] for pair in pairs]))
        for seconds in TOLERANCES_S
    ]


def onsets(data):
    recordings, rows = labelled(data / "rendered"), []
    steps, trained = pipeline("method=cogliati"), model(data, "cogliati")
    peaks = [(truth, steps.estimate(steps.analyze(audio), model=trained)) for audio, truth in recordings]
    for words in (["method=cogliati"], ["method=cogliati", "track.context_s=null"]):
        rows.append([f"`{' '.join(words)}`", *onset_f1s([(truth, pipeline(*words).track(e)) for truth, e in peaks])])
    rows.append(["`method=piano`", *onset_f1s(transcribed(recordings, model(data, "piano"), "method=piano"))])
    print_table(["Onset F1 within", *(f"{1000 * seconds:g} ms" for seconds in TOLERANCES_S)], rows)


def robustness(data):
    clean, rng = openings(data), np.random.default_rng(0)
    conditions = [("Clean", clean, False)]
    for colour, slope in (("White", 0), ("Pink", 1)):
        for snr_db in (20, 10, 0):
            noisy = [(Audio.of(add_noise(a.samples(RATE), rng, snr_db=snr_db, slope=slope), RATE), t) for a, t in clean]
            conditions.append((f"{colour} noise, SNR {snr_db} dB", noisy, False))
    conditions.append(("Reverberation of 2.5 s, also in training", [(in_room(a), t) for a, t in clean], True))
    rows = []
    for name, recordings, room in conditions:
        results = (transcribed(recordings, model(data, m, room=room), f"method={m}") for m in METHODS)
        rows.append([name, *(mean_metrics(pairs)["onset_f1"] for pairs in results)])
    print_table(["Onset F1", *(f"`{method}`" for method in METHODS)], rows)


def lengths(data):
    # Every row starts from the same onsets, which are nearly all of the cost.
    find_onsets = note_lengths.sparse_code = cache(note_lengths.sparse_code)
    steps, trained = pipeline("method=cogliati"), model(data, "cogliati")
    sounds = [(truth, steps.analyze(audio)) for audio, truth in labelled(data / "rendered")]
    variants = {
        "L1 and inhibition": [],
        "L1 alone": ["estimate.inhibition=0"],
        "Inhibition alone": ["estimate.length_sparsity=0"],
        "Atoms cut off, as in the thesis": ["estimate.release_s=0"],
    }
    results = {}
    for name, words in variants.items():
        estimate = pipeline("method=cogliati", "estimate=note_lengths", *words).estimate
        results[name] = [(truth, estimate(frames, model=trained)) for truth, frames in sounds]
    settings = steps.estimate.settings
    results["Fixed 100 ms"] = [
        (t, find_onsets(frames, trained[WaveformDictionary], **settings)) for t, frames in sounds
    ]
    rows = []
    for name, peaks in results.items():
        figures = mean_metrics((truth, steps.track(evidence)) for truth, evidence in peaks)
        override = "".join(f"`{word}`" for word in variants.get(name, []))
        rows.append([name, override, *(figures[key] for key in ("onset_f1", "onset_offset_f1", "overlap_ratio"))])
    print_table(["Lengths", "Override", "Onset F1", "With offsets", "Overlap ratio"], rows)


def learning(data):
    rows = []
    for notes in ("notes-salamander", "notes-rendered"):
        for variant in ("sparse_code", "adapted_code"):
            pairs = transcribed(
                openings(data), model(data, "cogliati", notes), "method=cogliati", f"estimate={variant}"
            )
            figures = mean_metrics(pairs)
            rows.append([f"`{notes}`", f"`{variant}`", *(figures[f"onset_{k}"] for k in ("precision", "recall", "f1"))])
    print_table(["Trained on", "`estimate`", "Precision", "Recall", "Onset F1"], rows)


def solver(data):
    from sporco.admm.cbpdn import ConvBPDN

    steps, atoms = pipeline("method=cogliati"), model(data, "cogliati")[WaveformDictionary].atoms
    settings, rows = steps.estimate.settings, []
    sparsity, size = settings["sparsity"], 32000
    for audio, _ in labelled(data / "rendered")[::4]:
        sound = steps.analyze(audio)
        signal = faded_window(sound.samples, 5 * sound.sample_rate, size, fade=size // 20)
        signal /= np.abs(signal).max()
        peer = ConvBPDN(atoms.T.copy(), signal, sparsity, dimN=1)
        started = time.process_time()  # after FFTW's planning
        theirs = peer.solve().squeeze().T
        their_s = time.process_time() - started
        their_objective = objective(signal, fft.rfft(atoms, size), theirs, sparsity=sparsity)
        row = [Path(audio.name).stem, f"{their_s:.1f}"]
        for key_share, iterations, tolerance in [
            (0, 1000, 0.007),
            (settings["key_share"], settings["iterations"], settings["tolerance"]),
        ]:
            started = time.process_time()
            keys, strength = KeyFinder(atoms, sound.sample_rate).sounding(signal, key_share)
            spectra = fft.rfft(atoms[keys], size)
            code = solve_sparse_code(
                signal, spectra, strength, sparsity=sparsity, iterations=iterations, tolerance=tolerance
            )
            cpu_share = (time.process_time() - started) / their_s
            row += [objective(signal, spectra, code, sparsity=sparsity) / their_objective, cpu_share]
        rows.append(row)
    print_table(["Window of", "SPORCO, CPU s", "All keys: objective", "CPU", "Defaults: objective", "CPU"], rows)


def memory(data):
    samples = np.resize(np.concatenate([audio.samples(RATE) for audio, _ in labelled(data / "rendered")]), 600 * RATE)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        sound, trained = Path(scratch, "long.wav"), Path(scratch, "model.h5")
        soundfile.write(sound, samples, RATE)
        store.save(model(data, "cogliati"), trained)
        command = [sys.executable, "-m", "amtflow", "transcribe", sound, "-o", Path(scratch, "out"), "--model", trained]
        for variant in ("sparse_code", "note_lengths"):
            cpu_s, peak_mb = process_cost([*command, "--formats", "csv", "method=cogliati", f"estimate={variant}"])
            rows.append([f"`{variant}`", cpu_s / 600, round(peak_mb)])
    print_table(["10 minutes of audio", "CPU s per audio s", "Peak MB"], rows)


def main():
    sections = {section.__name__: section for section in (onsets, robustness, lengths, learning, solver, memory)}
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections, help="the tables to make")
    arguments = parser.parse_args()
    for name in arguments.only:
        sections[name](arguments.data)


if __name__ == "__main__":
    main()
