"""What each part of `method=guo` contributes, trained on isolated notes of the piano that plays."""

import json
from functools import cache

from amtflow.io.corpora.sources import read_source
from amtflow.workflow.training import train_model
from tests.benchmarks.common import data_parser, labelled, mean_metrics, print_table
from tests.helpers import pipeline

PARTS = {
    "All parts": "",
    "No pre-emphasis": "analyze.pre_emphasis=0",
    "No normalisation": "analyze.normalize=false",
    "No PCA": "estimate.pca_variance=null",
    "No candidate selection": "estimate.min_strength=null",
    "Ordinary solver alone": "estimate.solver=ordinary",
    "The same, run once": "estimate.solver=ordinary estimate.rounds=1",
    "Total solver alone": "estimate.solver=total",
    "No genre filter": "track.min_probability=0",
    "Genre filter at the paper's value": "track.min_probability=0.6",
    "No gaps bridged, no hold, no release": "track.max_gap_s=0 track.hold_share=1 track.release_s=0",
}


def main():
    data = data_parser(__doc__).parse_args().data
    source = cache(lambda name: read_source(data / name))
    models, spectra = {}, {}

    def score(overrides, recordings, notes="notes-rendered"):
        steps = pipeline("method=guo", *overrides.split())
        analysis = json.dumps(steps.analyze.describe())
        if (notes, analysis) not in models:
            models[notes, analysis] = train_model(steps, source(notes), steps.shipped_model())
        if (recordings, analysis) not in spectra:
            spectra[recordings, analysis] = [(steps.analyze(a), truth) for a, truth in labelled(data / recordings)]
        model, pairs = models[notes, analysis], []
        for frames, truth in spectra[recordings, analysis]:
            found = steps.track(steps.estimate(frames, model=model), model=model)
            for step in steps.clean:
                found = step(found)
            pairs.append((truth, found))
        figures = mean_metrics(pairs)
        return figures["note_error_rate"], figures["onset_f1"]

    print_table(
        ["Configuration", "Override", "Chorales: frame error", "Chorales: onset F1", "`rendered`: onset F1"],
        [
            [name, words and f"`{words}`", *score(words, "rendered-chorales"), score(words, "rendered")[1]]
            for name, words in PARTS.items()
        ],
    )
    print_table(
        ["Trained on", "Chorales: frame error", "Chorales: onset F1"],
        [[f"`{notes}`", *score("", "rendered-chorales", notes)] for notes in ("notes-salamander", "notes-iowa")],
    )


if __name__ == "__main__":
    main()
