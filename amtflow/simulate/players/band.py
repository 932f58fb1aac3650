"""Music for all that is no piano: parts on bowed, blown and sung tones, soloists, organs, guitars and basses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.instruments.additive import DrivenTone, PluckedStrings
from amtflow.simulate.instruments.banks import font_bank, recorded_bank
from amtflow.simulate.instruments.playing import LONGEST_LINE_S, Instrument, play_keyboard, play_line
from amtflow.simulate.instruments.sampler import RATE, Bank, Sampler
from amtflow.simulate.music.repertoire import Repertoire, humanised
from amtflow.simulate.music.textures import CLIP_S, keyboard_music, merged, part_music, playable
from amtflow.simulate.players import fretted
from amtflow.simulate.players.pianists import DETUNING_CENTS
from amtflow.simulate.sampling import log_uniform, pick
from amtflow.simulate.site import Site

Played = tuple[np.ndarray, Notes, float]

_DYING_S = 0.05  # listeners end a note when it has died away, which is this long after the player stops it


@dataclass(frozen=True)
class Band:
    """`families` holds the banks of `bowed`, `blown`, `organs`, `guitars`, `basses` and `harps`."""

    families: dict[str, list[Bank]]
    shares: dict[str, float]  # of the clips, for each way of playing below
    arrangements: Repertoire
    pedalled = False

    @staticmethod
    def of(
        site: Site,
        *,
        held_out: bool,
        fonts: Sequence[str],
        families: dict[str, list[int | str]],
        shares: dict[str, float],
        arrangements: str,
    ) -> "Band":
        """A family lists General MIDI programs, which each SoundFont plays, and folders of recorded notes.

        There are too few of each instrument to hold any out.
        """

        def banks(member: int | str) -> list[Bank]:
            if isinstance(member, int):
                return [font_bank(site, font, member) for font in fonts]
            return [recorded_bank(site, member)] * len(fonts)

        drawn = {name: [bank for member in members for bank in banks(member)] for name, members in families.items()}
        return Band(drawn, shares, Repertoire.of(site, arrangements, held_out=held_out))

    @property
    def banks(self) -> list[Bank]:
        return list(dict.fromkeys(bank for banks in self.families.values() for bank in banks))

    def play(self, rng: np.random.Generator, *, plain: bool = False) -> Played:
        ways = {"parts": self._parts, "soloist": self._soloist, "organ": self._organ}
        ways |= {"guitar": self._guitar, "bass": self._bass, "harp": self._harp, "duo": self._duo}
        shares = np.array(list(self.shares.values()))
        way = self._soloist if plain else ways[rng.choice(list(self.shares), p=shares / shares.sum())]
        sound, notes, closeness_db = way(rng, rng.uniform(-DETUNING_CENTS, DETUNING_CENTS))
        return sound, notes.changed(offset=np.minimum(notes.offset + _DYING_S, notes.next_onset())), closeness_db

    def _parts(self, rng: np.random.Generator, cents: float) -> Played:
        voices = rng.choice([2, 3, 4, 5], p=[0.13, 0.2, 0.6, 0.07])
        centres = np.linspace(rng.uniform(40, 56), rng.uniform(64, 80), voices)
        parts = [_breathed(part) for part in part_music(rng, centres, seconds=CLIP_S)]
        sound = np.zeros(round(CLIP_S * RATE), np.float32)
        for centre, part in zip(centres, parts, strict=True):
            tone = self._tone(rng, cents, self.families["bowed"] + self.families["blown"], centre)
            sound += play_line(part, tone, rng, seconds=CLIP_S) * float(10 ** (rng.normal(0, 3) / 20))
        return sound, merged(parts), 4

    def _soloist(self, rng: np.random.Generator, cents: float) -> Played:
        """Play runs and trills; on a bowed instrument, double stops and broken chords too."""
        bowed = rng.random() < 0.6
        centre = rng.uniform(62, 80) if rng.random() < 0.65 else rng.uniform(42, 90)
        line = _ornamented(part_music(rng, np.array([centre]), seconds=CLIP_S, pace=rng.choice([1, 0.5, 0.3]))[0], rng)
        tone = self._tone(rng, cents, self.families["bowed" if bowed else "blown"], centre)
        parts, stopped = (
            [_breathed(line)],
            line[(line.duration > 0.12) & (rng.random(len(line)) < rng.random() * bowed)],
        )
        for depth in range(1, 4):
            early = 0.05 * (depth - 1) + rng.normal(0, 0.012, len(stopped))
            stopped = stopped.changed(pitch=stopped.pitch - rng.choice([3, 4, 5, 7, 8, 9, 12], len(stopped)))
            ends = np.minimum(
                stopped.offset, stopped.onset + (0.08 if depth > 1 else rng.uniform(0.15, 3, len(stopped)))
            )
            parts.append(stopped.changed(onset=stopped.onset - early, offset=ends)[stopped.pitch > centre - 20])
            stopped = stopped[rng.random(len(stopped)) < 0.25]
        sound = sum(play_line(part, tone, rng, seconds=CLIP_S) for part in parts)
        return np.asarray(sound), merged(parts), 2

    def _organ(self, rng: np.random.Generator, cents: float) -> Played:
        centres = np.linspace(rng.uniform(36, 60), rng.uniform(60, 80), rng.integers(1, 5))
        notes = _breathed(merged(part_music(rng, centres, seconds=CLIP_S, pace=rng.choice([1, 1, 3, 6]))))
        tone = Sampler(pick(self.families["organs"], rng), rng, variety=rng.uniform(0, 0.4), cents=cents)
        return play_line(notes, tone, rng, seconds=CLIP_S, steady=True), notes, 0

    def _guitar(self, rng: np.random.Generator, cents: float) -> Played:
        capo = int(rng.choice([0, 0, 0, 0, -2, -1, 1, 2, 4]))
        tuning = tuple(pitch + capo for pitch in (fretted.UKULELE if rng.random() < 0.05 else fretted.GUITAR))
        plucks = (fretted.accompaniment if rng.random() < 0.6 else fretted.solo)(rng, tuning, seconds=CLIP_S)
        sound, notes = fretted.play_strings(plucks, self._strings(rng, cents, "guitars"), rng, seconds=CLIP_S)
        return sound, merged([notes]), rng.uniform(5, 20)

    def _bass(self, rng: np.random.Generator, cents: float) -> Played:
        plucks = fretted.solo(rng, fretted.BASS, seconds=CLIP_S)
        sound, notes = fretted.play_strings(plucks, self._strings(rng, cents, "basses"), rng, seconds=CLIP_S)
        return sound, merged([notes]), 15

    def _harp(self, rng: np.random.Generator, cents: float) -> Played:
        """Play keyboard music on a harp, a harpsichord, a piano or a guitar."""
        bank = pick(self.families[pick(("harps", "harps", "guitars"), rng)], rng)
        if rng.random() < 0.5:
            notes = humanised(self.arrangements.excerpt(rng, slowest=1.4), rng)
        else:
            notes = keyboard_music(rng, seconds=CLIP_S, strummed=True)
        notes = notes[(notes.pitch >= min(bank.layers)) & (notes.pitch <= max(bank.layers))]
        notes = notes.sustained().changed(pedal=())
        strings = Sampler(bank, rng, variety=rng.uniform(0, 1.3), cents=cents)
        return play_keyboard(notes, strings, rng, seconds=CLIP_S, noises=rng.random() < 0.7), notes, 4

    def _duo(self, rng: np.random.Generator, cents: float) -> Played:
        (tune, above, _), (chords, below, _) = (
            self._soloist(rng, cents),
            pick((self._harp, self._guitar), rng)(rng, cents),
        )
        return tune + chords * np.float32(log_uniform(rng, 0.4, 1.3)), merged([above, below]), 4

    def _tone(self, rng: np.random.Generator, cents: float, banks: Sequence[Bank], centre: float) -> Instrument:
        fitting = [bank for bank in banks if min(bank.layers) + 4 <= centre <= max(bank.layers) - 4]
        if fitting and rng.random() < 0.8:
            return Sampler(pick(fitting, rng), rng, variety=rng.uniform(0, 1), cents=cents)
        return DrivenTone(rng, cents=cents)

    def _strings(self, rng: np.random.Generator, cents: float, family: str) -> Instrument:
        if rng.random() < 0.35:
            return PluckedStrings(rng, cents=cents)
        return Sampler(pick(self.families[family], rng), rng, variety=rng.uniform(0, 1.3), cents=cents)


def _breathed(notes: Notes) -> Notes:
    return notes.changed(offset=np.minimum(notes.offset, notes.onset + LONGEST_LINE_S - 0.02))


def _ornamented(line: Notes, rng: np.random.Generator) -> Notes:
    """Turn some long notes into trills."""
    trilled = (line.duration > 0.4) & (rng.random(len(line)) < rng.choice([0, 0.15, 0.5]))
    parts = [line[~trilled]]
    for note in line[trilled]:
        edges = np.linspace(note.onset, note.offset, round((note.offset - note.onset) * rng.uniform(7, 15)) + 1)
        pitch = note.pitch + rng.integers(1, 3) * (np.arange(len(edges) - 1) % 2)
        parts.append(Notes.of(edges[:-1], edges[1:], pitch, velocity=note.velocity))
    return playable(Notes.joined(parts), CLIP_S)
