"""Piano music on sampled pianos, on modelled ones, and now and then on a plain synthesiser."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.instruments.additive import PlainTone, StruckStrings
from amtflow.simulate.instruments.banks import font_bank, recorded_bank
from amtflow.simulate.instruments.playing import Instrument, play_gated, play_keyboard
from amtflow.simulate.instruments.sampler import Bank, Sampler
from amtflow.simulate.music.repertoire import Repertoire, humanised, perturbed
from amtflow.simulate.music.textures import CLIP_S, at_an_end, keyboard_music, merged, part_music, scattered_notes
from amtflow.simulate.sampling import pick
from amtflow.simulate.site import Site

DETUNING_CENTS = 13  # a little more than the analysis leaves uncorrected


@dataclass(frozen=True)
class Pianists:
    banks: Sequence[Bank]  # each as often as it should be drawn
    performances: Repertoire
    arrangements: Repertoire
    pedalled = True

    @staticmethod
    def of(
        site: Site,
        *,
        held_out: bool,
        banks: dict[str, int],
        held_out_banks: dict[str, int],
        performances: str,
        arrangements: str,
    ) -> "Pianists":
        drawn = []
        for name, weight in (held_out_banks if held_out else banks).items():
            if name.endswith(".sf2"):
                drawn += weight * [font_bank(site, name, 0, velocities=(30, 60, 90, 115), step=1, held_s=5)]
            else:
                drawn += weight * [recorded_bank(site, name)]
        return Pianists(drawn, *(Repertoire.of(site, name, held_out=held_out) for name in (performances, arrangements)))

    def play(self, rng: np.random.Generator, *, plain: bool = False) -> tuple[np.ndarray, Notes, float]:
        if plain:
            notes = merged(part_music(rng, rng.uniform(45, 80, rng.choice([1, 1, 2, 3])), seconds=CLIP_S))
        else:
            notes = self._music(rng)
        kind, cents = rng.random(), rng.uniform(-DETUNING_CENTS, DETUNING_CENTS)
        piano: Instrument
        if kind < 0.025:
            piano = PlainTone(rng, cents=cents)
        elif kind > 0.85:
            piano = StruckStrings(rng, cents=cents)
        else:
            piano = Sampler(pick(self.banks, rng), rng, variety=rng.uniform(0, 1.3), cents=cents)
        if kind < 0.04:
            notes = notes[rng.random(len(notes)) < rng.uniform(0.15, 1.2)].changed(pedal=())
            return play_gated(notes, piano, rng, seconds=CLIP_S), notes, 30
        return play_keyboard(notes, piano, rng, seconds=CLIP_S, noises=rng.random() < 0.88), notes, 0

    def _music(self, rng: np.random.Generator) -> Notes:
        kind = rng.random()
        if kind < 0.03:
            return scattered_notes(rng, seconds=CLIP_S)
        if kind < 0.09:
            return at_an_end(self.performances.excerpt(rng, slowest=1.6), rng)
        if kind < 0.7:
            return perturbed(self.performances.excerpt(rng, slowest=1.25), rng)
        if kind < 0.83:
            return humanised(self.arrangements.excerpt(rng, slowest=1.2), rng)
        if kind < 0.96:
            return keyboard_music(rng, seconds=CLIP_S)
        return merged(part_music(rng, np.linspace(rng.uniform(36, 54), rng.uniform(64, 80), 4), seconds=CLIP_S))
