"""Run the network, and make a note of each run of frames in which a key may sound."""

import numpy as np

from amtflow.plugin import Audio, File, Notes


def mynet(audio: Audio, *, checkpoint: File) -> Notes:
    import torch  # here, so that the other steps' jobs do not wait for it

    from mynet.network import HOP, RATE, Network

    network = Network().eval()
    network.load_state_dict(torch.load(checkpoint, weights_only=True))
    with torch.inference_mode():
        roll = network(torch.from_numpy(audio.samples(RATE))).numpy()
    key, edge = np.nonzero(np.diff(roll > 0.3, prepend=False, append=False))
    key, start, end = key[::2], edge[::2], edge[1::2]
    peaks = [roll[row, first:last].max() for row, first, last in zip(key, start, end, strict=True)]
    return Notes.of(start * HOP / RATE, end * HOP / RATE, key + 21, confidence=peaks)
