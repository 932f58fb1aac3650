"""Where the public corpora keep a recording's labels and its split.

A layout is known by the recording's own path, so a corpus reads alike from any folder above or within it, and from a
manifest. `docs/corpora.md` shows each one.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from amtflow.io.corpora.bach10 import PLAYERS

_GUITARSET_PICKUPS = ("mic", "mix", "hex_cln", "hex")
_SMD_FOLDERS = ("wav_44100_stereo", "wav_22050_mono", "midi_wav_22050_mono")
_SLAKH_SPLITS = {"train": 1500, "validation": 1875, "test": 2100}  # the last track of each, in the first release


@dataclass(frozen=True)
class Labels:
    """What a corpus says about one recording. `files` need not exist: the layout only expects them.

    Recordings with the same `performance` hold the same music, and the one of lowest `rank` stands for it.
    With `midi_is_score`, the MIDI file beside a recording is not in time with it.
    """

    corpus: str
    files: tuple[Path, ...]
    split: str = ""
    performance: Path | None = None
    rank: int = 0
    midi_is_score: bool = False


def find_labels(audio: Path) -> Labels | None:
    """Return what the recording's corpus says about it, or None if it is from no known one."""
    place = Path(os.path.abspath(audio))  # noqa: PTH100 (a link keeps its own name)
    layouts = (_musicnet, _guitarset, _smd, _urmp, _slakh, _vocadito, _bach10, _onsets_and_frames, _maps)
    return next(filter(None, (layout(place) for layout in layouts)), None)


def _musicnet(audio: Path) -> Labels | None:
    if not (folder := re.fullmatch(r"(train|validation|test)_data", audio.parent.name)):
        return None
    labels = audio.parent.with_name(f"{folder[1]}_labels")
    if not labels.is_dir() and not re.fullmatch(r"(1[7-9]|2[0-6])\d\d", audio.stem):
        return None
    return Labels("MusicNet", (labels / f"{audio.stem}.csv",), folder[1])


def _guitarset(audio: Path) -> Labels | None:
    if not (name := re.fullmatch(rf"(\d\d_.+_(?:comp|solo))_({'|'.join(_GUITARSET_PICKUPS)})", audio.stem)):
        return None
    above = audio.parent.parent
    folders = (above / "annotation", above / "annotations", audio.parent, audio.parent / "annotation", above)
    labels = _first(folder / f"{name[1]}.jams" for folder in (*folders, above.parent / "annotation"))
    return Labels("GuitarSet", (labels,), performance=labels, rank=_GUITARSET_PICKUPS.index(name[2]))


def _smd(audio: Path) -> Labels | None:
    above, folder = audio.parent.parent, audio.parent.name
    if not audio.stem.endswith("-SMD") or not (folder in _SMD_FOLDERS or (above / "midi").is_dir()):
        return None
    labels = _first([above / "midi" / f"{audio.stem}.mid", above / "csv" / f"{audio.stem}.csv"])
    return Labels(
        "SMD", (labels,), performance=labels, rank=_SMD_FOLDERS.index(folder) if folder in _SMD_FOLDERS else 1
    )


def _urmp(audio: Path) -> Labels | None:
    if part := re.fullmatch(r"AuSep_(\d+)_(\w+)", audio.stem):
        # By the part's number, since the instrument in a name is not always right.
        named = audio.with_name(f"Notes_{part[1]}_{part[2]}.txt")
        return Labels("URMP", (_first([named, *sorted(audio.parent.glob(f"Notes_{part[1]}_*.txt"))]),))
    if not (mix := re.fullmatch(r"(AuMix|Vid)_(\d\d_[^_]+)((?:_[a-z]{2,3})+)", audio.stem)):
        return None
    parts = [
        _first(
            [
                audio.with_name(f"Notes_{number}_{name}_{mix[2]}.txt"),
                *audio.parent.glob(f"Notes_{number}_*_{mix[2]}.txt"),
            ]
        )
        for number, name in enumerate(mix[3].split("_")[1:], 1)
    ]
    return Labels("URMP", tuple(parts), performance=audio.with_name(mix[2]), rank=mix[1] == "Vid")


def _slakh(audio: Path) -> Labels | None:
    track = audio.parent.parent if audio.parent.name == "stems" else audio.parent
    if not (number := re.fullmatch(r"Track(\d{5})", track.name)) or (track == audio.parent and audio.stem != "mix"):
        return None
    if track != audio.parent:
        parts = [track / "MIDI" / f"{audio.stem}.mid"]
    elif (track / "MIDI").is_dir():
        # A part that was never rendered has MIDI and no stem.
        stems = {path.stem for path in track.glob("stems/S*.*")} or {path.stem for path in track.glob("MIDI/S*.mid")}
        parts = [track / "MIDI" / f"{stem}.mid" for stem in sorted(stems) or ["S00"]]
    else:
        parts = [track / "all_src.mid"]
    if parts[0].parent != track and (track / "metadata.yaml").is_file():
        parts.append(track / "metadata.yaml")
    if (split := track.parent.name) not in (*_SLAKH_SPLITS, "omitted"):
        whole = split.lower().startswith("slakh2100")
        split = next((name for name, last in _SLAKH_SPLITS.items() if whole and int(number[1]) <= last), "")
    return Labels("Slakh", tuple(parts), split, performance=track, rank=track != audio.parent)


def _vocadito(audio: Path) -> Labels | None:
    if not re.fullmatch(r"vocadito_\d+", audio.stem) or audio.parent.name != "Audio":
        return None
    folder = audio.parent.with_name("Annotations") / "Notes"
    return Labels("vocadito", (_first(folder / f"{audio.stem}_notesA{annotator}.csv" for annotator in (1, 2)),))


def _bach10(audio: Path) -> Labels | None:
    """The truth of one player's recording goes on in that recording, whose name says which part it is."""
    if not (name := re.fullmatch(rf"(\d\d-.+?)(-(?:{'|'.join(PLAYERS)}))?", audio.stem)):
        return None
    labels = audio.with_name(f"{name[1]}-GTNotes.mat")
    if not labels.is_file() and not audio.with_name(f"{name[1]}-GTF0s.mat").is_file():
        return None
    files = (labels, audio) if name[2] else (labels,)
    return Labels("Bach10", files, performance=labels, rank=bool(name[2]), midi_is_score=True)


def _maps(audio: Path) -> Labels | None:
    """The usual test set is the 60 pieces on the real piano. Isolated notes and chords give way to any piece."""
    if not (name := re.fullmatch(r"MAPS_(MUS|ISOL|RAND|UCHO)[-_].+_([A-Za-z0-9]+)", audio.stem)):
        return None
    is_piece = name[1] == "MUS"
    split = ("test" if name[2].startswith("ENSTDk") else "train") if is_piece else ""
    return Labels("MAPS", (audio.with_suffix(".mid"),), split, performance=Path("MAPS"), rank=not is_piece)


def _onsets_and_frames(audio: Path) -> Labels | None:
    if audio.parent.name != "flac" or not (folder := audio.parent.with_name("tsv")).is_dir():
        return None
    table = _first(folder / sub / f"{audio.stem}.tsv" for sub in ("matched", ""))
    return replace(_maps(audio) or Labels("", ()), corpus="Onsets and Frames", files=(table,))


def _first(paths: Iterable[Path]) -> Path:
    """Return the first that exists, or else the very first."""
    options = list(paths)
    return next(filter(Path.is_file, options), options[0])
