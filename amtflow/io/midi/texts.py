"""The words in a MIDI file: its tracks' names, its markers, and its lyrics, also as karaoke files hold them."""

import logging
import re
from contextlib import suppress
from itertools import groupby, pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from amtflow.core.score import Lyric
from amtflow.core.texts import Marker, Syllable
from amtflow.io.midi.events import INSTRUMENT_NAME, LYRIC, MARKER, META, TEXT, TRACK_NAME, MidiEvents
from amtflow.io.midi.reading import PlayedMidi, seconds_at

_MOST_LETTERS = 40  # more would crowd the music off its system
_NO_NAME = re.compile(r"((track|staff|channel|midi|untitled|instrument)[\s\d]*)*", re.IGNORECASE)
# Kana, common kanji and half-width katakana. Western text has these bytes only singly, as in a curly apostrophe.
_SHIFT_JIS = re.compile(rb"[\x82\x83][\x40-\xf1]|[\x81-\x9f][\x80-\xfc]|([\x81-\x9f][\x40-\x7e]){2}|[\xa6-\xdf]{3}")
_KARAOKE_HEADERS = (b"@K", b"@L", b"@T")
_NOT_SUNG = re.compile(r"^[@%].*|\{[@#][^}]*\}")  # headers, chord names, and tags such as {@LATIN}
_NEW_LINE = re.compile(r"\\[rn]$|^[/\\<]|[/\\]$")
_SPACED_SHARE = 0.2  # of the syllables: if fewer have a space beside them, only hyphens tell where words go on
_TOGETHER_S, _FARTHEST_S = 0.1, 1.0  # between a syllable and its note: as a rule, and at most
_SYLLABIC: dict[tuple[bool, bool], Literal["single", "begin", "middle", "end"]] = {
    (True, True): "single",
    (True, False): "begin",
    (False, False): "middle",
    (False, True): "end",
}

log = logging.getLogger(__name__)


def track_names(events: MidiEvents) -> list[str]:
    """Return each track's name, or nothing for one that only numbers it."""
    code_page, names = _code_page(events), []
    for track in range(len(events.tracks)):
        stated = (content for kind in (TRACK_NAME, INSTRUMENT_NAME) for _, content in events.meta(track, kind)[:1])
        texts = (_label(content, code_page) for content in stated)
        names.append(next((text for text in texts if not _NO_NAME.fullmatch(text)), ""))
    return names


def find_markers(midi: PlayedMidi) -> tuple[Marker, ...]:
    events, code_page = midi.events, _code_page(midi.events)
    stated = (each for track in range(len(events.tracks)) for each in events.meta(track, MARKER))
    found = sorted({(tick, text) for tick, content in stated if (text := _label(content, code_page))})
    seconds = seconds_at(events, [tick for tick, _ in found]).tolist()
    return tuple(Marker(time, text) for time, (_, text) in zip(seconds, found, strict=True))


def find_lyrics(path: Path, midi: PlayedMidi, part: np.ndarray) -> tuple[Syllable, ...]:
    """Give each track's lyrics to the part that they fit best: one of its own, if it has notes."""
    events, code_page = midi.events, _code_page(midi.events)
    sung: dict[int, list[Syllable]] = {}
    for track, stated in _lyric_events(events).items() if len(part) else ():
        seconds = seconds_at(events, [tick for tick, _ in stated]).tolist()
        if not (syllables := _syllables(seconds, [_decoded(content, code_page) for _, content in stated])):
            continue
        times = np.array([time for time, *_ in syllables])
        options = np.unique(part[midi.track == track] if track in midi.track else part).tolist()
        singer = max(options, key=lambda index: _fit(times, midi.notes.onset[part == index]))
        onsets = _nearest(times, midi.notes.onset[part == singer])
        near = np.abs(onsets - times) <= _FARTHEST_S
        if not near.all():
            log.warning("%s: %d syllables of its lyrics are near no note, and are left out.", path, np.sum(~near))
        placed = [(float(onsets[row]), *syllables[row][1:]) for row in np.flatnonzero(near)]
        sung.setdefault(singer, _one_to_a_note(placed, singer))
    return tuple(syllable for syllables in sung.values() for syllable in syllables)


def _lyric_events(events: MidiEvents) -> dict[int, list[tuple[int, bytes]]]:
    """A karaoke file has its words in the text events of one track, and may repeat them as lyrics."""
    tracks = range(len(events.tracks))
    texts = {track: events.meta(track, TEXT) for track in tracks}
    lyrics = {track: found for track in tracks if (found := events.meta(track, LYRIC))}
    if any(content.startswith(_KARAOKE_HEADERS) for each in texts.values() for _, content in each):
        words = max(tracks, key=lambda track: sum(not content.startswith(b"@") for _, content in texts[track]))
        if len(texts[words]) > 2 * sum(map(len, lyrics.values())):
            return {words: texts[words]}
    return lyrics


def _syllables(seconds: list[float], texts: list[str]) -> list[tuple[float, str, bool]]:
    """Return each syllable's time and letters, and whether it ends a word."""
    found: list[tuple[float, str]] = []
    for time, text in zip(seconds, texts, strict=True):
        text = _NEW_LINE.sub(" ", _NOT_SUNG.sub("", text))
        if text.strip(" -_"):
            found.append((time, text))
        elif found and text.strip(" ") != "_":  # a line break or a hyphen that has an event to itself
            found[-1] = (found[-1][0], found[-1][1] + text)
    pairs = list(pairwise([*(text for _, text in found), ""]))
    spaces = [text.endswith(" ") or following.startswith(" ") for text, following in pairs]
    spaced = sum(spaces) > _SPACED_SHARE * len(spaces)
    hyphens = [text.rstrip().endswith("-") or following.lstrip().startswith("-") for text, following in pairs]
    ends = [not hyphen and (space or not spaced) for hyphen, space in zip(hyphens, spaces, strict=True)]
    return [
        (time, text.strip(" -_")[:_MOST_LETTERS], end or index == len(found) - 1)
        for index, ((time, text), end) in enumerate(zip(found, ends, strict=True))
    ]


def _one_to_a_note(placed: list[tuple[float, str, bool]], part: int) -> list[Syllable]:
    syllables, begins = [], True
    for onset, group in groupby(placed, key=lambda each: each[0]):
        text = "".join(letters + " " * ends for _, letters, ends in group)
        syllables.append(Syllable(onset, Lyric(text.strip(), _SYLLABIC[begins, text.endswith(" ")]), part))
        begins = text.endswith(" ")
    return syllables


def _fit(times: np.ndarray, onsets: np.ndarray) -> tuple[float, int]:
    """The tune has a note for each syllable and few besides, while an accompaniment meets them by being busy."""
    met = np.sum(np.abs(_nearest(times, onsets) - times) <= _TOGETHER_S)
    return met / (len(times) + len(onsets) / 4), -len(onsets)


def _nearest(times: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    return onsets[np.searchsorted((onsets[1:] + onsets[:-1]) / 2, times)]


def _code_page(events: MidiEvents) -> str:
    """Tell the encoding of whatever is not UTF-8. No file states it, and one short name is too little to go by."""
    kinds = range(TEXT, MARKER + 1)
    texts = [event[4] for track in events.tracks for event in track if event[1] == META and event[2] in kinds]
    # A name may be cut in the middle of its last letter.
    legacy = [text for text in texts if text.decode(errors="ignore").encode() != text]
    decodes = all("\ufffd" not in text.decode("cp932", errors="replace")[:-1] for text in legacy)
    return "cp932" if decodes and any(map(_SHIFT_JIS.search, legacy)) else "cp1252"


def _decoded(content: bytes, code_page: str) -> str:
    text = content.decode(code_page, errors="ignore")
    with suppress(UnicodeDecodeError):
        text = content.decode()
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _label(content: bytes, code_page: str) -> str:
    return " ".join(_decoded(content, code_page).split())[:_MOST_LETTERS]
