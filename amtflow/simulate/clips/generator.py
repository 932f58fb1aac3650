"""Whole training clips: players, perhaps with other sounds mixed in, and a recording of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.training.sources import LabelledRecording
from amtflow.simulate.instruments.sampler import RATE, Bank
from amtflow.simulate.music.textures import CLIP_S
from amtflow.simulate.players.band import Band
from amtflow.simulate.players.pianists import Pianists
from amtflow.simulate.rooms.intruders import Intruders
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.site import Site

_NOBODY_PLAYS, _DISTURBED, _UNTOUCHED = 0.025, 0.16, 0.05  # shares of the clips
_PLAIN = 0.55  # of the disturbed clips; a drum sounds most like a second stroke over a few long notes
_TRIMMED = 0.6  # of the clips; a cut through ringing notes sounds much like a chord
_LATEST_CUT_S, _LATE_CUT_S = 2.0, 0.012  # a note that is cut only this late has kept its attack


class Players(Protocol):
    @property
    def banks(self) -> Sequence[Bank]: ...

    @property
    def pedalled(self) -> bool: ...

    def play(self, rng: np.random.Generator, *, plain: bool = False) -> tuple[np.ndarray, Notes, float]:
        """Return CLIP_S of dry sound, its notes, and how much nearer than to a piano a microphone would be, in dB.

        `plain` asks for a slow piece in few parts.
        """


_PLAYERS: dict[str, Callable[..., Players]] = {"pianists": Pianists.of, "band": Band.of}


@dataclass(frozen=True)
class ClipGenerator:
    players: Players
    studio: Studio
    intruders: Intruders

    @staticmethod
    def of(site: Site, sound: dict[str, Any], *, held_out: bool = False) -> "ClipGenerator":
        """Set up what a recipe's `sound` section names: the part to train on, or the part to validate on."""
        settings = dict(sound)
        intruders = Intruders.of(site, **settings.pop("intruders", {}))
        players = _PLAYERS[settings.pop("players")](site, held_out=held_out, **settings)
        return ClipGenerator(players, Studio.of(site, held_out=held_out), intruders)

    @property
    def pedalled(self) -> bool:
        return self.players.pedalled

    def clip(self, rng: np.random.Generator) -> LabelledRecording:
        kind = rng.random()
        disturbed = kind < _NOBODY_PLAYS + _DISTURBED
        if kind < _NOBODY_PLAYS:
            sound, notes, closeness_db = self.intruders.any(rng, CLIP_S) * (rng.random() < 0.9), Notes.of(), 10.0
        else:
            sound, notes, closeness_db = self.players.play(rng, plain=disturbed and rng.random() < _PLAIN)
            if disturbed:
                sound += self.intruders.any(rng, CLIP_S) * np.float32(sound.std() * 10 ** (rng.uniform(-12, 10) / 20))
        if rng.random() > (0.35 if disturbed or not len(notes) else _UNTOUCHED):
            sound = self.studio.record(sound, rng, closeness_db=closeness_db)
        if len(notes) and rng.random() < _TRIMMED:
            sound, notes = trimmed(sound, notes, _cut_s(notes, rng))
        return LabelledRecording(Audio.of(sound, RATE), notes)


def trimmed(sound: np.ndarray, notes: Notes, cut_s: float) -> tuple[np.ndarray, Notes]:
    """Begin the recording later. Notes that were struck before then ring on in it, with no label."""
    notes, pedal = notes[notes.onset > cut_s - _LATE_CUT_S], (notes.pedal - cut_s).clip(0)
    onset, offset = (np.maximum(times - cut_s, 0) for times in (notes.onset, notes.offset))
    return sound[round(cut_s * RATE) :], notes.changed(onset=onset, offset=offset, pedal=pedal[pedal[:, 1] > 0])


def _cut_s(notes: Notes, rng: np.random.Generator) -> float:
    """People cut at the first note, at some other note, or anywhere."""
    early = notes.onset[: max(1, np.searchsorted(notes.onset, _LATEST_CUT_S))]
    moment = rng.choice([early[0], rng.choice(early), rng.uniform(0, _LATEST_CUT_S)], p=[0.25, 0.4, 0.35])
    return float(np.clip(moment + rng.uniform(-0.015, 0.005), 0, _LATEST_CUT_S))
