"""What a MIDI file's controllers do to each channel: its pedal, bend and tuning, and the ends of all its notes."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from amtflow.io.midi.events import BEND, CONTROL, META, SYSEX, MidiEvents

SUSTAIN = 64
_DATA_HIGH, _DATA_LOW, _DATA_UP, _DATA_DOWN = 6, 38, 96, 97
_UNREGISTERED, _REGISTERED_LOW, _REGISTERED_HIGH = (98, 99), 100, 101
_RESET_CONTROLLERS = 121
_ALL_OFF = (120, 123, 124, 125, 126, 127)  # a change of mode ends the notes too
_CENTRE = 8192  # of a 14-bit value

# The registered parameters, each with its 14-bit value at the start.
_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING, _NO_PARAMETER = (0, 0), (0, 1), (0, 2), (127, 127)
_AT_START = {_BEND_RANGE: 2 << 7, _FINE_TUNING: _CENTRE, _COARSE_TUNING: _CENTRE}

# Universal system-exclusive messages, by their first byte and the two after the device's number.
_MASTER_TUNINGS = {b"\x7f\x04\x03": _FINE_TUNING, b"\x7f\x04\x04": _COARSE_TUNING}
_SYSTEM_ON = (b"\x7e\x09\x01", b"\x7e\x09\x03")


@dataclass
class _Curve:
    """A value that is `values[i]` from `ticks[i]` on."""

    ticks: list[int] = field(default_factory=lambda: [0])
    values: list[float] = field(default_factory=lambda: [0.0])

    def set(self, tick: int, value: float) -> None:
        if value != self.values[-1]:
            self.ticks.append(tick)
            self.values.append(value)

    def at(self, tick: int) -> float:
        return self.values[bisect_right(self.ticks, tick) - 1]

    def holds(self, start: int, end: int) -> bool:
        return bisect_left(self.ticks, end) <= bisect_right(self.ticks, start)


class Channel:
    """One channel through the whole file. Times are ticks."""

    def __init__(self) -> None:
        self.silences: list[int] = []  # when all its notes are ended
        self.has_pedal = False
        self._pedal, self._bend, self._tuning = _Curve(), _Curve(), _Curve()
        self._wheel, self._selected = _CENTRE, _NO_PARAMETER
        self._own, self._master = dict(_AT_START), dict(_AT_START)

    def cents(self, onset: int, offset: int) -> float:
        """Return how far from its key a note sounds: by the tuning, and by a bend that holds for all of it."""
        return self._tuning.at(onset) + self._bend.at(onset) * self._bend.holds(onset, offset)

    def presses(self, end: int) -> list[tuple[int, int]]:
        """Return when the sustain pedal goes down and up."""
        return list(zip(self._pedal.ticks[1::2], [*self._pedal.ticks[2::2], end], strict=False))

    def take(self, tick: int, kind: int, first: int, second: int, content: bytes) -> None:
        if kind == BEND:
            self._wheel = second << 7 | first
        elif kind == CONTROL:
            self._control(tick, first, second)
        elif (message := content[:1] + content[2:4]) in _SYSTEM_ON:
            self._control(tick, _RESET_CONTROLLERS, 0)
            self._own, self._master = dict(_AT_START), dict(_AT_START)
        elif message in _MASTER_TUNINGS and len(content) >= 6:
            self._master[_MASTER_TUNINGS[message]] = (content[5] & 0x7F) << 7 | content[4] & 0x7F
        semitones, cents = divmod(self._own[_BEND_RANGE], 128)
        self._bend.set(tick, (100 * semitones + cents) * (self._wheel / _CENTRE - 1))
        self._tuning.set(tick, _tuning_cents(self._own) + _tuning_cents(self._master))

    def _control(self, tick: int, number: int, value: int) -> None:
        if number == SUSTAIN:
            self.has_pedal = True
            self._pedal.set(tick, value >= 64)
        elif number in _ALL_OFF:
            self.silences.append(tick)
        elif number == _RESET_CONTROLLERS:  # which leaves the tuning and the bend's range as they are
            self._pedal.set(tick, False)
            self._wheel, self._selected = _CENTRE, _NO_PARAMETER
        elif number in _UNREGISTERED:
            self._selected = _NO_PARAMETER
        elif number in (_REGISTERED_HIGH, _REGISTERED_LOW):
            self._selected = (value, self._selected[1]) if number == _REGISTERED_HIGH else (self._selected[0], value)
        elif (old := self._own.get(self._selected)) is not None:
            step = 128 if self._selected == _COARSE_TUNING else 1
            new = {_DATA_HIGH: value << 7, _DATA_LOW: old & ~0x7F | value, _DATA_UP: old + step, _DATA_DOWN: old - step}
            self._own[self._selected] = min(max(new.get(number, old), 0), 2 * _CENTRE - 1)


def follow_controls(events: MidiEvents) -> dict[int, Channel]:
    """Return the channels in use, counted through the ports. Of two events at one tick, the later one holds."""
    addressed = [
        (first + (event[1] & 0x0F), event)
        for first, track in zip(events.first_channels, events.tracks, strict=True)
        for event in track
        if event[1] != META
    ]
    channels = {number: Channel() for number in {number for number, event in addressed if event[1] != SYSEX}}
    changes = (each for each in addressed if each[1][1] & 0xF0 in (BEND, CONTROL, SYSEX))
    for number, (tick, status, first, second, content) in sorted(changes, key=lambda each: each[1][0]):
        for channel in channels.values() if status == SYSEX else [channels[number]]:
            channel.take(tick, status & 0xF0, first, second, content)
    return channels


def _tuning_cents(parameters: dict[tuple[int, int], int]) -> float:
    return 100 * (parameters[_FINE_TUNING] / _CENTRE - 1 + (parameters[_COARSE_TUNING] >> 7) - (_CENTRE >> 7))
