"""Fitting the note scorer's perceptrons in turn, each on what the ones before it give."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.dsp.network import Perceptron
from amtflow.dsp.templates import Templates
from amtflow.estimate.scored_nnls import KEPT_BELIEF
from amtflow.models.scorer import onsets as onset_inputs
from amtflow.models.scorer.onsets import Onsets, Surroundings, peak_features, screen_onsets, verify_onsets
from amtflow.models.scorer.pedal import STEP, pedal_belief, pedal_features
from amtflow.models.scorer.releases import AGES, Course
from amtflow.models.scorer.scene import Scene, scenes
from amtflow.models.scorer.stored import NoteScorer
from amtflow.train.perceptrons import blended, fit_perceptron

Example = tuple[PitchSpectrogram, Notes]
Rows = tuple[np.ndarray, np.ndarray]

_HIDDEN = {"screen": (96, 48), "refine": (128, 64), "verify": (320, 128), "pedal": (64, 32), "release": (128, 64)}
_NEAR_PEAK_FRAMES = 4.5
_HIT_FRAMES = 3.1
_FEWEST_NOTES = 20


@dataclass(frozen=True)
class Truth:
    """The labels of one scene, in its frames and keys."""

    start: np.ndarray
    end: np.ndarray
    key: np.ndarray
    velocity: np.ndarray
    pedal: np.ndarray

    def nearest(self, time: np.ndarray, key: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the nearest true note on the same key for each place, and how much later it starts."""
        if not len(self.key):
            return np.zeros(len(key), int), np.full(len(key), np.inf)
        line, place = self.key * 1e7 + self.start, key * 1e7 + time
        order = np.argsort(line)
        note = order[np.searchsorted((line[order][:-1] + line[order][1:]) / 2, place)]
        return note, line[note] - place

    def hits(self, onsets: Onsets) -> tuple[np.ndarray, np.ndarray]:
        """Return each onset's nearest true note, and whether it is the likeliest onset within reach of that note."""
        note, later = self.nearest(onsets.time, onsets.key)
        close = np.flatnonzero(np.abs(later) <= _HIT_FRAMES)
        close = close[np.argsort(-onsets.belief[close], kind="stable")]
        hit = np.zeros(len(note), bool)
        hit[close[np.unique(note[close], return_index=True)[1]]] = True
        return note, hit


@dataclass(frozen=True)
class ScorerTrainer:
    """Trains from `base`, or from nothing without one. The small perceptrons see only the first `small_examples`."""

    templates: Templates
    solver: dict[str, Any]
    epochs: float
    learning_rate: float
    batch: int
    rng: np.random.Generator
    base: NoteScorer | None = None
    blend: float = 1.0  # how far to move from `base` towards what is fitted
    small_examples: int | None = None

    def fit(self, examples: Sequence[Example]) -> NoteScorer:
        some = examples[: self.small_examples]
        screen, refine = self.fit_peaks(some)
        verify = self.fit_verify(examples, screen, refine)
        pedal, release = self.fit_ends(some, screen, refine, verify)
        return NoteScorer(screen, refine, verify, release, pedal)

    def fit_peaks(self, examples: Sequence[Example]) -> tuple[Perceptron, Perceptron]:
        peaks, notes = [], []
        for scene, truth in self._scenes(examples):
            frame, key = scene.peaks()
            note, later = truth.nearest(frame, key)
            near = np.abs(later) <= _NEAR_PEAK_FRAMES
            features = peak_features(scene, frame, key).astype(np.float16)
            force = (truth.velocity[note[near]] - onset_inputs.VELOCITY_CENTRE) / onset_inputs.VELOCITY_UNIT
            peaks.append((features, near))
            notes.append((features[near], np.column_stack([later[near], force]).astype(np.float32)))
        if sum(len(features) for features, _ in notes) < _FEWEST_NOTES:
            raise InputError("too few labelled notes can be heard. Give more audio, and check that its labels fit it.")
        return self._fit("screen", peaks, 0.6), self._fit("refine", notes, 3)

    def fit_verify(self, examples: Sequence[Example], screen: Perceptron, refine: Perceptron) -> Perceptron:
        rows = []
        for scene, truth in self._scenes(examples):
            onsets = screen_onsets(scene, screen, refine)
            features = Surroundings(scene, onsets).features(onsets)
            rows.append((features.astype(np.float16), truth.hits(onsets)[1]))
        return self._fit("verify", rows, 1)

    def fit_ends(
        self, examples: Sequence[Example], screen: Perceptron, refine: Perceptron, verify: Perceptron
    ) -> tuple[Perceptron | None, Perceptron]:
        """Fit the pedal where the labels show one, and then the releases."""
        found, presses = [], []
        for scene, truth in self._scenes(examples):
            onsets = verify_onsets(scene, screen_onsets(scene, screen, refine), verify)
            found.append(onsets[onsets.belief > KEPT_BELIEF])
            down = np.searchsorted(truth.pedal.ravel(), np.arange(0, len(scene), STEP)) % 2 == 1
            presses.append((pedal_features(scene, found[-1]).astype(np.float16), down))
        pedal = self.base.pedal if self.base else None
        if any(down.any() for _, down in presses) and (pedal or not self.base):
            pedal = self._fit("pedal", presses, 0.7)
        rows = [
            self._release_rows(scene, truth, onsets, pedal)
            for (scene, truth), onsets in zip(self._scenes(examples), found, strict=True)
        ]
        return pedal, self._fit("release", rows, 1)

    def _release_rows(self, scene: Scene, truth: Truth, onsets: Onsets, pedal: Perceptron | None) -> Rows:
        course = Course(scene, onsets, pedal_belief(scene, onsets, pedal))
        note, hit = truth.hits(onsets)
        onsets = onsets[hit]
        last = np.clip(np.searchsorted(AGES, truth.end[note[hit]] - onsets.time) - 1, 0, len(AGES) - 2)
        row, cell = np.nonzero(np.arange(len(AGES)) <= last[:, None])
        return course.features(onsets, course.note_features(onsets), row, cell).astype(np.float16), cell == last[row]

    def _scenes(self, examples: Iterable[Example]) -> Iterator[tuple[Scene, Truth]]:
        for frames, notes in examples:
            for scene, origin, _ in scenes(frames, self.templates, **self.solver):
                start, end, pedal = (
                    times / frames.hop_s - origin for times in (notes.onset, notes.offset, notes.pedal)
                )
                yield scene, Truth(start, end, notes.pitch - LOWEST_KEY, notes.velocity, pedal)

    def _fit(self, name: str, rows: list[Rows], epochs_share: float) -> Perceptron:
        features, targets = (np.concatenate(column) for column in zip(*rows, strict=True))
        rows.clear()
        logging.getLogger(__name__).info("Fitting the %s perceptron to %d examples", name, len(targets))
        start = getattr(self.base, name) if self.base else _HIDDEN[name]
        fitted = fit_perceptron(
            features,
            targets,
            start,
            epochs=self.epochs * epochs_share,
            learning_rate=self.learning_rate,
            batch=self.batch,
            rng=self.rng,
        )
        return blended(start, fitted, self.blend) if isinstance(start, Perceptron) else fitted
