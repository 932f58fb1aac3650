"""Songs with their true chords: pop arrangements, and lead sheets as bare tunes or with a made-up accompaniment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import Metre
from amtflow.io.scores.musicxml import read_printed
from amtflow.models.chords.stored import KINDS
from amtflow.simulate.music.accompaniment import CHORD, UNKNOWN, accompany
from amtflow.simulate.music.arrangements import split
from amtflow.simulate.music.songs import Song
from amtflow.simulate.sampling import pick

# MusicXML's further kinds, and the symbol that a player can use for each.
_SIMPLER = {
    **dict.fromkeys(["dominant-ninth", "dominant-11th", "dominant-13th"], "dominant"),
    **dict.fromkeys(["minor-ninth", "minor-11th", "minor-13th"], "minor-seventh"),
    **dict.fromkeys(["major-ninth", "major-11th", "major-13th"], "major-seventh"),
    **dict.fromkeys(["augmented-seventh", "augmented-ninth"], "augmented"),
}
_QUARTER_S = 0.55  # of a lead sheet that states no tempo
_PATTERNS = ("held", "close", "repeated", "strummed", "oom-pah", "broken")
_INVERTED = 0.1  # of the chords that often are


@dataclass(frozen=True)
class Chart:
    """Notes and their chords, in quarter notes from a bar line."""

    notes: Notes
    chords: np.ndarray
    metre: Metre
    quarter_s: float

    def played(self) -> Notes:
        return self.notes.changed(onset=self.notes.onset * self.quarter_s, offset=self.notes.offset * self.quarter_s)


def chart_of(song: Song) -> Chart:
    """Put an arrangement into bars of one length. A short bar's last beat is drawn out to fill it."""
    lines = np.flatnonzero(song.beats.downbeat)
    count, number = int(np.median(np.diff(lines))), np.arange(len(song.beats.seconds))
    lacking = np.bincount(lines, -np.diff(lines, prepend=0) % count, len(number))

    def quarters(seconds: np.ndarray) -> np.ndarray:
        return np.interp(seconds, song.beats.seconds, number + np.cumsum(lacking))

    chords, notes = song.chords.copy(), Notes.joined([song.tune, song.fills, song.piano])
    chords["start"], chords["end"] = quarters(chords["start"]), quarters(chords["end"])
    return Chart(notes.retimed(quarters), chords, Metre(count, 4), song.beat_s)


def lead_sheets_in(folder: Path, *, every: int, held_out: bool) -> Iterator[Chart]:
    charts = map(read_lead_sheet, split(folder, every=every, held_out=held_out))
    return (chart for chart in charts if len(chart.chords))


def read_lead_sheet(path: Path) -> Chart:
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
    return Chart(tune, np.array(chords, CHORD), metre, 60 / printed.tempo if printed.tempo else _QUARTER_S)


def accompanied(chart: Chart, rng: np.random.Generator) -> Chart:
    """Play a lead sheet's chords under its tune, or alone.

    Played alone, some are swapped for any chord at all, so that the rare ones are named by their notes too.
    """
    chords, alone = chart.chords[chart.chords["kind"] != UNKNOWN], rng.random() < 0.4
    swapped = rng.random(len(chords)) < alone * rng.choice([0, 0.2, 0.6])
    chords["kind"][swapped] = rng.integers(len(KINDS), size=swapped.sum())
    chords["root"] += rng.integers(12, size=len(chords)) * (swapped & (rng.random(len(chords)) < 0.5))
    chords["root"] %= 12
    third = np.where(chords["kind"] == KINDS.index("minor"), 3, 4)
    plain = np.isin(chords["kind"], [KINDS.index(kind) for kind in ("major", "minor", "dominant")])
    inverted = plain & (rng.random(len(chords)) < _INVERTED)
    chords["bass"] = (chords["root"] + inverted * np.where(rng.random(len(chords)) < 0.5, third, 7)) % 12
    metre = chart.metre
    times = np.arange(0, chords["end"].max(initial=0) + 2 * float(metre.length), float(metre.beat))
    beats, pattern = Beats(times, times % float(metre.length) == 0), pick(_PATTERNS, rng)
    colour = rng.choice([0, 0, 0.3, 0.7])
    played = accompany(chords, beats, rng, pattern=pattern, division=2 + metre.compound, colour=colour)
    played = played.changed(offset=played.onset + rng.uniform(0.5, 1) * played.duration)
    return replace(chart, notes=played if alone else Notes.joined([chart.notes, played]), chords=chords)
