"""Bach10's `-GTNotes.mat`: for each part its notes, and for each note a row of frames and a row of MIDI pitches."""

from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.io.files import file_size

PLAYERS = ("violin", "clarinet", "saxphone", "bassoon")  # in score order, as the corpus spells them
_FIRST_FRAME_S, _HOP_S = 0.023, 0.01  # frames count from 1


def read_bach10(path: Path, *, player: str = "") -> Notes:
    """Return all the parts, or the one of a `player`."""
    from scipy.io import loadmat

    file_size(path)
    try:
        parts = [_part(notes) for notes in loadmat(path)["GTNotes"].ravel()]
        return parts[PLAYERS.index(player)] if player else parts[0] if len(parts) == 1 else Notes.of_parts(parts)
    except Exception as error:  # scipy raises all kinds on a file that is not MATLAB's
        raise InputError(f"{path}: does not hold Bach10's GTNotes. Copy it again, or give a note table.") from error


def _part(notes: np.ndarray) -> Notes:
    rows = [(frames[0] - 1, frames[-1], np.median(pitches)) for frames, pitches in (n for n in notes.ravel() if n.size)]
    first, end, pitch = np.array(rows, float).reshape(-1, 3).T
    return Notes.of(_FIRST_FRAME_S + _HOP_S * first, _FIRST_FRAME_S + _HOP_S * end, pitch)
