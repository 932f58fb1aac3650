"""Excerpts of each kind of sound, by the performers of the methods' own recipes, so that each gets what it learned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from amtflow.analyze.dual_spectrum import dual_spectrum
from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.factory.recipe import read_recipe
from amtflow.models.listener.features import ANALYSIS, EXCERPT_S, KINDS, listener_features
from amtflow.simulate.clips.generator import ClipGenerator
from amtflow.simulate.clips.songs import Musicians
from amtflow.simulate.instruments.additive import PlainTone
from amtflow.simulate.instruments.banks import FONTS, font_bank
from amtflow.simulate.instruments.playing import play_gated, play_keyboard, play_line
from amtflow.simulate.instruments.sampler import RATE, Bank, Sampler
from amtflow.simulate.instruments.singer import Style, sing
from amtflow.simulate.music.accompaniment import chords_under
from amtflow.simulate.music.textures import part_music
from amtflow.simulate.players.band import Band
from amtflow.simulate.players.phrasing import STEP_S, curve_times, random_tune, wander
from amtflow.simulate.players.soloists import Soloists
from amtflow.simulate.rooms.augment import filtered, random_equaliser
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

_HEARD, _BEFORE = EXCERPT_S * RATE, RATE  # an excerpt, and the sound before it, whose echoes reach into it
_SHORT_S, _SONG_S = 7, 19  # two excerpts, and five
_DOUBLE_STOPS_S, _SUNG_S = 0.4, 0.9  # in an excerpt; more make it one of several parts, or of a song
_CHOIRS, _HARPS = (52, 53), (6, 46)  # General MIDI programs
_KINDS = {  # of each way of playing
    **{"nothing": "nothing", "talk": "nothing", "piano": "piano", "plain piano": "piano"},
    **{"guitar": "plucked", "bass": "plucked", "voice": "voice", "choir": "choir", "plain song": "song"},
    **dict.fromkeys(("parts", "organ", "duo", "harp", "sonata"), "parts"),
    **dict.fromkeys(("soloist", "sampled", "modelled", "whistle", "synthesiser"), "line"),
}
_ACCOMPANIED = {"plain song": "voice", "sonata": "sampled"}  # and their soloists
_BACKINGS = {"piano": "piano", "guitar": "plucked"}  # any other line-up is a band


@dataclass(frozen=True)
class Performers:
    pianos: ClipGenerator
    band: Band
    soloists: Soloists
    choirs: list[Bank]
    harps: list[Bank]
    musicians: Musicians

    @staticmethod
    def of(site: Site) -> "Performers":
        pianos, band = (ClipGenerator.of(site, read_recipe(name)["sound"]) for name in ("piano", "ensemble"))
        assert isinstance(band.players, Band)
        soloists = Soloists.of(site, read_recipe("melody")["sources"])
        choirs, harps = ([font_bank(site, font, each) for font in FONTS for each in some] for some in (_CHOIRS, _HARPS))
        return Performers(
            pianos, band.players, soloists, choirs, harps, Musicians.of(site, **read_recipe("song")["sound"])
        )

    def examples(self, rng: np.random.Generator, shares: dict[str, float]) -> Iterator[tuple[np.ndarray, int]]:
        """Play one clip, and yield the features and the kind of each of its excerpts."""
        way = str(rng.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values())))
        for sound, kind in self._song(rng) if way == "song" else self._excerpts(rng, way):
            spectra = dual_spectrum(Audio.of(sound[-_HEARD:], RATE), **ANALYSIS)
            yield listener_features(spectra).astype(np.float16), KINDS.index(kind)

    def _excerpts(self, rng: np.random.Generator, way: str) -> Iterator[tuple[np.ndarray, str]]:
        dry, notes = self._play(rng, way)
        for start_s, sound in _cut(dry):
            kind = _KINDS[way]
            if kind != "nothing" and sound[-_HEARD:].std() < 0.1 * dry.std():
                continue
            if way == "soloist" and _sounding_s(notes, start_s, 2) > _DOUBLE_STOPS_S:
                kind = "parts"
            if way not in _ACCOMPANIED or _sounding_s(notes, start_s, 1) > _SUNG_S:
                yield self._recorded(rng, sound, disturbed=kind != "nothing" and rng.random() < 0.08), kind

    def _song(self, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, str]]:
        """Yield excerpts of the mix, and some of the voice and of the backing alone, so that only they tell."""
        stems = self.musicians.stems(rng, _SONG_S)
        alone, backing = _BACKINGS.get(stems.line_up, "band"), stems.backing.astype(np.float32)
        for (start_s, voice), (_, played) in zip(_cut(stems.voice.astype(np.float32)), _cut(backing), strict=True):
            sung = _sounding_s(stems.tune, start_s, 1) > _SUNG_S
            if played[-_HEARD:].std() < 0.2:
                continue
            if sung:
                yield self._produced(rng, played, voice * np.float32(10 ** (rng.triangular(-6, 2, 14) / 20))), "song"
            if sung and rng.random() < 0.35:
                yield self._recorded(rng, voice), "voice"
            if rng.random() < (0.25 if alone == "band" else 0.8):
                yield self._produced(rng, played), alone

    def _produced(self, rng: np.random.Generator, *stems: np.ndarray) -> np.ndarray:
        """Mix stems live in one room, or as a record is: each with its own reverberation, and then compressed."""
        if rng.random() < 0.4:
            return self._recorded(rng, np.sum(stems, axis=0))
        rooms = self.pianos.studio
        wet = [filtered(stem, rooms.room(rng, 9), gain_db=random_equaliser(RATE, rng, depth_db=3)) for stem in stems]
        sound = np.sum([own * (stem.std() / own.std()) for own, stem in zip(wet, stems, strict=True)], axis=0)
        return np.tanh(sound * np.float32(rng.uniform(0.05, 0.5) / sound.std()))

    def _recorded(self, rng: np.random.Generator, sound: np.ndarray, *, disturbed: bool = False) -> np.ndarray:
        if disturbed:
            intruder = self.pianos.intruders.any(rng, len(sound) / RATE)
            sound = sound + intruder * np.float32(sound.std() * 10 ** (rng.uniform(-18, 0) / 20))
        if sound.any() and rng.random() < 0.13:
            return sound
        return self.pianos.studio.record(sound.copy(), rng, closeness_db=rng.choice([0, 0, 6, 15]))

    def _play(self, rng: np.random.Generator, way: str) -> tuple[np.ndarray, Notes]:
        if way == "nothing":
            return self.pianos.intruders.any(rng, _SHORT_S) * np.float32(rng.random() < 0.7), Notes.of()
        if way == "piano":
            return self.pianos.players.play(rng)[:2]
        if way in (own := {"plain piano": self._plain_piano, "choir": self._choir, "talk": self._talk}):
            return own[way](rng)
        if way == "harp":
            return replace(self.band, shares={way: 1}, families=dict.fromkeys(("harps", "guitars"), self.harps)).play(
                rng
            )[:2]
        if way in self.band.shares:
            return replace(self.band, shares={way: 1}).play(rng)[:2]
        soloist = _ACCOMPANIED.get(way, way)
        take = self.soloists.perform(rng, _SHORT_S, soloist)
        if soloist == way:
            return take.samples, take.notes
        chords = self.soloists.accompanied(rng, _SHORT_S, take).samples - take.samples
        level = take.samples.std() * 10 ** (rng.uniform(-7, 2) / 20)  # fainter chords sound like a hall's echoes
        return take.samples + chords * np.float32(level / chords.std()), take.notes

    def _choir(self, rng: np.random.Generator) -> tuple[np.ndarray, Notes]:
        """Sing three or four parts on a sampled choir, or with one or two modelled singers to a part."""
        centres = np.linspace(rng.uniform(45, 58), rng.uniform(64, 74), rng.integers(3, 5))
        parts = [
            part.changed(offset=np.minimum(part.offset, part.onset + 4))
            for part in part_music(rng, centres, seconds=_SHORT_S)
        ]
        if rng.random() < 0.6:
            bank, cents = pick(self.choirs, rng), rng.normal(0, 20)
            sounds = [
                play_line(part, Sampler(bank, rng, variety=0.5, cents=cents), rng, seconds=_SHORT_S) for part in parts
            ]
        else:
            lines = [part.changed(offset=np.minimum(part.offset, np.r_[part.onset[1:], np.inf])) for part in parts]
            tunes = [line.changed(cents=rng.normal(0, 12, len(line))) for line in lines * rng.integers(1, 3)]
            style: Style = "song" if rng.random() < 0.5 else "vowel"
            sounds = [sing(rng, _SHORT_S, tune, style, vibrato_cents=rng.uniform(0, 50)).samples for tune in tunes]
        return np.sum([sound / sound.std() for sound in sounds], axis=0), Notes.joined(parts)

    def _talk(self, rng: np.random.Generator) -> tuple[np.ndarray, Notes]:
        """Let the singers' voices speak, so that it is not their timbre that tells singing from speech."""
        import pyworld

        speech, time = pick(self.musicians.speakers, rng), curve_times(_SHORT_S)
        frames = (rng.integers(len(speech.voiced)) + np.arange(len(time)) * rng.uniform(0.9, 1.6)).astype(int)
        frames %= len(speech.voiced)
        melody = rng.normal(0, 2) + rng.uniform(1, 3.5) * wander(rng, time, rng.uniform(0.15, 0.4))
        hz = midi_to_hz(speech.pitch + speech.inflection[frames] + melody) * speech.voiced[frames]
        pauses_db = 60 * (wander(rng, time, 0.7) + 1).clip(-1, 0)
        power = 10 ** ((speech.envelope_db[frames].astype(float) + pauses_db[:, None]) / 10)
        sound = pyworld.synthesize(hz, power, speech.aperiodicity[frames].astype(float), RATE, 1000 * STEP_S)
        return sound[: _SHORT_S * RATE].astype(np.float32), Notes.of()

    def _plain_piano(self, rng: np.random.Generator) -> tuple[np.ndarray, Notes]:
        """Play a tune or chords as a guitar might, so that it is the sound that tells the two apart."""
        beat_s = log_uniform(rng, 0.14, 0.9)
        notes = random_tune(rng, _SHORT_S, lowest=40, highest=88, beat_s=beat_s, shortest_s=0.09)
        notes = notes.changed(offset=notes.onset + notes.duration * rng.uniform(0.6, 1), velocity=rng.uniform(50, 100))
        if rng.random() < 0.4:
            notes = chords_under(rng, notes, seconds=_SHORT_S, strummed=False)
        if rng.random() < 0.2:
            return play_gated(notes, PlainTone(rng), rng, seconds=_SHORT_S), notes
        piano = Sampler(pick(self.pianos.players.banks, rng), rng, variety=rng.uniform(0, 1), cents=rng.normal(0, 20))
        return play_keyboard(notes, piano, rng, seconds=_SHORT_S, noises=rng.random() < 0.7), notes


def _cut(dry: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Yield each excerpt's start in seconds, and its sound with what leads into it."""
    for start in range(0, len(dry) - _HEARD + 1, _HEARD + _BEFORE):
        yield start / RATE, dry[max(0, start - _BEFORE) : start + _HEARD]


def _sounding_s(notes: Notes, start_s: float, count: int) -> float:
    """Return for how long so many notes or more are held within an excerpt."""
    time = np.linspace(start_s, start_s + EXCERPT_S, 100)[:, None]
    return float((((time >= notes.onset) & (time < notes.offset)).sum(axis=1) >= count).mean()) * EXCERPT_S
