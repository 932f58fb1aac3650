"""Turning blocks of channels into mono float32, without a DC offset and without channels cancelling each other."""

from collections.abc import Iterable, Iterator

import numpy as np

from amtflow.core.audio import BLOCK
from amtflow.core.errors import InputError
from amtflow.io.audio.decoding import Channels

_SANE_PEAKS = (2.0**-20, 2.0**4)
# Spaced microphones give mildly negative correlations too. The gap between the two keeps a sign from wavering.
_INVERT_BELOW, _RESTORE_ABOVE = -0.5, -0.25
_MEMORY = 0.9  # the share of the channels' covariance that is kept from one block to the next
_STRIDE = 29  # the covariance is taken from one frame in this many
_FADE = 256  # samples, when a sign changes
_NEGLIGIBLE_DC = 0.02  # of a block's RMS level


def level_exponent(name: str, channels: Channels) -> int:
    """Return the power of two that brings an absurd level near full scale, or 0 to leave the level as it is."""
    if not channels.any_level:
        return 0
    peak = 0.0
    for index, block in enumerate(channels.read()):
        low, high = float(block.min()), float(block.max())
        if not np.isfinite([low, high]).all():
            raise _not_finite(name, block, index * BLOCK, channels.sample_rate)
        peak = max(peak, -low, high)
    peak /= _full_scale(block.dtype) if peak else 1
    return 0 if _SANE_PEAKS[0] <= peak <= _SANE_PEAKS[1] else -int(np.frexp(peak)[1])


def mix_down(name: str, channels: Channels, exponent: int) -> Iterator[np.ndarray]:
    """Yield the mean of the channels, times 2**exponent. A channel in opposite phase is inverted first."""
    signs, covariance = np.ones(channels.count, np.float32), np.zeros((channels.count,) * 2)
    offset = None
    for index, (block, scale) in enumerate(_as_floats(channels.read(), exponent)):
        before, offset_before = signs, offset
        with np.errstate(invalid="ignore", over="ignore"):
            if channels.count > 1:
                some = block[:: _STRIDE if len(block) > _STRIDE * _FADE else 1].T.astype(float, order="C")
                some -= some.mean(axis=1, keepdims=True)
                covariance = _MEMORY * covariance + some @ some.T / some.shape[1] * len(block)
                signs = _agreeing_signs(covariance, signs)
            gain = np.float32(scale / channels.count)
            mono = block @ (gain * signs) if channels.count > 1 else gain * block[:, 0]
            power = float(mono @ mono) / len(mono)
        if not np.isfinite(power):
            raise _not_finite(name, block, index * BLOCK, channels.sample_rate)
        changed = not np.array_equal(signs, before)
        offset = _remove_offset(mono, power, None if changed else offset)
        if changed and offset_before is not None:
            old = block[:_FADE] @ (gain * before) - offset_before
            mono[:_FADE] += np.linspace(1, 0, len(old)) * (old - mono[:_FADE])
        yield mono


def _full_scale(dtype: np.dtype) -> float:
    return 1.0 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1)


def _as_floats(blocks: Iterable[np.ndarray], exponent: int) -> Iterator[tuple[np.ndarray, float]]:
    """Yield float32 blocks, each with the factor that it still needs. Unsigned samples are centred on zero."""
    for block in blocks:
        full_scale = _full_scale(block.dtype)
        if block.dtype.kind == "u":
            block = block - full_scale
        if exponent:
            block, full_scale = np.ldexp(block.astype(float) / full_scale, exponent), 1.0
        yield np.ascontiguousarray(block, np.float32), 1 / full_scale


def _agreeing_signs(covariance: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Give each channel in turn the sign with which it does not cancel the sum of those before it."""
    signs = np.ones_like(before)
    for channel in range(1, len(signs)):
        earlier = signs[:channel]
        spread = earlier @ covariance[:channel, :channel] @ earlier * covariance[channel, channel]
        bound = _INVERT_BELOW if before[channel] > 0 else _RESTORE_ABOVE
        if earlier @ covariance[:channel, channel] < bound * np.sqrt(abs(spread)):
            signs[channel] = -1
    return signs


def _remove_offset(mono: np.ndarray, power: float, before: float | None) -> float:
    """Subtract in place a line from the offset before this block to the block's own, and return the latter.

    Unlike a high-pass filter, this has no step at the start, and leaves a file without an offset exactly as it is.
    """
    share = 1.0 if before is None else len(mono) / BLOCK  # a short last block says less
    after = share * float(np.einsum("i->", mono)) / len(mono) + (1 - share) * (before or 0.0)
    if after**2 <= _NEGLIGIBLE_DC**2 * power:
        after = 0.0
    elif np.ptp(mono) <= 1e-6 * abs(after):
        # Rounding errors must not stand in for silence: a method that sets its own gain would hear them.
        after, mono[:] = float(mono[0]), 0
        return after
    if before or after:
        mono -= np.linspace(after if before is None else before, after, len(mono), dtype=np.float32)
    return after


def _not_finite(name: str, block: np.ndarray, start: int, sample_rate: int) -> InputError:
    at_s = (start + np.argmin(np.isfinite(block).all(axis=1))) / sample_rate
    return InputError(f"{name}: has non-finite samples (NaN or infinity), the first at {at_s:.2f} s. Export it again.")
