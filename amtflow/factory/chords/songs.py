"""Songs with their true chords: pop arrangements, and lead sheets as bare tunes or with a made-up accompaniment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import CHORD_KINDS, Metre
from amtflow.io.midi.grid import read_grid
from amtflow.io.midi.reading import play_midi
from amtflow.io.scores.musicxml import read_printed
from amtflow.notate.tonality.chords import KINDS

CHORD = np.dtype([("start", float), ("end", float), ("root", int), ("kind", int), ("bass", int)])
UNKNOWN = -1  # a kind that has no symbol here

# MusicXML's further kinds, and the symbol that a player can use for each.
_SIMPLER = {
    **dict.fromkeys(["dominant-ninth", "dominant-11th", "dominant-13th"], "dominant"),
    **dict.fromkeys(["minor-ninth", "minor-11th", "minor-13th"], "minor-seventh"),
    **dict.fromkeys(["major-ninth", "major-11th", "major-13th"], "major-seventh"),
    **dict.fromkeys(["augmented-seventh", "augmented-ninth"], "augmented"),
}
# The tones that a player adds to a chord without changing its symbol here, in semitones above the root.
COLOURS = {
    "dominant": (1, 2, 3, 8, 9),
    "minor-seventh": (2, 5),
    "major-seventh": (2, 9),
    **dict.fromkeys(["major", "minor", "major-sixth", "minor-sixth"], (2,)),
}
_QUARTER_S = 0.55  # of a lead sheet that states no tempo
_BASS, _MIDDLE = (33, 43), (46, 58)  # the ranges of the lowest pitch that a bass note, and a chord, may have


@dataclass(frozen=True)
class Song:
    """Times are quarter notes from a bar line, in `notes` too."""

    notes: Notes
    chords: np.ndarray
    metre: Metre
    quarter_s: float

    def played(self) -> Notes:
        return self.notes.changed(onset=self.notes.onset * self.quarter_s, offset=self.notes.offset * self.quarter_s)


def songs_in(folder: Path, *, every: int, held_out: bool) -> Iterator[Song]:
    """Yield one in `every` of a folder's songs if `held_out`, and else the others."""
    for index, path in enumerate(sorted(folder.iterdir()), 1):
        if (index % every == 0) == held_out:
            song = read_arrangement(path) if path.suffix == ".mid" else read_lead_sheet(path)
            if len(song.chords):
                yield song


def read_arrangement(path: Path) -> Song:
    """Read a file of POP909-CL, whose second channel plays each chord with its bass lowest.

    The file's bar lines are not always the music's, so they are moved to where the most chords change.
    """
    midi, grid = play_midi(path), read_grid(path)
    onset, offset = (
        np.interp(at, grid.seconds, grid.positions).round(3) for at in (midi.notes.onset, midi.notes.offset)
    )
    labels, metre = midi.channel == 1, grid.metres[0][1] if grid.metres else Metre()
    eighths = int(2 * metre.length)
    shift = -np.bincount(np.rint(2 * onset[labels]).astype(int) % eighths, minlength=1).argmax() % eighths / 2
    chords = []
    for start in np.unique(onset[labels]):
        own = labels & (onset == start)
        chords.append((start + shift, offset[own].max() + shift, *_recognised(midi.notes.pitch[own])))
    notes = Notes.of(onset[~labels] + shift, offset[~labels] + shift, midi.notes.pitch[~labels])
    return Song(notes, np.array(chords, CHORD), metre, grid.seconds[-1] / grid.positions[-1])


def _recognised(pitches: np.ndarray) -> tuple[int, int, int]:
    classes = (np.sort(pitches) % 12).tolist()
    for root in classes:
        for kind, (_, tones) in enumerate(CHORD_KINDS.values()):
            if {(root + tone) % 12 for tone in tones} == set(classes):
                return root, kind, classes[0]
    return classes[0], UNKNOWN, classes[0]


def read_lead_sheet(path: Path) -> Song:
    printed = read_printed(path)
    notes, shift, last = printed.notes, printed.bars[0].shift, printed.bars[-1]
    ends = [*(start for start, _, _ in printed.chords[1:]), last.start + last.length]
    numbers = {kind: KINDS.index(_SIMPLER.get(kind, kind)) for kind in (*KINDS, *_SIMPLER)}
    chords = [
        (start + shift, end + shift, root, numbers.get(kind, UNKNOWN), root)
        for (start, root, kind), end in zip(printed.chords, ends, strict=False)
        if end > start
    ]
    tune = Notes.of(notes["start"] + shift, notes["start"] + notes["length"] + shift, notes["pitch"])
    metre = printed.bars[len(printed.bars) // 2].metre
    return Song(tune, np.array(chords, CHORD), metre, 60 / printed.tempo if printed.tempo else _QUARTER_S)


def accompanied(song: Song, rng: np.random.Generator) -> Song:
    """Play a lead sheet's chords in one of the usual figures, under its tune or alone.

    Played alone, some are swapped for any chord at all, so that the rare ones are named by their notes too.
    """
    chords, alone = song.chords[song.chords["kind"] != UNKNOWN], rng.random() < 0.4
    swapped = rng.random(len(chords)) < alone * rng.choice([0, 0.2, 0.6])
    chords["kind"][swapped] = rng.integers(len(KINDS), size=swapped.sum())
    chords["root"] += rng.integers(12, size=len(chords)) * (swapped & (rng.random(len(chords)) < 0.5))
    chords["root"] %= 12
    style, middle = rng.choice(["held", "strummed", "oom-pah", "broken", "close"]), rng.integers(*_MIDDLE)
    step = float(song.metre.beat) / (rng.choice([1, 2 + song.metre.compound]) if style != "oom-pah" else 1)
    figure, fill, rows = rng.permutation(4), rng.uniform(0.5, 1), []
    floor, colourful = rng.integers(*_BASS), rng.choice([0, 0, 0.3, 0.7])
    for chord in chords:
        tones = chord["root"] + np.array(CHORD_KINDS[KINDS[chord["kind"]]][1])
        inverted = KINDS[chord["kind"]] in ("major", "minor", "dominant") and rng.random() < 0.1
        chord["bass"] = (rng.choice(tones[1:]) if inverted else tones[0]) % 12
        if not inverted and rng.random() < colourful:
            tones = chord["root"] + _coloured(KINDS[chord["kind"]], rng)
        bass, upper = floor + (chord["bass"] - floor) % 12, np.sort(middle + (tones - middle) % 12)
        if style == "close":
            bass, upper = bass + 12, np.sort(bass + 12 + (tones - bass) % 12)[1:]
        times = np.arange(chord["start"], chord["end"] - 1e-6, step if style not in ("held", "close") else 4)
        for number, (time, end) in enumerate(zip(times, [*times[1:], chord["end"]], strict=False)):
            strong = number == 0 or time % song.metre.length == 0
            pitches = [bass, *upper]
            if style == "oom-pah" and len(times) > 1:
                pitches = [bass] if strong else list(upper)
            elif style == "broken" and len(times) >= len(tones):
                pitches = [bass] if strong else [upper[figure[number % 4] % len(upper)]]
            rows += [(time, time + fill * (end - time), pitch) for pitch in pitches]
    played = Notes.of(*np.reshape(rows, (-1, 3)).T)
    return replace(song, notes=played if alone else Notes.joined([song.notes, played]), chords=chords)


def _coloured(kind: str, rng: np.random.Generator) -> np.ndarray:
    """Return a chord as jazz voices it: a seventh chord often has no fifth, and many have a ninth or the like."""
    tones = CHORD_KINDS[kind][1]
    if tones[2:] in ((7, 10), (7, 11)) and rng.random() < 0.6:
        tones = (*tones[:2], tones[3])
    return np.array([*tones, rng.choice(COLOURS[kind])] if kind in COLOURS and rng.random() < 0.7 else tones)
