"""The arithmetic of an effect: paired differences, their mean, and its interval."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mixfish.results.indices import CONFIDENCE
from populations.base import Floats

# Two to four replicates make Student's factor so large that almost no baseline would be clear.
MOST_ERRORS = 3.0
LEAST_MARGIN = 0.01  # of revenue: a smaller profit is as good as none


class Effect(NamedTuple):
    """The mean baseline, and the mean change with its interval: in its unit, and in percent."""

    baseline: float
    change: float
    low: float
    high: float
    change_pct: float
    low_pct: float
    high_pct: float


def estimate_mean(values: ArrayLike, largest_factor: float = math.inf) -> tuple[float, ...]:
    """The mean of the values that are known, and the two ends of Student's interval for it."""
    from scipy.special import stdtrit

    known = np.asarray(values, float)
    known = known[~np.isnan(known)]
    if len(known) < 2:
        return float(known[0]) if len(known) else math.nan, math.nan, math.nan
    factor = min(float(stdtrit(len(known) - 1, (1 + CONFIDENCE) / 2)), largest_factor)
    mean, half = float(known.mean()), factor * float(known.std(ddof=1)) / math.sqrt(len(known))
    return mean, mean - half, mean + half


class Pairs:
    """A measure in each replicate, with a closure and without it.

    A replicate counts only if both are known, so a failed run also leaves out its partner.

    Args:
        values: With the closure.
        baselines: Without it, in the same order.
        revenues: For profit, the baseline's revenue in the same order. NaN for other measures.
    """

    def __init__(self, values: ArrayLike, baselines: ArrayLike, revenues: ArrayLike = math.nan):
        self.differences: Floats = np.asarray(values, float) - np.asarray(baselines, float)
        unpaired = np.isnan(self.differences)
        baselines, revenues = (np.where(unpaired, np.nan, each) for each in (baselines, revenues))
        self.baseline, lowest, _ = estimate_mean(baselines, MOST_ERRORS)
        self.revenue = estimate_mean(revenues)[0]
        if np.isnan(self.revenue):  # no other measure can be negative, so only a 0 raises doubt
            is_doubtful = lowest <= 0 and bool((baselines == 0).any())
        else:
            is_doubtful = lowest <= 0 or self.baseline < LEAST_MARGIN * self.revenue
        self._one_percent = self.baseline / 100 if self.baseline > 0 and not is_doubtful else np.nan

    @property
    def percentages(self) -> Floats:
        """Each difference over the mean baseline; NaN unless that is clearly above 0."""
        return self.differences / self._one_percent

    def estimate(self) -> Effect:
        """The effect. The interval in percent takes the mean baseline as known."""
        change = estimate_mean(self.differences)
        return Effect(self.baseline, *change, *(each / self._one_percent for each in change))

    def estimate_against_revenue(self) -> Effect:
        """The effect on profit, with the percent of the mean baseline revenue as its unit."""
        scale = 100 / self.revenue if self.revenue > 0 else math.nan
        baseline, change, low, high = (scale * each for each in self.estimate()[:4])
        return Effect(baseline, change, low, high, math.nan, math.nan, math.nan)
