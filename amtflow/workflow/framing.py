"""The section `input`: which part of a recording is transcribed, in which range and tuning.

No method knows of it. A method hears the excerpt alone, at the speed that brings its A4 to 440 Hz, and its notes are
then put back at the recording's own times.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, get_type_hints

import numpy as np

from amtflow.core.audio import Audio, resampled
from amtflow.core.errors import ConfigError, InputError
from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.pitch import hz_to_midi
from amtflow.core.settings import MidiPitch, NonNegative, Positive, Range, SampleRate
from amtflow.workflow.checks import check_settings

_STANDARD_HZ = 440.0
_MARGIN_S = 1.0  # heard on each side of an excerpt, so that a cut through a ringing note is not taken for an attack
_EARLY_S = 0.03  # a note that is played right at the start may be placed this much before it


@dataclass(frozen=True)
class Framing:
    """The fields are the keys of `input`. Their defaults serve configurations that were stored without them."""

    raw_sample_rate: SampleRate | None = None
    start: NonNegative = 0.0
    end: Positive | None = None
    lowest: MidiPitch | None = None
    highest: MidiPitch | None = None
    tuning: Annotated[float, Range(330, 550)] = _STANDARD_HZ

    @staticmethod
    def of(section: Any, instrument: Instrument | None) -> "Framing":
        """Check the section. An end of the range that it leaves open is the instrument's."""
        if not isinstance(section, dict):
            raise ConfigError("input is a section. Set a key in it, as in input.raw_sample_rate=44100.")
        annotations = get_type_hints(Framing, include_extras=True)
        framing = Framing(**check_settings("input", vars(Framing()) | section, annotations))
        if framing.end is not None and framing.end <= framing.start:
            raise ConfigError(f"input.end is {framing.end:g}, but must be later than input.start, {framing.start:g}.")
        playable = instrument or Instrument()
        lowest = playable.lowest if framing.lowest is None else framing.lowest
        highest = playable.highest if framing.highest is None else framing.highest
        if highest < lowest:
            raise ConfigError(
                f"no note lies from {lowest} up to {highest}. Lower input.lowest, or raise input.highest."
            )
        return replace(framing, lowest=lowest, highest=highest)

    @property
    def sound_settings(self) -> dict[str, Any]:
        """The settings that `heard` and the reading of a file depend on."""
        return {key: value for key, value in vars(self).items() if key not in ("lowest", "highest")}

    def heard(self, audio: Audio) -> Audio:
        """Return what a method is given."""
        if self.start or self.end:
            audio = self._excerpt(audio)
        if self._stretch == 1:
            return audio
        rate, source = audio.sample_rate, audio
        return Audio(
            audio.name,
            rate,
            lambda: source.duration_s * self._stretch,
            lambda: resampled(source.read(), rate / self._stretch, rate),
        )

    def restored(self, notes: Notes) -> Notes:
        """Return what a method found in `heard` at the recording's times, and only within the span and the range.

        They are rounded as a note table is, so that the table gives the same score and the same figures.
        """
        if self._first_s or self._stretch != 1:
            notes = notes.retimed(self.in_recording)
        notes = self._in_span(notes)
        notes = notes.without(notes.pitch < self.lowest, f"below MIDI {self.lowest}. A lower input.lowest keeps them.")
        notes = notes.without(
            notes.pitch > self.highest, f"above MIDI {self.highest}. A higher input.highest keeps them."
        )
        grid, notes = notes.grid, notes.retimed(lambda seconds: np.round(seconds, 4))
        notes = notes.changed(cents=(notes.cents + self._cents).round(1), confidence=notes.confidence.round(3))
        return replace(notes, grid=grid)

    def in_recording(self, seconds: np.ndarray) -> np.ndarray:
        """Return the recording's own times for these times in what `heard` gave."""
        return seconds / self._stretch + self._first_s

    def expected(self, truth: Notes) -> Notes:
        """Return the part of the ground truth that is asked for. If it has names alone, they are in this tuning."""
        if self._stretch != 1 and not truth.cents.any():
            truth = truth.changed(cents=self._cents)
        return self._in_span(truth[np.clip(truth.pitch, self.lowest, self.highest) == truth.pitch])

    @property
    def _first_s(self) -> float:
        return max(0.0, self.start - _MARGIN_S)

    @property
    def _stretch(self) -> float:
        """How much longer the sound gets when its A4 is brought to 440 Hz."""
        return self.tuning / _STANDARD_HZ

    @property
    def _cents(self) -> float:
        return 100 * float(hz_to_midi(self.tuning) - hz_to_midi(_STANDARD_HZ))

    def _excerpt(self, audio: Audio) -> Audio:
        rate = audio.sample_rate
        first = round(self._first_s * rate)
        most = None if self.end is None else round((self.end + _MARGIN_S) * rate) - first
        length: int | None = None

        def read() -> Iterator[np.ndarray]:
            nonlocal length
            done = 0
            for block in audio.read_span(first, most):
                done += len(block)
                yield block
            if self.start and first + done <= self.start * rate:
                raise InputError(
                    f"{audio.name}: lasts {audio.duration_s:.1f} s, so nothing follows input.start={self.start:g}. "
                    "Give an earlier time, in seconds."
                )
            length = done

        return Audio(audio.name, rate, lambda: (sum(map(len, read())) if length is None else length) / rate, read)

    def _in_span(self, notes: Notes) -> Notes:
        if not (self.start or self.end):
            return notes
        start, end = self.start, self.end or np.inf
        notes = notes[(notes.onset >= start - _EARLY_S) & (notes.onset < end)]
        pedal = notes.pedal.clip(start, end)
        return notes.changed(
            onset=np.maximum(notes.onset, start),
            offset=np.minimum(notes.offset, end),
            pedal=pedal[pedal[:, 1] > pedal[:, 0]],
        )
