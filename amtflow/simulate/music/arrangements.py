"""POP909's piano arrangements as they were played, with POP909-CL's chords."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import CHORD_KINDS
from amtflow.io.midi.reading import play_midi
from amtflow.io.tables.beats import read_beats
from amtflow.simulate.music.accompaniment import CHORD, UNKNOWN
from amtflow.simulate.music.songs import Song

_TUNE, _BRIDGE, _PIANO = range(3)  # POP909's channels
_CHORDS = 1  # POP909-CL's channel that plays each chord, with its bass lowest


def split(folder: Path, *, every: int, held_out: bool) -> list[Path]:
    """Return one in `every` of a folder's files if `held_out`, and else the others."""
    return [path for index, path in enumerate(sorted(folder.iterdir()), 1) if (index % every == 0) == held_out]


def arrangements_in(played: Path, labelled: Path, *, every: int, held_out: bool) -> Iterator[Song]:
    """Yield the songs that both folders have."""
    for path in split(labelled, every=every, held_out=held_out):
        if (played / path.name).exists() and (song := read_arrangement(played / path.name, path)):
            yield song


def read_arrangement(played: Path, labelled: Path) -> Song | None:
    """Carry the labelled file's chords from its own grid to the played times, unless the two files' notes differ."""
    midi, beats, labels = play_midi(played), read_beats(played.with_suffix(".beats.tsv")), play_midi(labelled)
    chords, on_grid = labels.notes[labels.channel == _CHORDS], labels.notes[labels.channel != _CHORDS]
    keys = np.flatnonzero(np.bincount(on_grid.pitch, minlength=128) == np.bincount(midi.notes.pitch, minlength=128))
    grid_s, played_s = (notes.onset[np.isin(notes.pitch, keys)] for notes in (on_grid, midi.notes))
    if len(grid_s) <= len(on_grid) / 4 or not len(chords):
        return None
    grid_s, played_s = np.r_[grid_s, on_grid.end_s], np.r_[played_s, midi.notes.end_s]
    halves = np.interp(np.arange(2 * len(beats.seconds) - 1) / 2, np.arange(len(beats.seconds)), beats.seconds)
    rows = []
    for start in np.unique(chords.onset):
        own = chords[chords.onset == start]
        span = np.interp([start, own.end_s], grid_s, played_s)
        rows.append((*halves[np.abs(halves - span[:, None]).argmin(axis=1)], *_recognised(own)))
    found = np.array(rows, CHORD)
    tune, bridge, piano = (midi.notes[midi.channel == channel] for channel in (_TUNE, _BRIDGE, _PIANO))
    return Song(beats, 2, found[found["end"] > found["start"]], tune.changed(pedal=()), bridge.changed(pedal=()), piano)


def _recognised(chord: Notes) -> tuple[int, int, int]:
    """Return the root, the kind and the bass."""
    classes = (np.sort(chord.pitch) % 12).tolist()
    for root in classes:
        for kind, (_, tones) in enumerate(CHORD_KINDS.values()):
            if {(root + tone) % 12 for tone in tones} == set(classes):
                return root, kind, classes[0]
    return classes[0], UNKNOWN, classes[0]
