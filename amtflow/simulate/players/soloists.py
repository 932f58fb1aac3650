"""Whole recordings of one line: a singer or a player, alone or over chords."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.instruments.additive import DrivenTone, StruckStrings
from amtflow.simulate.instruments.banks import FONTS, font_bank, recorded_bank
from amtflow.simulate.instruments.playing import Instrument, play_keyboard, play_line
from amtflow.simulate.instruments.sampler import RATE, Bank, Sampler
from amtflow.simulate.instruments.singer import Style, sing
from amtflow.simulate.music.accompaniment import chords_under
from amtflow.simulate.players.legato import SteadyTone, play_legato, play_unbroken
from amtflow.simulate.players.phrasing import Take, curve_times, held_pitch, ornamented, random_tune
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

_KINDS = {"voice": 0.46, "sampled": 0.24, "modelled": 0.05, "whistle": 0.03, "synthesiser": 0.09, "struck": 0.11}
_KINDS["nobody"] = 0.02
_STYLES: dict[Style, float] = {"song": 0.36, "words": 0.4, "syllable": 0.1, "vowel": 0.07, "hum": 0.07}
_ACCOMPANIED = {"voice": 0.42, "sampled": 0.2, "modelled": 0.2, "whistle": 0.15}
_CLOSENESS_DB = {"voice": 12, "whistle": 10, "struck": 8}  # a singer holds the phone; others stand across the room


@dataclass(frozen=True)
class Soloists:
    """Banks by how they are played. `sliding` have no frets or keys."""

    winds: Sequence[Bank]
    sliding: Sequence[Bank]
    pianos: Sequence[Bank]
    guitars: Sequence[Bank]
    basses: Sequence[Bank]
    studio: Studio

    @staticmethod
    def of(site: Site, sources: Mapping[str, Sequence[int | str]]) -> "Soloists":
        """Load each field's sources: a General MIDI program from every SoundFont, or a folder of notes."""

        def banks(source: int | str) -> list[Bank]:
            if isinstance(source, str):
                return [recorded_bank(site, source)]
            return [font_bank(site, font, source) for font in FONTS]

        loaded = {name: [bank for source in listed for bank in banks(source)] for name, listed in sources.items()}
        return Soloists(**loaded, studio=Studio.of(site))

    def take(self, rng: np.random.Generator, seconds: float) -> Take:
        kind = str(rng.choice(list(_KINDS), p=list(_KINDS.values())))
        take = self.perform(rng, seconds, kind)
        if kind != "nobody" and rng.random() < _ACCOMPANIED.get(kind, 0):
            take = self.accompanied(rng, seconds, take)
        if kind != "nobody" and rng.random() < (0.7 if kind == "synthesiser" else 0.06):
            hiss = self.studio.background(len(take.samples), rng) * rng.choice([0, log_uniform(rng, 0.001, 0.05)])
            return replace(take, samples=(take.samples + hiss * take.samples.std()).astype(np.float32))
        closeness_db = rng.uniform(0.3, 1.5) * _CLOSENESS_DB.get(kind, 4)
        return replace(take, samples=self.studio.record(take.samples, rng, closeness_db=closeness_db))

    def perform(self, rng: np.random.Generator, seconds: float, kind: str) -> Take:
        """Return the dry sound of one of `_KINDS`."""
        if kind == "nobody":
            silent = np.full(len(curve_times(seconds)), np.nan)
            return Take(np.zeros(round(seconds * RATE), np.float32), Notes.of(), silent)
        if kind == "voice":
            style = list(_STYLES)[rng.choice(len(_STYLES), p=list(_STYLES.values()))]
            lowest, beat_s = rng.uniform(36, 66), log_uniform(rng, *((0.18, 0.45) if style == "song" else (0.22, 0.8)))
            tune = _tune(rng, seconds, lowest, lowest + 16, beat_s, shortest_s=0.12)
            depth = rng.choice([0, rng.uniform(10, 50), rng.uniform(40, 130)], p=[0.4, 0.35, 0.25])
            return sing(rng, seconds, tune, style, vibrato_cents=depth * (0.6 if style == "song" else 1))
        if kind == "struck":
            return self._struck_line(rng, seconds)
        instrument: Instrument
        if kind == "sampled":
            bank = pick([*self.winds, *self.sliding], rng)
            instrument, slides = Sampler(bank, rng, variety=rng.uniform(0, 1)), bank in self.sliding
            lowest, highest = float(min(bank.layers)), float(max(bank.layers))
        else:
            lowest = rng.uniform(70, 86) if kind == "whistle" else rng.triangular(27, 60, 88)
            highest, slides = lowest + 20, kind == "whistle" or rng.random() < 0.3
            modelled = kind == "modelled" or (kind == "synthesiser" and rng.random() < 0.3)
            instrument = DrivenTone(rng) if modelled else SteadyTone(rng, harmonics=1 if kind == "whistle" else 12)
        beat_s = log_uniform(rng, 0.13, 1 if kind == "synthesiser" else 0.85)
        tune = _tune(rng, seconds, lowest, highest, beat_s, shortest_s=0.07 if lowest > 40 else 0.11)
        if lowest > 40 and rng.random() < 0.25:
            tune = ornamented(rng, tune)
        if kind == "synthesiser":
            return play_unbroken(rng, seconds, tune, instrument)
        if kind == "sampled" and rng.random() < 0.25:  # as a sequencer plays: each note anew, over the last one's tail
            tune = tune.changed(cents=0, offset=tune.offset - 0.05 * (np.diff(tune.pitch, append=0) == 0))
            play = play_line if rng.random() < 0.4 else _play_sequenced
            return Take(play(tune, instrument, rng, seconds=seconds), tune, held_pitch(tune, curve_times(seconds)))
        return play_legato(rng, seconds, tune, instrument, slides=slides)

    def _struck_line(self, rng: np.random.Generator, seconds: float) -> Take:
        bank = pick(pick((self.basses, self.basses, self.guitars, self.pianos), rng), rng)
        lowest = max(27, min(bank.layers)) + (rng.uniform(0, 45) if bank in self.pianos else 0)
        highest = min(max(bank.layers), lowest + rng.uniform(14, 36))
        tune = _tune(rng, seconds, lowest, highest, log_uniform(rng, 0.17, 0.7), shortest_s=0.12)
        touch, cents = rng.choice([0.6, 0.85, 0.92, 1]), rng.uniform(-45, 45)
        velocity = rng.normal(80, 8, len(tune))
        tune = tune.changed(cents=cents, offset=tune.onset + touch * tune.duration, velocity=velocity)
        strings = Sampler(bank, rng, variety=rng.uniform(0, 1), cents=cents)
        sound = play_keyboard(tune, strings, rng, seconds=seconds, noises=rng.random() < 0.4)
        return Take(sound, tune, held_pitch(tune, curve_times(seconds)), struck=True)

    def accompanied(self, rng: np.random.Generator, seconds: float, take: Take) -> Take:
        strummed = rng.random() < 0.45
        tuning = np.angle(np.exp(2j * np.pi * take.notes.exact_pitch).sum()) * 50 / np.pi
        cents = tuning + rng.normal(0, rng.choice([8, 35]))
        strings: Instrument = StruckStrings(rng, cents=cents)
        if strummed or rng.random() < 0.85:
            bank = pick(self.guitars if strummed else self.pianos, rng)
            strings = Sampler(bank, rng, variety=rng.uniform(0, 1), cents=cents)
        chords = chords_under(rng, take.notes, seconds=seconds, strummed=strummed)
        sound = play_keyboard(chords, strings, rng, seconds=seconds, noises=rng.random() < 0.4)
        level = take.samples.std() * np.isfinite(take.pitch).mean() ** -0.5 * 10 ** (-rng.triangular(0, 6, 20) / 20)
        return replace(take, samples=take.samples + sound * np.float32(level / sound.std()))


def _tune(
    rng: np.random.Generator, seconds: float, lowest: float, highest: float, beat_s: float, *, shortest_s: float
) -> Notes:
    """Return a tune that may begin at once, or leave a long rest before or after it."""
    length = seconds * (rng.uniform(0.35, 0.7) if rng.random() < 0.14 else 1)
    tune = random_tune(rng, length, lowest=lowest, highest=highest, beat_s=beat_s, shortest_s=shortest_s)
    if length == seconds and rng.random() < 0.15:
        return tune.moved(rng.uniform(0.02, 0.1) - tune.onset[0])
    return tune.moved((seconds - length) * rng.integers(2))


def _play_sequenced(notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float) -> np.ndarray:
    return play_keyboard(notes, instrument, rng, seconds=seconds, noises=False)
