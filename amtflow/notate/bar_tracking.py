"""From played notes to a score, by Cogliati's steps (2018, chapter 6) with learned evidence for each decision."""

from typing import Annotated, Literal

from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.score import Score
from amtflow.core.settings import File, MidiPitch, Positive, Range
from amtflow.io.tables.beats import read_beats
from amtflow.models.chords.stored import ChordNetwork
from amtflow.models.notation.stored import NotationNetworks
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.notate.hints import TEMPO_RANGE, Hints, KeyName, MetreName, parse_key, parse_metre
from amtflow.notate.stages import make_score


def bar_tracking(
    notes: Notes,
    rhythm: RhythmModel,
    networks: NotationNetworks,
    harmony: ChordNetwork,
    *,
    tempo: Annotated[float, Range(*TEMPO_RANGE)] | None,
    metre: MetreName | None,
    pickup: Annotated[float, Range(0, 16)] | None,
    key: KeyName | None,
    shortest: Literal[4, 8, 16, 32, 64],
    hand_split: MidiPitch | None,
    staves: Literal[1, 2] | None,
    dynamics: bool,
    pedal: bool,
    chords: bool = False,
    swing: bool | None = None,
    pause_s: Positive | None = None,
    beats: File | None = None,
    ornaments: bool = True,
    transpose: Annotated[int, Range(-48, 48)] = 0,
    simple: bool = False,
    lead_sheet: bool = False,
) -> Score:
    """Write every note into bars. Whatever setting is None is found from the notes."""
    hints = Hints(
        tempo=tempo,
        metre=parse_metre(metre or ""),
        pickup=pickup,
        key=parse_key(key or ""),
        shortest=shortest,
        hand_split=hand_split,
        staves=staves,
        dynamics=dynamics,
        pedal=pedal,
        chords=chords,
        swing=swing,
        pause_s=pause_s,
        beats=read_beats(beats) if beats else None,
        ornaments=ornaments,
        transpose=transpose,
        simple=simple,
        lead_sheet=lead_sheet,
    )
    return make_score(notes, hints, Model().updated(rhythm, networks, harmony))


def check(*, metre: str | None, pickup: float | None, **_: object) -> None:
    signature = parse_metre(metre or "")
    if signature and pickup and pickup >= signature.length:
        raise ConfigError(f"notate.pickup is {pickup:g} quarter notes, which fills a bar of {metre}. Make it shorter.")
