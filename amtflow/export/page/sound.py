"""The page's sound: one stereo MP3, the recording left and the notes right, so that the two can never drift apart."""

import io

import av

from amtflow.core.piece import Piece
from amtflow.export.synthesis import comparison

_RATE = 32_000
_BIT_RATE = 96_000  # constant, since browsers only estimate where to seek in any other
_ENCODER_OPTIONS = {"compression_level": "7", "joint_stereo": "0"}  # quick, and with the channels kept apart


def mp3(piece: Piece) -> bytes:
    sound = io.BytesIO()
    with av.open(sound, "w", format="mp3") as file:
        stream = file.add_stream("mp3", _RATE, _ENCODER_OPTIONS, layout="stereo", bit_rate=_BIT_RATE)
        assert isinstance(stream, av.AudioStream)
        for block in comparison(piece, _RATE):
            frame = av.AudioFrame.from_ndarray(block.T, "fltp", "stereo")
            frame.sample_rate = _RATE
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return sound.getvalue()
