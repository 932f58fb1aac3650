"""Recordings of songs: a singer and a backing are played once, as stems, and can then be mixed in many ways."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import soxr

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.value import Value
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.instruments.singer import sing
from amtflow.simulate.instruments.speech import Speech, speakers_of
from amtflow.simulate.instruments.vocoder import sing_words
from amtflow.simulate.music.arrangements import arrangements_in
from amtflow.simulate.music.songs import Song, made_up_song, singable
from amtflow.simulate.players.backing import Backing
from amtflow.simulate.players.phrasing import Take, curve_times, per_sample, wander
from amtflow.simulate.rooms.augment import filtered, random_equaliser
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

_MADE_UP = 0.55  # of the songs; the others are arrangements
_PLAIN, _FORMANT, _HARMONISED = 0.07, 0.06, 0.22  # of the singers
_INSTRUMENTAL, _NEARLY_ALONE, _LIVE = 0.05, 0.07, 0.2  # of the mixes


@dataclass(frozen=True, eq=False)
class Stems(Value):
    """Dry sound at `RATE`, each of unit power while it sounds. `tune` and `pitch` are as in `Take`."""

    voice: np.ndarray
    backing: np.ndarray
    line_up: str
    tune: Notes
    pitch: np.ndarray
    beats: Beats


@dataclass(frozen=True)
class Musicians:
    speakers: Sequence[Speech]
    backing: Backing
    songs: Sequence[Song]

    @staticmethod
    def of(
        site: Site,
        *,
        voices: Mapping[str, float],
        fonts: Sequence[str],
        grooves: str,
        played: str,
        chords: str,
        hold_out: int,
    ) -> "Musicians":
        """Set up what the `sound` section of the song's recipe names."""
        songs = arrangements_in(site.source(played), site.source(chords), every=hold_out, held_out=False)
        backing = Backing.of(site, fonts=fonts, grooves=grooves)
        return Musicians(speakers_of(site, voices), backing, [song for song in songs if len(song.tune)])

    def stems(self, rng: np.random.Generator, seconds: float) -> Stems:
        if not self.songs or rng.random() < _MADE_UP:
            return self.perform(made_up_song(rng, seconds), rng, seconds)
        return self.perform(pick(self.songs, rng).excerpt(rng, seconds), rng, seconds)

    def perform(self, song: Song, rng: np.random.Generator, seconds: float, line_up: str | None = None) -> Stems:
        centre = rng.normal(56, 4) if rng.random() < 0.58 else rng.normal(67, 4)
        take = self._sung(singable(song.tune, rng, centre=centre, seconds=seconds), rng, seconds)
        backing, line_up = self.backing.play(song, rng, seconds=seconds, line_up=line_up)
        voice = take.samples / (take.samples.std() / np.sqrt(np.isfinite(take.pitch).mean() + 1e-6) + 1e-9)
        voice, backing = (each.astype(np.float16) for each in (voice, backing / backing.std()))
        return Stems(voice, backing, line_up, take.notes, take.pitch.astype(np.float32), song.beats)

    def _sung(self, tune: Notes, rng: np.random.Generator, seconds: float) -> Take:
        if not len(tune):
            return Take(np.zeros(round(seconds * RATE), np.float32), tune, curve_times(seconds) * np.nan)
        kind, seed = rng.random(), rng.integers(2**62)
        if kind < _FORMANT:
            take = sing(rng, seconds, tune, pick(("song", "vowel", "hum"), rng), vibrato_cents=rng.uniform(0, 60))
            return replace(take, notes=tune.changed(offset=take.notes.offset))
        take = sing_words(np.random.default_rng(seed), seconds, tune, self.speakers, plain=kind > 1 - _PLAIN)
        if kind > _FORMANT + _HARMONISED:
            return take
        # The same seed gives a second singer the same words.
        second = sing_words(np.random.default_rng(seed), seconds, _harmony(tune, rng), self.speakers).samples
        second = np.roll(second, rng.integers(-300, 300)) * take.samples.std() / second.std()
        gain = 10 ** (rng.uniform(-14, -4) / 20) * (wander(rng, curve_times(seconds), 4) + 0.7).clip(0, 1)
        return replace(take, samples=take.samples + second * per_sample(gain))


def _harmony(tune: Notes, rng: np.random.Generator) -> Notes:
    """Return a line a third, a fourth or an octave away, on the tune's own pitch classes."""
    intervals = np.array(pick(((3, 4, 5), (3, 4, 5), (-3, -4, -5), (12,), (-12,), (0,)), rng))
    known = np.isin((tune.pitch[:, None] + intervals) % 12, tune.pitch % 12)
    return tune.changed(pitch=tune.pitch + intervals[known.argmax(axis=1)], cents=rng.normal(0, 12, len(tune)))


def mixed(stems: Stems, studio: Studio, rng: np.random.Generator) -> tuple[np.ndarray, bool]:
    """Return the song as a record's mix or as a phone heard it, and whether the voice is in it."""
    kind = rng.random()
    voice, backing = stems.voice.astype(np.float32), stems.backing.astype(np.float32)
    if stems.line_up == "rock" and rng.random() < 0.5:
        backing = np.tanh(backing * np.float32(rng.uniform(0.3, 1.2)))
    if rng.random() < 0.2:  # doubled by a copy whose delay wanders
        lag = RATE * (0.02 + rng.uniform(0.0005, 0.003) * wander(rng, curve_times(len(voice) / RATE), 0.4))
        places = np.arange(len(voice))
        voice += rng.uniform(0.3, 1) * np.interp(places - per_sample(lag), places, voice).astype(np.float32)
    if rng.random() < 0.2:  # an echo
        lag = round(RATE * log_uniform(rng, 0.08, 0.45))
        voice[lag:] += voice[:-lag] * np.float32(rng.uniform(0.05, 0.3))
    sung = np.isfinite(stems.pitch).mean() + 1e-6
    voice, backing = _produced(voice, studio, rng, 9) * np.float32(sung**0.5), _produced(backing, studio, rng, 5)
    balance_db = rng.uniform(12, 40) if kind < _NEARLY_ALONE else rng.triangular(-8, -0.5, 10)
    present = kind < 1 - _INSTRUMENTAL
    sound = backing + voice * np.float32(present * 10 ** (balance_db / 20))
    if rng.random() < _LIVE:
        return studio.record(sound, rng, closeness_db=10), present
    return np.tanh(sound * np.float32(rng.uniform(0.05, 0.5) / sound.std())), present


def _produced(sound: np.ndarray, studio: Studio, rng: np.random.Generator, closeness_db: float) -> np.ndarray:
    """Equalise a stem, give it reverberation, and bring it to unit power."""
    rooms = [studio.room(rng, closeness_db)] if rng.random() < 0.8 else []
    sound = filtered(sound, *rooms, gain_db=random_equaliser(RATE, rng, depth_db=rng.uniform(1, 3.5)))
    return sound / (sound.std() + np.float32(1e-9))


def transposed(sound: np.ndarray, semitones: float) -> np.ndarray:
    """Play the sound faster or slower, as a tape would."""
    return soxr.resample(sound, RATE * 2 ** (semitones / 12), RATE, "LQ")
