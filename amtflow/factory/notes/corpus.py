"""Real recordings with ground truth, as training clips."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.training.sources import LabelledRecording
from amtflow.io.audio.opening import open_audio
from amtflow.io.corpora.listing import VALIDATION_SPLITS, Recording, read_corpus
from amtflow.io.corpora.sources import training_recordings
from amtflow.io.notes import read_truth
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.sampling import pick
from amtflow.simulate.site import Site
from amtflow.train.calibration import transposed

_HELD_OUT = 10  # without a validation split, every tenth training recording serves as one
_RECORDED_AGAIN = 0.5  # the share of clips that pass through another room and microphone


@dataclass(frozen=True)
class Corpus:
    """A clip is a whole recording."""

    recordings: Sequence[Recording]
    varied: bool

    @staticmethod
    def of(site: Site) -> tuple["Corpus", "Corpus"]:
        """Return the part to train on and the part to validate on. A test split is in neither."""
        train = [entry for entry in training_recordings(site.data) if entry.truth]
        others = [entry for entry in read_corpus(site.data) if entry.truth and entry not in train]
        validation = [entry for entry in others if entry.split.casefold() in VALIDATION_SPLITS]
        if not validation:
            validation = train[::_HELD_OUT]
            del train[::_HELD_OUT]
        if not train:
            raise ConfigError(f"{site.data}: has too few recordings with ground truth. Give at least two.")
        return Corpus(train, varied=True), Corpus(validation, varied=False)

    @property
    def pedalled(self) -> bool:
        return any(len(read_truth(entry.truth_files).pedal) for entry in self.recordings)

    def clip(self, rng: np.random.Generator) -> LabelledRecording:
        entry = pick(self.recordings, rng)
        recording = LabelledRecording(open_audio(entry.audio), read_truth(entry.truth_files))
        if not self.varied:
            return recording
        samples, notes = transposed(recording, int(rng.choice([-1, 0, 0, 1])))
        if rng.random() < _RECORDED_AGAIN:
            samples = Studio().record(samples, rng, closeness_db=6)
        return LabelledRecording(Audio.of(samples, RATE), notes)
