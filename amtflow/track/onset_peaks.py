"""A note wherever an activation's rise peaks, lasting until the activation has fallen away."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity
from amtflow.core.settings import Positive, Share
from amtflow.core.signals.evidence import Activations


def onset_peaks(
    evidence: Activations, *, threshold: Share, rise_s: Positive, context_s: Positive, release_share: Share
) -> Notes:
    """Keep the rises that reach `threshold` of the greatest rise within `context_s`."""
    strength = evidence.strength.astype(np.float32)
    if not strength.any():
        return Notes.of()
    lag, reach = (max(1, round(seconds / evidence.hop_s)) for seconds in (rise_s, context_s))
    padded = np.pad(strength, ((lag - lag // 2, lag // 2), (0, 0)))
    rise = padded[lag:] - padded[:-lag]
    nearby = sliding_window_view(np.pad(rise.max(axis=1), reach), 2 * reach + 1).max(axis=1)
    share = rise / np.maximum(nearby, 0.2 * strength.max())[:, None]
    summit = sliding_window_view(np.pad(rise, ((lag, lag), (0, 0))), lag, axis=0).max(axis=2)
    column, start = np.nonzero(((share > threshold) & (rise > summit[: -lag - 1]) & (rise >= summit[lag + 1 :])).T)
    limit = np.where(np.diff(column, append=-1) == 0, np.roll(start, -1), len(strength))
    end, height = limit.copy(), np.zeros(len(start))
    for index, (key, first, last) in enumerate(zip(column, start, limit, strict=True)):
        course = strength[first:last, key]
        top = int(course[: 2 * lag].argmax())
        height[index] = course[top]
        if (fallen := course[top:] < release_share * course[top]).any():
            end[index] = first + top + fallen.argmax()
    return Notes.of(
        start * evidence.hop_s,
        np.minimum(end * evidence.hop_s, evidence.duration_s),
        column + evidence.lowest_pitch,
        velocity=db_to_velocity(20 * np.log10(height / strength.max() + 1e-6) - 3),
        confidence=share[start, column],
    )
