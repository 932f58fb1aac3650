"""How many notes `drifting_tuning` names as written, when simulated singers perform real tunes."""

from collections import Counter, defaultdict

import numpy as np

from amtflow.core.notes import Notes
from amtflow.io.scores.musicxml import read_symbols
from tests.benchmarks.common import data_parser, print_table
from tests.helpers import pipeline

# In cents: the scatter of single notes, and the drift from note to note.
PERFORMERS = {"instrument": (4, 0.3), "good singer": (12, 4), "fair singer": (20, 8), "rough singer": (28, 14)}
MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])


def tunes(folder, count):
    """Yield the onsets, lengths and pitches of the top staff's first 100 notes. Times are in usual note lengths."""
    paths = sorted(folder.glob("*.mxl"))
    for path in paths[:: max(1, len(paths) // count)][:count]:
        chords = {s.time: s for s in read_symbols(path) if s.kind == "chord" and s.staff == 0 and s.length}
        rows = np.array([(s.time, s.length, max(head.pitch for head in s.heads)) for s in chords.values()], float)[:100]
        if len(rows) >= 30:
            yield *(rows[:, :2] / np.median(rows[:, 1])).T, rows[:, 2].astype(int)


def performed(tune, rng, scatter, drift):
    """Errors have heavy tails and are larger in short notes, leaps fall short, and the tuning wanders and sinks."""
    onset, length, pitch = tune
    unit_s = rng.uniform(0.25, 0.6)
    miss = 0.85 * scatter * rng.standard_t(5, len(pitch)) * np.clip(0.3 / (unit_s * length), 0.7, 2) ** 0.5
    miss -= 0.08 * scatter * np.diff(pitch, prepend=pitch[0])
    tuning = rng.normal(0, min(15, 2 * scatter)) + np.cumsum(
        rng.normal(drift * rng.normal(-0.1, 0.15), drift, len(pitch))
    )
    onset = unit_s * (onset - onset[0])
    return Notes.of(onset, onset + 0.85 * unit_s * length, pitch + (miss + tuning) / 100)


def talk(rng):
    onset = np.cumsum(rng.uniform(0.15, 0.45, rng.integers(8, 60)))
    return Notes.of(
        onset, onset + rng.uniform(0.06, 0.15, len(onset)) * rng.uniform(1, 2), rng.normal(52, 2.5, len(onset))
    )


def trials(melodies, seed=0):
    """Yield the performer, what came before the tune, all the notes, and the tune's written pitches."""
    rng = np.random.default_rng(seed)
    for tune in melodies:
        for performer, errors in PERFORMERS.items():
            notes = performed(tune, rng, *errors)
            yield performer, "nothing", notes, tune[2]
            onset, length, pitch = (column[:30] for column in melodies[rng.integers(len(melodies))])
            loose = performed((onset, length, pitch + rng.uniform(-3, 3)), rng, 30, 20)
            name, before = ("talk", talk(rng)) if rng.random() < 0.5 else ("loose singing", loose)
            yield performer, name, Notes.joined([before, notes.moved(before.end_s + rng.uniform(0.5, 4))]), tune[2]


def chromatic(pitch):
    """Mark the notes outside the major scale that holds most of the tune."""
    return min((~np.isin((pitch - tonic) % 12, MAJOR) for tonic in range(12)), key=np.sum)


def figures(cases, clean):
    """Return the share of right names by performer and column. A tune sung alone may be in any key."""
    right = defaultdict(list)
    for performer, before, notes, written in cases:
        named = clean(notes)
        error = named.pitch[np.searchsorted(named.offset, notes.offset[-len(written) :])] - written
        if before == "nothing":
            error -= Counter(error).most_common(1)[0][0]
            right[performer, "chromatic"] += list(error[chromatic(written)] == 0)
        right[performer, before] += list(error == 0)
    return {key: float(np.mean(values)) for key, values in right.items()}


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--tunes", type=int, default=100, help="from each of the two collections")
    arguments = parser.parse_args()
    columns, rows = ["nothing", "chromatic", "talk", "loose singing"], []
    for name in ("lead-sheets", "lieder"):
        cases = list(trials(list(tunes(arguments.data / "materials" / name, arguments.tunes)), seed=1))
        nearest, found = figures(cases, lambda notes: notes), figures(cases, pipeline("method=melody").clean[0])
        rows += [[name, who, nearest[who, "nothing"], *(found[who, key] for key in columns)] for who in PERFORMERS]
    print_table(["Tunes", "By", "Nearest semitone", "Named", "Chromatic", "After talk", "After loose singing"], rows)


if __name__ == "__main__":
    main()
