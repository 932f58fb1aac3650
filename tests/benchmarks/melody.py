"""Accuracy of the methods for one voice or instrument, on recordings and on a synthetic set of "da da da"."""

from collections import Counter

import numpy as np

from amtflow.core.audio import Audio
from amtflow.evaluate.error_kinds import KINDS, error_kinds
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.instruments.singer import sing
from amtflow.simulate.players.phrasing import random_tune
from amtflow.simulate.rooms.augment import add_noise
from tests.benchmarks.common import data_parser, labelled, loose_f1, mean_metrics, print_table
from tests.helpers import pipeline

CONFIGURATIONS = [
    "method=melody",
    "method=melody track.consonant_s=0.2",
    "method=melody track=stable_pitch",
    "method=mcnab",
]
FIGURES = ["onset_f1", "onset_precision", "onset_recall", "onset_offset_f1"]


def da_da_da(style, deepest_vibrato_cents, songs=60, seconds=20):
    """Synthetic singers from bass to soprano, with scoops and vibrato, 30 dB above noise, in the paper's 8 bits."""
    rng = np.random.default_rng(1996)
    for lowest in np.linspace(41, 63, songs):
        beat_s = rng.uniform(0.35, 0.7)
        tune = random_tune(rng, seconds, lowest=lowest, highest=lowest + 16, beat_s=beat_s, shortest_s=0.15)
        take = sing(rng, seconds, tune, style, vibrato_cents=rng.uniform(0, deepest_vibrato_cents))
        samples = add_noise(take.samples, rng, snr_db=30, slope=1)
        yield Audio.of(np.rint(127 * samples / np.abs(samples).max()) / 128, RATE), take.notes


def transcribed(recordings, configuration):
    steps = pipeline(*configuration.split())
    model = steps.load_model(None)
    return [(reference, steps.transcribe(audio, model)) for audio, reference in recordings]


def error_shares(pairs):
    """Return the percentage of each kind, and their sum."""
    counts = Counter()
    for pair in pairs:
        counts.update(error_kinds(*pair))
    shares = [100 * counts[kind] / sum(len(reference) for reference, _ in pairs) for kind in KINDS]
    return [*shares, sum(shares)]


def main():
    data = data_parser(__doc__).parse_args().data
    sets = {name: labelled(data / name) for name in ("singing", "solo", "songs")}
    sets["da (synthetic)"], sets["lax da (synthetic)"] = list(da_da_da("da", 50)), list(da_da_da("lax da", 100))
    results = {(name, words): transcribed(sets[name], words) for name in sets for words in CONFIGURATIONS}
    print_table(
        ["Set", "Configuration", *FIGURES, "within 100 ms"],
        [
            [name, f"`{words}`", *map(mean_metrics(pairs).get, FIGURES), loose_f1(pairs)]
            for (name, words), pairs in results.items()
        ],
    )
    print_table(
        ["Set", "Configuration", "Notes", *(f"{kind} %" for kind in (*KINDS, "all"))],
        [
            [
                name,
                f"`{words}`",
                sum(len(pair[0]) for pair in pairs),
                *(f"{share:.1f}" for share in error_shares(pairs)),
            ]
            for (name, words), pairs in results.items()
        ],
    )


if __name__ == "__main__":
    main()
