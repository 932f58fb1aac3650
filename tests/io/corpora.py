"""Tiny corpora in the layouts of the public ones. Each writer returns the {name: (notes, split)} to expect."""

import json

import mido
import numpy as np
import scipy.io
import soundfile

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from tests.helpers import RATE, play

# The lower part lies under 128 Hz, where a frequency could pass for a MIDI number.
UPPER, LOWER = Notes.of([0.3, 0.8, 1.3], [0.7, 1.2, 1.9], [64, 69, 72]), Notes.of([0.3, 1.3], [1.1, 1.9], [45, 47])
NOTES = Notes.joined([UPPER, LOWER])


def text(path, content=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content, encoding="utf-8")


def sound(path, notes=NOTES):
    text(path)
    soundfile.write(path, play(notes), RATE)


def table(path, form, notes=NOTES, header=""):
    rows = (
        form.format(on=on, off=off, length=round(off - on, 6), key=key, hz=midi_to_hz(key))
        for on, off, key, *_ in notes
    )
    text(path, header + "\n".join(rows) + "\n")


def midi(path, notes=NOTES, channel=0):
    events = sorted([(note.onset, note.pitch, 80) for note in notes] + [(note.offset, note.pitch, 0) for note in notes])
    ticks = [round(1000 * time) for time, _, _ in events]
    track = mido.MidiTrack(
        mido.Message("note_on", note=key, velocity=velocity, channel=channel, time=tick - last)
        for (_, key, velocity), tick, last in zip(events, ticks, [0, *ticks], strict=False)
    )
    text(path)
    mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(path)


def musicnet(root):
    header = "start_time,end_time,instrument,note,start_beat,end_beat,note_value\n"
    samples = NOTES.changed(onset=44100 * NOTES.onset, offset=44100 * NOTES.offset)
    for split, number in (("train", 1727), ("test", 1759)):
        sound(root / f"musicnet/{split}_data/{number}.wav")
        table(
            root / f"musicnet/{split}_labels/{number}.csv",
            "{on:.0f},{off:.0f},1,{key},0.5,1.0,Quarter",
            samples,
            header,
        )
    midi(root / "musicnet_midis/Schubert/1759_d958-4.mid", UPPER)
    return {"musicnet/train_data/1727": (NOTES, "train"), "musicnet/test_data/1759": (NOTES, "test")}


def guitarset(root):
    name = "03_BN3-119-G_solo"
    for file in (
        f"audio_mono-mic/{name}_mic",
        f"audio_mono-pickup_mix/{name}_mix",
        f"audio_hex-pickup_debleeded/{name}_hex_cln",
    ):
        sound(root / f"{file}.wav")
    annotations = [{"namespace": "pitch_contour", "data": {"time": [0], "duration": [0], "value": [{"frequency": 99}]}}]
    for string in (LOWER, [], UPPER):
        data = [{"time": on, "duration": off - on, "value": key, "confidence": None} for on, off, key, *_ in string]
        annotations.append({"namespace": "note_midi", "data": data})
    text(root / f"annotation/{name}.jams", json.dumps({"annotations": annotations}))
    return {f"audio_mono-mic/{name}_mic": (NOTES, "")}


def smd(root):
    name = "Bach_BWV849-01_001_20090916-SMD"
    for folder in ("wav_44100_stereo", "wav_22050_mono", "midi_wav_22050_mono"):
        sound(root / folder / f"{name}.wav")
    midi(root / f"midi/{name}.mid")
    return {f"wav_44100_stereo/{name}": (NOTES, "")}


def urmp(root):
    folder, expected = root / "01_Jupiter_vn_vc", {"01_Jupiter_vn_vc/AuMix_01_Jupiter_vn_vc": (NOTES, "")}
    sound(folder / "AuMix_01_Jupiter_vn_vc.wav")
    text(folder / "Vid_01_Jupiter_vn_vc.mp4")
    midi(folder / "Sco_01_Jupiter_vn_vc.mid", NOTES.moved(1))
    for part, notes in (("1_vn_01_Jupiter", UPPER), ("2_vc_01_Jupiter", LOWER)):
        sound(folder / f"AuSep_{part}.wav", notes)
        table(folder / f"Notes_{part}.txt", "{on:.3f}\t\t{hz:.3f}\t\t{length:.3f}", notes)
        text(folder / f"F0s_{part}.txt", "0.023\t0.000\n")
        expected[f"{folder.name}/AuSep_{part}"] = (notes, "")
    return expected


def slakh(root):
    tracks = {"train/Track00001": "train", "test/Track01876": "test"}
    for track in (root / name for name in tracks):
        sound(track / "mix.flac")
        midi(track / "all_src.mid", NOTES.moved(1))
        # Piano, a bass that is written an octave up, drums, and a part that has no sound.
        for stem, notes in enumerate([UPPER, LOWER.changed(pitch=LOWER.pitch + 12), LOWER, UPPER.moved(0.2)]):
            midi(track / f"MIDI/S0{stem}.mid", notes)
        for stem, notes in enumerate([UPPER, LOWER, LOWER]):
            sound(track / f"stems/S0{stem}.flac", notes)
        stems = "S01: {inst_class: Bass, plugin_name: pop_bass.nkm}, S02: {inst_class: Drums, is_drum: true}"
        text(track / "metadata.yaml", f"stems: {{S00: {{inst_class: Piano, is_drum: false}}, {stems}}}\n")
    return {f"{name}/mix": (NOTES, split) for name, split in tracks.items()}


def vocadito(root):
    sound(root / "Audio/vocadito_1.wav", LOWER)
    table(root / "Annotations/Notes/vocadito_1_notesA1.csv", "{on},{hz:.3f},{length}", LOWER)
    table(root / "Annotations/Notes/vocadito_1_notesA2.csv", "{on},{hz:.3f},{length}", UPPER)
    text(root / "Annotations/F0/vocadito_1_f0.csv", "0.0,0.0\n")
    return {"Audio/vocadito_1": (LOWER, "")}


def maestro(root):
    rows = ["canonical_composer,canonical_title,split,year,midi_filename,audio_filename,duration"]
    for name, split in (("2004/a", "train"), ("2006/b", "test")):
        sound(root / f"maestro-v3.0.0/{name}.flac")  # converted, as many do
        midi(root / f"maestro-v3.0.0/{name}.midi")
        rows.append(f'Frédéric Chopin,"Etude, Op. 10",{split},{name[:4]},{name}.midi,{name}.wav,2.4')
    text(root / "maestro-v3.0.0/maestro-v3.0.0.csv", "\n".join(rows))
    return {"maestro-v3.0.0/2004/a": (NOTES, "train"), "maestro-v3.0.0/2006/b": (NOTES, "test")}


def onsets_and_frames(root):
    names = {"MAPS_MUS-alb_se2_ENSTDkCl": "test", "MAPS_MUS-alb_se3_AkPnBcht": "train"}
    for name in names:
        sound(root / f"flac/{name}.flac")
        form, header = "{on:f}\t{off:f}\t{key:f}\t80.000000", "# onset,offset,note,velocity\n"
        table(root / f"tsv/matched/{name}.tsv", form, header=header)
    return {f"flac/{name}": (NOTES, split) for name, split in names.items()}


def maps(root):
    pieces = {"AkPnBcht/MUS/MAPS_MUS-alb_se3_AkPnBcht": "train", "ENSTDkAm/MUS/MAPS_MUS-bk_xmas1_ENSTDkAm": "test"}
    for name in (
        *pieces,
        "ENSTDkAm/ISOL/NO/MAPS_ISOL_NO_F_S0_M60_ENSTDkAm",
        "ENSTDkAm/UCHO/MAPS_UCHO_C0-4-7_n1_ENSTDkAm",
    ):
        sound(root / f"{name}.wav")
        midi(root / f"{name}.mid")
    return {name: (NOTES, split) for name, split in pieces.items()}


def bach10(root):
    stem, parts = root / "01-Choral/01-Choral", np.empty((2, 1), object)
    for index, (player, notes) in enumerate((("violin", UPPER), ("clarinet", LOWER))):
        sound(stem.with_name(f"{stem.name}-{player}.wav"), notes)
        parts[index, 0] = np.empty((len(notes), 1), object)
        for row, note in enumerate(notes):
            frames = np.arange(round(100 * note.onset) - 1, round(100 * note.offset) - 1)
            parts[index, 0][row, 0] = np.array([frames, np.full(len(frames), note.pitch)], float)
    sound(stem.with_suffix(".wav"))
    midi(stem.with_suffix(".mid"), NOTES.moved(1))
    scipy.io.savemat(f"{stem}-GTNotes.mat", {"GTNotes": parts})
    return {"01-Choral/01-Choral": (NOTES, "")}


ALL = (musicnet, guitarset, smd, urmp, slakh, vocadito, maestro, onsets_and_frames, maps, bach10)
