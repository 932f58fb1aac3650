"""Made-up words, spoken by Piper's voices and taken apart by the WORLD vocoder, so that they can be sung."""

# ruff: noqa: RUF001 (the phonetic alphabet)

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import soxr

from amtflow.core.errors import ConfigError
from amtflow.core.value import Value
from amtflow.io.store.values import load, save
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.players.phrasing import STEP_S
from amtflow.simulate.site import Site

FFT_SIZE = 512

_LIBRARIES = ("huggingface_hub", "onnx", "onnxruntime", "pyworld")
_REPOSITORY = "rhasspy/piper-voices"
_PIPER_HOP = 256  # samples in a unit of Piper's durations
_SYLLABLES = 14  # of a sentence
_SHORTEST_VOWEL = 9  # frames
# English sounds in IPA, each about as often as it is listed. The underscore is no sound at all.
_ONSETS = (
    "_ _ _ _ _ _ m m m n n n l l l l w w w j j ɹ ɹ h h ð ð b b d d d ɡ t t t k k p s s s f ʃ v z θ tʃ dʒ ɾ st bɹ tɹ fl"
)
_VOWELS = "ɑː ɑː æ æ ɛ ɛ ɪ ɪ ɪ iː iː iː uː uː ʌ ʌ ə ə ɔː ʊ ɜː aɪ aɪ aɪ eɪ eɪ oʊ oʊ aʊ"
_CODAS = "_ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ n n n n m ŋ ŋ l l ɹ ɹ t t d k s z v nd"
_STRESS = "ˈ"


@dataclass(frozen=True, eq=False)
class Speech(Value):
    """WORLD's frames, `STEP_S` apart, of one speaker.

    `syllables` has a row of frames for each: its start, its vowel's start, loudest point and end, and its end.
    `inflection` is what the consonants do to the pitch, in semitones, without the sentence's melody.
    """

    envelope_db: np.ndarray
    aperiodicity: np.ndarray
    voiced: np.ndarray
    inflection: np.ndarray
    syllables: np.ndarray
    pitch: float  # the speaker's median, as a MIDI number


def speakers_of(site: Site, voices: Mapping[str, float]) -> list[Speech]:
    """Return so many seconds of each voice. What an earlier build had spoken is read again."""
    if missing := [name for name in _LIBRARIES if not find_spec(name)]:
        raise ConfigError(f"the singer needs {', '.join(missing)}. Install them: pip install '.[factory,singer]'.")
    paths = {voice: site.shared_work / "speech" / f"{voice}-{seconds}.h5" for voice, seconds in voices.items()}
    for voice, path in paths.items():
        if not path.exists():
            save(speak(voice, voices[voice], np.random.default_rng(list(voice.encode()))), path)
    return [load(path, Speech) for path in paths.values()]


def speak(voice: str, seconds: float, rng: np.random.Generator) -> Speech:
    """Download a voice such as `en_US-john-medium`, and let it say random syllables for about so long."""
    say, sounds, syllables, length = _piper(voice), [], [], 0.0
    while length < seconds:
        phonemes, marks = _sentence(rng)
        sound, starts_s = say(phonemes, rng.uniform(1.05, 1.5))
        edges = starts_s[marks]
        sounds.append(sound[round(edges[0, 0] * RATE) : round(edges[-1, -1] * RATE)] / sound.std())
        syllables.append(edges - edges[0, 0] + length)
        length += len(sounds[-1]) / RATE
    return analysed(0.1 * np.concatenate(sounds), np.concatenate(syllables))


def analysed(sound: np.ndarray, syllables_s: np.ndarray) -> Speech:
    """Take speech apart. `syllables_s` has a row for each syllable: its start, its vowel's start and end, its end."""
    import pyworld

    sound = sound.astype(float)
    hz, times = pyworld.dio(sound, RATE, f0_floor=60, f0_ceil=500, frame_period=1000 * STEP_S, allowed_range=0.2)
    hz = pyworld.stonemask(sound, hz, times, RATE)
    envelope = pyworld.cheaptrick(sound, hz, times, RATE, fft_size=2 * FFT_SIZE)[:, ::2]
    aperiodicity = pyworld.d4c(sound, hz, times, RATE, threshold=0.7, fft_size=FFT_SIZE)
    voiced, frames = aperiodicity[:, 0] < 0.5, np.arange(len(hz))
    pitch = np.interp(frames, frames[voiced], 69 + 12 * np.log2(hz[voiced] / 440))
    inflection = np.clip(pitch - np.convolve(pitch, np.hanning(41) / 20, "same"), -2, 2)
    vowel_power = np.convolve(envelope[:, 8:100].sum(axis=1) * (0.05 + voiced), np.hanning(7), "same")
    syllables = _syllables(np.rint(syllables_s / STEP_S).astype(int), np.log10(vowel_power + 1e-9))
    for _, first, _, last, _ in syllables:
        creaky = first + np.flatnonzero(~voiced[first : last + 1])
        aperiodicity[creaky], voiced[creaky] = np.geomspace(0.001, 1, aperiodicity.shape[1]), True
    envelope_db = (10 * np.log10(envelope + 1e-12)).astype(np.float16)
    median = float(np.median(pitch[voiced]))
    return Speech(envelope_db, aperiodicity.astype(np.float16), voiced, inflection, syllables, median)


def _syllables(edges: np.ndarray, vowel_bels: np.ndarray) -> np.ndarray:
    """Fit Piper's loose durations to the sound, and drop the syllables whose vowel was swallowed."""
    total, last_frame = np.cumsum(np.maximum(vowel_bels, np.median(vowel_bels) - 2)), len(vowel_bels) - 1
    moved = [(edges + lag).clip(0, last_frame) for lag in range(-10, 11)]
    rows = []
    for start, first, last, end in max(moved, key=lambda at: (total[at[:, 2]] - total[at[:, 1]]).sum()):
        loud = first + np.flatnonzero(vowel_bels[first : last + 1] >= vowel_bels[first : last + 1].max() - 1)
        first, last = loud[0], loud[-1]
        peak = np.clip(first + vowel_bels[first : last + 1].argmax(), (3 * first + last) / 4, (first + 2 * last) / 3)
        if last - first >= _SHORTEST_VOWEL and vowel_bels[round(peak)] > np.percentile(vowel_bels, 80) - 1.3:
            rows.append((start, first, round(peak), last, end))
    return np.array(rows)


def _sentence(rng: np.random.Generator) -> tuple[str, np.ndarray]:
    """Return phonemes, and for each syllable the places in them of its start, its vowel's start and end, its end."""
    text, marks = "", []
    for _ in range(_SYLLABLES):
        onset, vowel, coda = (str(rng.choice(sounds.split())).strip("_") for sounds in (_ONSETS, _VOWELS, _CODAS))
        stress = _STRESS * (vowel != "ə" and rng.random() < 0.7)
        space = " " * bool(text and rng.random() < 0.65)
        marks.append(len(text) + np.cumsum([0, len(space + onset), len(stress + vowel), len(coda)]))
        text += space + onset + stress + vowel + coda
    return text + ".", np.array(marks)


def _piper(voice: str) -> Callable[[str, float], tuple[np.ndarray, np.ndarray]]:
    """Return a function from phonemes and their slowness to sound at `RATE`, and the time at which each begins."""
    import onnx
    import onnxruntime
    from huggingface_hub import hf_hub_download

    locale, name, quality = voice.split("-")
    stem = f"{locale[:2]}/{locale}/{name}/{quality}/{voice}.onnx"
    config = json.loads(Path(hf_hub_download(_REPOSITORY, f"{stem}.json")).read_text(encoding="utf-8"))
    model = onnx.load(hf_hub_download(_REPOSITORY, stem))
    # The graph's only rounding is that of the durations.
    model.graph.output.add().name = next(node.output[0] for node in model.graph.node if node.op_type == "Ceil")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    onnxruntime.set_seed(0)
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    rate, numbers = config["audio"]["sample_rate"], config["phoneme_id_map"]

    def say(phonemes: str, slowness: float) -> tuple[np.ndarray, np.ndarray]:
        ids = np.array([[numbers[symbol][0] for symbol in "_".join(f"^{phonemes}$")]])
        scales = np.array([0.667, slowness, 0.8], np.float32)
        sound, durations = session.run(None, {"input": ids, "input_lengths": np.array([ids.size]), "scales": scales})
        ends = np.cumsum(durations.ravel()) * _PIPER_HOP / rate
        # A blank stands between any two phonemes, and each has half of it.
        return soxr.resample(sound.ravel(), rate, RATE), (ends[:-1:2] + ends[1::2]) / 2

    return say
