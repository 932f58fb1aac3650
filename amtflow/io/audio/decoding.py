"""What each audio decoder gives, and the complaints that they share."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_CHANNELS, MAX_DURATION_S, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE


@dataclass(frozen=True)
class Channels:
    """Sound before its channels are mixed. `read` yields blocks of any numeric type, shaped (at most BLOCK, count).

    `frames` is None where only decoding tells the length. `any_level` marks samples that full scale does not bound.
    `seek` is `read` from a given frame on, where a format can go there exactly.
    """

    sample_rate: int
    count: int
    frames: int | None
    any_level: bool
    read: Callable[[], Iterator[np.ndarray]]
    seek: Callable[[int], Iterator[np.ndarray]] | None = None


def check_shape(name: object, sample_rate: float, channels: int) -> None:
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        raise InputError(
            f"{name}: has a sample rate of {sample_rate:,} Hz, and the limits are {MIN_SAMPLE_RATE:,} and "
            f"{MAX_SAMPLE_RATE:,} Hz. Check the rate, or resample it."
        )
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(
            f"{name}: has {channels:,} channels, and the limit is 1 to {MAX_CHANNELS}. Export it in stereo."
        )


def is_allowed(seconds: float) -> bool:
    return seconds <= MAX_DURATION_S


def check_duration(name: object, seconds: float) -> None:
    if not is_allowed(seconds):
        raise InputError(
            f"{name}: lasts, or claims to last, {seconds / 3600:,.1f} hours or more, and the limit is "
            f"{MAX_DURATION_S / 3600:g} hours. Split it, or export it again."
        )


def cut_short(name: object, found_s: float, promised_s: float) -> InputError:
    digits = min(6, max(1, -math.floor(math.log10(promised_s - found_s))))
    return InputError(
        f"{name}: the file ends after {found_s:.{digits}f} s, but its header promises {promised_s:.{digits}f} s. "
        "It is truncated: copy it again."
    )
