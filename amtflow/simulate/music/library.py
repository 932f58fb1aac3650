"""Collections of music from which labelled performances are drawn without end, each one arranged and played afresh."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.io.scores.musicxml import read_printed
from amtflow.simulate.music.abc_tunes import read_abc
from amtflow.simulate.music.arranging import arrange
from amtflow.simulate.music.beat_labels import label_by_beats
from amtflow.simulate.music.hymns import made_up_hymn
from amtflow.simulate.music.labelled import Labelled
from amtflow.simulate.music.performances import label_performance
from amtflow.simulate.music.sheets import read_sheet
from amtflow.simulate.music.tunes import made_up_riff, made_up_tune
from amtflow.simulate.players.liberties import take_liberties
from amtflow.simulate.players.mishearing import vary
from amtflow.simulate.players.timing import play
from amtflow.simulate.players.variations import rearrange
from amtflow.simulate.site import Site

Piece = tuple[str, np.ndarray | Labelled]  # a title, which all takes of one work share, and a sheet or a performance

COMPOSERS: dict[str, Callable[[np.random.Generator], np.ndarray]] = {
    "tune": made_up_tune,
    "hymn": made_up_hymn,
    "riff": made_up_riff,
}
_FEWEST_ONSETS = 12
_TRIES = 100
_INCIPIT, _SAME_TUNE = 16, 0.72  # two tunes are one if so many opening intervals are this much alike


@dataclass(frozen=True)
class Collection:
    """Some pieces, the most onsets that are taken of one, and the chances of what may happen to it."""

    pieces: Sequence[Piece]
    onsets: int = 256
    freedom: float = 0.35  # of rubato, in a sheet
    slow: float = 0.15  # of practising a sheet well under its tempo
    gap_s: float | None = None  # between the notes of a sheet's tune, in place of any tempo that it states
    remetred: float = 0.0  # of cutting a performance into another metre
    tune: float = 0.0  # of keeping only its tune
    amateur: float = 0.25
    ensemble: float = 0.08
    misheard: float = 0.45

    def draw(self, rng: np.random.Generator) -> Labelled:
        for _ in range(_TRIES):
            _, piece = self.pieces[int(rng.integers(len(self.pieces)))]
            piece = self._excerpt(piece, rng) if isinstance(piece, Labelled) else self._played(piece, rng)
            if len(np.unique(piece.labels["start"][piece.labels["written"]])) >= _FEWEST_ONSETS:
                piece = take_liberties(piece, rng, amateur=self.amateur, ensemble=self.ensemble)
                return vary(piece, rng, misheard=self.misheard)
        raise InputError(f"{self.pieces[0][0]}: it and its like are too short to train on. Leave their folder out.")

    def split(self, one_in: int, fold: int = 0) -> tuple["Collection", "Collection"]:
        """Return the pieces to train on, and those of this fold, which are held out."""
        held = [fold_of(title, one_in) == fold for title, _ in self.pieces]
        training, validation = (
            [piece for piece, out in zip(self.pieces, held, strict=True) if out == wanted] for wanted in (False, True)
        )
        return replace(self, pieces=training), replace(self, pieces=validation)

    def _played(self, sheet: np.ndarray, rng: np.random.Generator) -> Labelled:
        excerpt = arrange(sheet, rng, onsets=self.onsets).copy()
        if not self.gap_s:
            return play(excerpt, rng, freedom=self.freedom, slow=self.slow)
        excerpt["tick_s"] = 0
        return play(excerpt, rng, freedom=self.freedom, slow=self.slow, gap_s=self.gap_s)

    def _excerpt(self, piece: Labelled, rng: np.random.Generator) -> Labelled:
        """Start at the beginning, or mostly at a bar line."""
        starts = np.flatnonzero(np.diff(piece.notes.onset, prepend=-1) > 0.03)
        onsets = int(self.onsets * rng.choice([1, rng.uniform(0.3, 1)]))
        room = starts[: max(len(starts) - onsets // 2, 1)]
        odds = (piece.labels["written"] & (piece.labels["in_bar"] == 0))[room] + 0.03
        first = 0 if rng.random() < 0.12 else rng.choice(len(room), p=odds / odds.sum())
        piece = piece[np.arange(starts[first], np.r_[starts, len(piece.notes)][min(first + onsets, len(starts))])]
        if piece.labels["written"].sum() < _FEWEST_ONSETS:
            return piece
        return rearrange(piece, rng, remetred=self.remetred, tune=self.tune)


@dataclass(frozen=True)
class Mixture:
    collections: dict[str, Collection]
    shares: dict[str, float]

    def draw(self, rng: np.random.Generator) -> Labelled:
        names = [name for name, each in self.collections.items() if each.pieces]
        shares = np.array([self.shares[name] for name in names])
        return self.collections[names[rng.choice(len(names), p=shares / shares.sum())]].draw(rng)


def fold_of(title: str, folds: int) -> int:
    """A piece's title alone decides, so all its takes share a fold, whatever else is in their folders."""
    return zlib.crc32(title.encode()) % folds


def read_mixtures(site: Site, collections: dict[str, Any], hold_out: int, fold: int) -> tuple[Mixture, Mixture]:
    """Return the music to train on, and that which is held out. Each collection has a `share` beside its settings."""
    shares, training, validation = {}, {}, {}
    for name, settings in collections.items():
        if settings and settings["share"]:
            shares[name], own = settings["share"], {key: each for key, each in settings.items() if key != "share"}
            training[name], validation[name] = read_collection(site, **own).split(hold_out, fold)
    if not all(any(each.pieces for each in side.values()) for side in (training, validation)):
        raise ConfigError(f"hold_out={hold_out} leaves no piece to train on, or none to validate on. Add pieces.")
    return Mixture(training, shares), Mixture(validation, shares)


def read_collection(
    site: Site,
    *,
    folders: Sequence[str] = (),
    scores: Sequence[str] = (),
    made_up: str | None = None,
    count: int = 0,
    leave_out: Sequence[str] = (),
    **chances: Any,
) -> Collection:
    """Read `folders`, or compose `count` pieces of the kind `made_up`.

    A MIDI file has its beats beside it, and perhaps a score of its title in one of the folders `scores`.
    `leave_out` names chorales, no setting of whose tunes is kept. A name that starts with `music21/` is in its corpus.
    """
    if made_up:
        sheets = (COMPOSERS[made_up](np.random.default_rng([site.seed, index])) for index in range(count))
        return Collection([(f"{made_up} {index}", sheet) for index, sheet in enumerate(sheets)], **chances)
    published = {path.stem: path for folder in scores for path in _source(site, folder).glob("*.mxl")}
    pieces = [piece for folder in folders for piece in _pieces_in(_source(site, folder), published)]
    if not pieces:
        raise InputError(f"{', '.join(folders)}: has no .mid, .mxl or .abc files. docs/models.md lists the sources.")
    if unwanted := [_incipit(read_sheet(_source(site, name))) for name in leave_out]:
        pieces = [
            (title, sheet)
            for title, sheet in pieces
            if isinstance(sheet, Labelled)
            or all(SequenceMatcher(None, _incipit(sheet), each).ratio() < _SAME_TUNE for each in unwanted)
        ]
    return Collection(pieces, **chances)


def _source(site: Site, name: str) -> Path:
    if not name.startswith("music21/"):
        return site.source(name)
    if not (package := find_spec("music21")) or not package.origin:
        raise ConfigError(f"{name}: comes with music21. Install it: pip install '.[factory]'.")
    return Path(package.origin).with_name("corpus") / name.removeprefix("music21/")


def _pieces_in(folder: Path, published: dict[str, Path]) -> Iterator[Piece]:
    printed = cache(read_printed)
    for path in sorted(folder.rglob("*")):
        title, beats = path.name.partition(".")[0], path.with_suffix(".beats.tsv")
        if path.suffix == ".mid" and title in published:
            yield title, label_performance(path, beats, printed(published[title]))
        elif path.suffix == ".mid":
            yield title.partition("_")[2] or title, label_by_beats(path, beats)  # after the player's name, if any
        elif path.suffix == ".abc":
            yield from ((f"{path.stem} {index}", sheet) for index, sheet in enumerate(read_abc(path)))
        elif path.suffix == ".mxl" and not published:
            yield path.relative_to(folder).with_suffix("").as_posix(), read_sheet(path)


def _incipit(sheet: np.ndarray) -> list[int]:
    """Return the opening intervals of the top part, from beat to beat and without repeated notes."""
    tune = sheet[(sheet["part"] == 0) & (sheet["in_bar"] % QUARTER == 0)]
    intervals = np.diff(tune["pitch"])
    return intervals[intervals != 0][:_INCIPIT].tolist()
