"""Giving each track of a MIDI file channels of its own, on further ports where one port has too few."""

from typing import NamedTuple

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.io.midi.reading import DRUM_CHANNEL

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


class Share(NamedTuple):
    port: int
    channels: list[int]
    of_notes: list[int] | None = None  # each note's channel, where that tells its string


def share_channels(lines: list[Notes], *, pitch_bends: bool) -> list[Share]:
    """With `pitch_bends`, all the channels are dealt out. A MIDI guitar keeps its strings on the first ones."""
    shares: dict[int, Share] = {}
    free = _CHANNELS
    for index, notes in enumerate(lines):
        count = len(notes.instrument.strings) if notes.instrument else 0
        if not shares and notes.tracks and notes.tracks.string is not None and 0 < count <= DRUM_CHANNEL:
            # A note that lies on no string goes with the first.
            string = np.where(notes.tracks.string, notes.tracks.string, 1).clip(max=count)
            shares[index], free = Share(0, free[:count], (string - 1).tolist()), free[count:]
    rest = [index for index in range(len(lines)) if index not in shares]
    if len(rest) > len(free):
        programs = [(lines[index].instrument or Instrument()).program for index in rest]
        shares |= zip(rest, _on_ports(programs, free), strict=True)
    else:
        size = len(free) // max(len(rest), 1) if pitch_bends else 1
        shares |= {index: Share(0, free[place * size :][:size]) for place, index in enumerate(rest)}
    return [shares[index] for index in range(len(lines))]


def _on_ports(programs: list[int], free: list[int]) -> list[Share]:
    """Many players ignore ports. So a channel's number is used again, as far as may be, only for the same program."""
    users: dict[int, list[int]] = {channel: [] for channel in free}
    shares = {}
    for index in sorted(range(len(programs)), key=lambda index: programs[index] in programs[:index]):
        program = programs[index]
        channel = min(free, key=lambda each: (bool(set(users[each]) - {program}), len(users[each])))
        shares[index] = Share(len(users[channel]), [channel])
        users[channel].append(program)
    return [shares[index] for index in range(len(programs))]
