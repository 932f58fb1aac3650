"""Looking along a sequence, in time linear in its length."""

import numpy as np


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """Return the row `by` later for each row, repeating the first and last rows beyond the ends."""
    return values.take(np.arange(by, len(values) + by), axis=0, mode="clip")


def window_sum(values: np.ndarray, times: np.ndarray, start: float, end: float) -> np.ndarray:
    """Sum, for each row, the rows from `start` up to `end` after its time."""
    totals = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
    return totals[np.searchsorted(times, times + end)] - totals[np.searchsorted(times, times + start)]


def local_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Average each value with `reach` neighbours on each side."""
    index = np.arange(len(values))
    low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    totals = np.concatenate([[0], np.cumsum(values)])
    return (totals[high] - totals[low]) / (high - low)


def sticky_path(scores: np.ndarray, switch_cost: float | np.ndarray) -> np.ndarray:
    """Return the column for each row that gives the greatest total, where each change of column has a cost."""
    total, came_from, stay = np.zeros(scores.shape[1]), [], np.arange(scores.shape[1])
    for row, cost in zip(scores, np.broadcast_to(switch_cost, len(scores)), strict=True):
        best = total.argmax()
        came_from.append(np.where(total >= total[best] - cost, stay, best))
        total = np.maximum(total, total[best] - cost) + row
    path = [total.argmax()]
    for back in came_from[:0:-1]:
        path.append(back[path[-1]])
    return np.array(path[::-1])


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """Return the median of each value and `reach` neighbours on each side, repeating the first and last values."""
    return np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1), axis=1)
