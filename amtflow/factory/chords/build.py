"""The builder of the chord network."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn import functional

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.factory.chords.charts import Chart, accompanied, chart_of, lead_sheets_in
from amtflow.factory.dilated import Dilated
from amtflow.factory.loop import DEVICE, fit, half_precision
from amtflow.models.chords.inputs import beat_features, from_each_root
from amtflow.models.chords.stored import BASS, CHANGE, KINDS, ChordNetwork
from amtflow.notate.grid.timeline import Timeline, Timing
from amtflow.notate.tonality.chords import barred
from amtflow.notate.tonality.keys import choose_keys
from amtflow.simulate.music.accompaniment import UNKNOWN
from amtflow.simulate.music.arrangements import arrangements_in
from amtflow.simulate.site import Site

_MISTAKEN_BARS = 0.25  # the chance that an example's bar lines are shifted, as those that are found can be
_SHORTEST_SONG = 8  # beats


class Example(NamedTuple):
    """A song's features, and for each beat its chord, its bass, and whether the chord is new. -1 is not known."""

    planes: np.ndarray
    columns: np.ndarray
    labels: np.ndarray


def build(
    site: Site,
    *,
    arrangements: str,
    lead_sheets: str,
    hold_out: int,
    accompaniments: int,
    shares: list[float],
    network: dict[str, Any],
    batch: int,
    beats: int,
    training: dict[str, Any],
    credit: str,
    played: str = "materials/played/pop",
) -> ChordNetwork:
    rng = np.random.default_rng(site.seed)

    def examples(*, held_out: bool) -> list[list[Example]]:
        arranged = arrangements_in(site.source(played), site.source(arrangements), every=hold_out, held_out=held_out)
        tunes = list(lead_sheets_in(site.source(lead_sheets), every=hold_out, held_out=held_out))
        groups = map(chart_of, arranged), tunes, [accompanied(tune, rng) for tune in tunes * accompaniments]
        return [[example_of(chart, rng) for chart in charts if len(chart.notes)] for charts in groups]

    trained_on, validation = examples(held_out=False), examples(held_out=True)
    torch.manual_seed(site.seed)
    module = Dilated(inputs=from_each_root(*trained_on[0][0][:2]).shape[-1], outputs=CHANGE + 1, **network)

    def predict(songs: list[Example], rng: np.random.Generator) -> tuple[torch.Tensor, torch.Tensor]:
        features, labels = (
            torch.from_numpy(np.stack(part)).to(DEVICE)
            for part in zip(*(_crop(song, beats, rng) for song in songs), strict=True)
        )
        with half_precision():
            return module(features.transpose(1, 2)).transpose(1, 2).float().flatten(0, 1), labels.flatten(0, 1)

    def loss(_: int, rng: np.random.Generator) -> torch.Tensor:
        groups = [trained_on[index] for index in rng.choice(len(trained_on), batch, p=np.divide(shares, sum(shares)))]
        logits, labels = predict([group[rng.integers(len(group))] for group in groups], rng)
        chord = functional.cross_entropy(logits[..., :BASS].flatten(1), labels[:, 0], ignore_index=-1)
        bass = functional.cross_entropy(logits[..., BASS], labels[:, 1], ignore_index=-1)
        known = labels[:, 2] >= 0
        change = functional.binary_cross_entropy_with_logits(logits[known, :, CHANGE].mean(1), labels[known, 2].float())
        return chord + (bass + change) / 2

    def validate() -> dict[str, float]:
        figures = {}
        for name, songs in zip(("arrangements", "tunes", "accompanied"), validation, strict=True):
            logits, labels = predict(songs, np.random.default_rng(0))
            right = logits[..., :BASS].flatten(1).argmax(1) == labels[:, 0]
            figures[name] = right[labels[:, 0] >= 0].float().mean().item()
        return figures

    fit(module, loss, seed=site.seed, checkpoint=site.work / "chords.pt", validate=validate, **training)
    return ChordNetwork(module.stored())


def example_of(song: Chart, rng: np.random.Generator) -> Example:
    """Give the song the bars and keys that the notate step would have for it, mistakes and all."""
    shift = float(song.metre.beat) * rng.integers(4) * (rng.random() < _MISTAKEN_BARS)
    quarter_s = song.quarter_s * np.exp(rng.normal(0, 0.2))
    onset, offset = song.notes.onset + shift, song.notes.offset + shift
    notes = Notes.of(onset * quarter_s, offset * quarter_s, song.notes.pitch)
    start = np.rint(4 * onset).astype(int) * QUARTER // 4
    timeline = Timeline.of([(0, song.metre)], QUARTER * offset.max(), lambda ticks: ticks * quarter_s / QUARTER)
    keys, _ = choose_keys(notes, start, Timing(timeline, start, start < 0, 0 * start), None)
    # A chord that comes an eighth early belongs to the beat that it anticipates.
    at = (timeline.beats[:-1] + np.diff(timeline.beats) / 4) / QUARTER - shift
    chord = song.chords[(np.searchsorted(song.chords["start"], at, side="right") - 1).clip(0)]
    known = (chord["start"] <= at) & (at < chord["end"]) & (chord["kind"] != UNKNOWN)
    number = np.where(known, chord["root"] * len(KINDS) + chord["kind"], -1)
    changes = np.where(known & np.roll(known, 1), np.diff(number, prepend=-1) != 0, -1)
    return Example(
        *beat_features(barred(notes, start, timeline, keys)), np.c_[number, np.where(known, chord["bass"], -1), changes]
    )


def _crop(song: Example, beats: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return a stretch of a song, which is sometimes as short as a few bars, padded with unlabelled silence."""
    length = beats if rng.random() < 0.85 else int(rng.integers(_SHORTEST_SONG, beats))
    first = int(np.clip(rng.integers(-length // 4, len(song.labels)), 0, max(len(song.labels) - length, 0)))
    planes, columns, labels = (part[first : first + length] for part in song)
    lacking = (0, beats - len(labels))
    features = np.pad(from_each_root(planes, columns), (lacking, (0, 0), (0, 0)))
    return features, np.pad(labels, (lacking, (0, 0)), constant_values=-1)
