"""Means over recordings, with 95% confidence intervals that hold for as few as four."""

from typing import NamedTuple

import numpy as np

_FIRST_QUANTILES = (12.7062, 4.3027, 3.1824, 2.7764)
_NORMAL_SERIES = (1.95996, 2.37227, 2.82250, 2.55585, 1.58953)  # Abramowitz and Stegun 26.7.5, at 97.5%
_SKEW_ALLOWANCE = 2


class Estimate(NamedTuple):
    """A mean over `size` recordings, and its interval. What cannot be known is NaN."""

    mean: float
    low: float
    high: float
    size: int

    @property
    def margin(self) -> float:
        """The interval's longer side. The other may have been cut short by the figure's range."""
        return max(self.mean - self.low, self.high - self.mean)

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


def estimate(values: np.ndarray, *, within: tuple[float, float] = (-np.inf, np.inf)) -> Estimate:
    """Return the mean of the values that are not NaN, and Student's interval, widened by 2 / size.

    Figures crowd below 1 and trail off downwards. On few such values a plain t interval misses in up to 11% of
    trials, and a bootstrap in 20%. That error falls as 1 / size, and so does the allowance.
    """
    values = values[~np.isnan(values)]
    if (size := len(values)) < 2:
        return Estimate(float(values[0]) if size else np.nan, np.nan, np.nan, size)
    mean = float(values.mean())
    margin = t_quantile(size - 1) * float(values.std(ddof=1)) / size**0.5 * (1 + _SKEW_ALLOWANCE / size)
    return Estimate(mean, max(mean - margin, within[0]), min(mean + margin, within[1]), size)


def t_quantile(degrees: int) -> float:
    """Return the 97.5% point of Student's distribution. Loading scipy's would slow every run that has nothing to do."""
    if degrees <= len(_FIRST_QUANTILES):
        return _FIRST_QUANTILES[degrees - 1]
    return sum(term / degrees**power for power, term in enumerate(_NORMAL_SERIES))
