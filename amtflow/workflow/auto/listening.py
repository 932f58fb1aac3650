"""Listening to a whole recording, in one reading, to learn what is playing where."""

from collections.abc import Iterator

import numpy as np
import soxr

from amtflow.analyze.dual_spectrum import dual_spectrum
from amtflow.core.audio import Audio
from amtflow.core.choice import Choice, Passage
from amtflow.dsp.logistic import log_softmax
from amtflow.models.listener.features import ANALYSIS, EXCERPT_S, KINDS, listener_features
from amtflow.models.listener.passages import LEVEL_RATE, agree, find_passages
from amtflow.models.listener.stored import Listener
from amtflow.models.loading import part_of
from amtflow.workflow.pipeline import Pipeline

_SHORTEST_S = 1  # a last excerpt says too little below this
_MOST_SKIPPED = 3  # excerpts between two that agree
_SILENCE = np.eye(len(KINDS))[0]


def choose(pipeline: Pipeline, heard: Audio) -> Choice:
    """Choose for what `pipeline.framing.heard` gave."""
    passages = passages_in(heard, part_of(pipeline.given, Listener))
    if pipeline.players.is_singer:
        accompanied = any(passage.kind in ("song", "band") for passage in passages)
        passages = (Passage(0, passages[-1].end if passages else 0, "song" if accompanied else "voice"),)
    methods = (pipeline.kinds[passage.kind].method for passage in passages if passage.kind)
    return Choice("+".join(dict.fromkeys(methods)) or None, passages)


def passages_in(audio: Audio, listener: Listener) -> tuple[Passage, ...]:
    """While the excerpts agree, ever more are skipped. Those that lie between two that differ are heard after all."""
    beliefs: list[np.ndarray] = []
    skipped: list[np.ndarray] = []
    power, gap = [], 0
    for samples, is_last in _excerpts(audio):
        power.append(_power(samples, audio.sample_rate))
        if len(skipped) < gap and not is_last:
            skipped.append(samples)
            continue
        if beliefs and len(samples) < _SHORTEST_S * audio.sample_rate:
            if not skipped:
                break
            samples = skipped.pop()
        belief = _belief(listener, samples, audio.sample_rate)
        if beliefs and agree(belief, beliefs[-1]):
            between, gap = [(belief + beliefs[-1]) / 2] * len(skipped), min(gap + 1, _MOST_SKIPPED)
        else:
            between, gap = [_belief(listener, each, audio.sample_rate) for each in skipped], 0
        beliefs += [*between, belief]
        skipped = []
    return find_passages(np.array(beliefs), np.concatenate(power))


def _belief(listener: Listener, samples: np.ndarray, sample_rate: int) -> np.ndarray:
    if not samples.any():
        return _SILENCE
    rate = ANALYSIS["sample_rate"]
    excerpt = Audio.of(soxr.resample(samples, sample_rate, rate, "LQ"), rate)
    logits = listener.network.logits(listener_features(dual_spectrum(excerpt, **ANALYSIS))).mean(axis=0)
    return np.pad(np.exp(log_softmax(logits)), (0, len(KINDS) - len(logits)))


def _power(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    count = max(1, round(len(samples) * LEVEL_RATE / sample_rate))
    blocks = samples[: len(samples) // count * count].reshape(count, -1)
    return np.einsum("ij,ij->i", blocks, blocks) / max(1, blocks.shape[1])


def _excerpts(audio: Audio) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each excerpt, and whether it is the last. That one may be short, or empty."""
    size, pending = EXCERPT_S * audio.sample_rate, np.empty(0, np.float32)
    for block in audio.read():
        pending = np.concatenate([pending, block])
        while len(pending) > size:
            yield pending[:size], False
            pending = pending[size:]
    yield pending, True
