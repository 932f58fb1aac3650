"""A song: the voice and the beats from networks of their own, and every note that sounds from `dense_nnls`."""

from amtflow.core.errors import ConfigError
from amtflow.core.settings import Count, Share
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.dsp.templates import Templates
from amtflow.estimate.dense_nnls import dense_nnls
from amtflow.models.notes.stored import NoteNetwork
from amtflow.models.song.cues import SongCues, hear_song
from amtflow.models.song.stored import SongNetworks


def song_cues(
    frames: PitchSpectrogram,
    networks: SongNetworks,
    templates: Templates,
    note_network: NoteNetwork,
    *,
    pca_variance: Share,
    iterations: Count,
    threads: Count,
    floor: Share | None = None,
) -> SongCues:
    if frames.middle is None:
        raise ConfigError("estimate=song_cues needs analyze.middle_window=1024, which method=song sets.")
    played = dense_nnls(
        frames, templates, note_network, pca_variance=pca_variance, iterations=iterations, threads=threads, floor=floor
    )
    return hear_song(frames, networks, played)
