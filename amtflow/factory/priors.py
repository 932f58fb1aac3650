"""The shipped note-transition priors."""

from amtflow.core.training.priors import POOLED, Priors
from amtflow.io.folders import find_files
from amtflow.io.midi.reading import MIDI_SUFFIXES, read_midi
from amtflow.simulate.site import Site
from amtflow.train.priors import count_priors

_PERIODS = {
    "baroque": ("bach",),
    "classical": ("haydn", "mozart", "beethoven"),
    "romantic": ("schubert", "chopin", "schumann", "liszt", "balakirev", "debussy", "ravel"),
}


def period_priors(site: Site, folder: str) -> Priors:
    """Count performances in genres, by the composer whose name begins theirs."""
    performances = {path.name: read_midi(path) for path in find_files(site.source(folder), MIDI_SUFFIXES)}
    periods = {
        period: [notes for name, notes in performances.items() if name.startswith(composers)]
        for period, composers in _PERIODS.items()
    }
    return count_priors({POOLED: list(performances.values()), **periods})
