"""`method=auto`: listening to a recording before choosing its method."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import soxr

from amtflow.analyze.dual_spectrum import dual_spectrum
from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.dsp.logistic import log_softmax
from amtflow.models.listener.features import ANALYSIS, KINDS, listener_features
from amtflow.models.listener.stored import Listener
from amtflow.models.loading import part_of

if TYPE_CHECKING:
    from amtflow.workflow.config import Config
    from amtflow.workflow.pipeline import Pipeline

AUTO = "auto"
METHODS = {"piano": ("piano",), "ensemble": ("plucked", "parts"), "melody": ("line", "voice")}  # and what each is for
METHOD_SECTIONS = ("name", "model", "train", "analyze", "estimate", "track", "clean")
NO_MUSIC = "no music was heard, so the result is empty. To transcribe it anyway, add method=piano or method=melody."

_PASSAGE_S, _PAUSE_S = 3, 4  # after a passage of music, the pause is not listened to
_SHORTEST_S = 1  # a last passage says too little below this
_FEWEST, _MOST = 3, 8  # passages of music; it stops at the fewest if they leave no doubt
_SURE = 0.85
_LINE_WORTH = 0.5  # of a vote: `ensemble` loses little on a single line, and `melody` loses a note of every chord
_LEAST_MUSIC = 0.3  # the belief at which a passage counts as music; low, since an empty result is the worst mistake


def freeze(config: "Config") -> "Config":
    """Return a configuration of `method=auto` with its three methods written out in it, and any other as it is."""
    if config["name"] != AUTO or AUTO in config:
        return config
    check(config)
    return config | {AUTO: {name: _sections(name) for name in METHODS}}


def check(config: "Config") -> None:
    """Refuse `method=auto` with a step that was changed, since the change could suit only one of its methods."""
    piano = _sections("piano")
    if changed := [key for key in METHOD_SECTIONS[1:] if config.get(key) != piano[key]]:
        raise ConfigError(
            f"method=auto chooses {changed[0]} itself. To change that, name a method, as in method=piano."
        )


def chosen(config: "Config", method: str) -> "Config":
    """Return the configuration with this method's steps."""
    sections = config[AUTO][method] if AUTO in config else _sections(method)
    return {key: value for key, value in config.items() if key != AUTO} | sections


def choose(pipeline: "Pipeline", audio: Audio) -> str | None:
    """Return the method for the part of a recording that `input` asks for, or None if there is no music in it."""
    return method_for(pipeline.framing.heard(audio), pipeline.given)


def method_for(audio: Audio, given: Model | None = None) -> str | None:
    """Listen from the start until enough music has been heard. Only a recording without any is read to its end."""
    listener = part_of(given or Model(), Listener)
    votes, heard, wanted_s = np.zeros(len(METHODS)), 0, 0
    for index, samples in enumerate(_passages(audio)):
        if index * _PASSAGE_S < wanted_s or not samples.any():
            continue
        belief = _beliefs(listener, samples, audio.sample_rate)
        if 1 - belief["nothing"] < _LEAST_MUSIC:
            continue
        belief["line"] *= _LINE_WORTH
        votes += [sum(belief[kind] for kind in kinds) for kinds in METHODS.values()]
        heard, wanted_s = heard + 1, (index + 1) * _PASSAGE_S + _PAUSE_S
        if heard == _MOST or (heard >= _FEWEST and votes.max() > _SURE * votes.sum()):
            break
    return list(METHODS)[votes.argmax()] if heard else None


def _beliefs(listener: Listener, samples: np.ndarray, sample_rate: int) -> dict[str, float]:
    rate = ANALYSIS["sample_rate"]
    passage = Audio.of(soxr.resample(samples, sample_rate, rate, "LQ"), rate)
    logits = listener.network.logits(listener_features(dual_spectrum(passage, **ANALYSIS))).mean(axis=0)
    return dict(zip(KINDS, np.exp(log_softmax(logits)).tolist(), strict=False))


def _passages(audio: Audio) -> Iterator[np.ndarray]:
    size, pending, whole = _PASSAGE_S * audio.sample_rate, np.empty(0, np.float32), 0
    for block in audio.read():
        pending = np.concatenate([pending, block])
        while len(pending) >= size:
            yield pending[:size]
            pending, whole = pending[size:], whole + 1
    if not whole or len(pending) >= _SHORTEST_S * audio.sample_rate:
        yield pending


def _sections(method: str) -> "Config":
    from amtflow.workflow.config import compose_config  # a job of `run` has them frozen, and so never loads Hydra

    config = compose_config([f"method={method}"])
    return {key: config.get(key) for key in METHOD_SECTIONS}
