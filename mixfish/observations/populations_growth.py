"""Growth in weight: fitted to weights at age, and followed through a year of one adult group."""

import math

import numpy as np
import pandas as pd

from populations.ages.cohorts import Array, mean_share_alive
from populations.parameters import Growth

LINEAR_RATE = 0.02  # the yearly gain then falls by only a tenth in five years
FASTEST_RATE = 3.0


def fit_growth(weight: pd.DataFrame, numbers: pd.DataFrame, years: range) -> Growth:
    """Fit the Ford-Walford line, w' = gain + rho w, along the cohorts of the adult ages.

    Each age counts by its `numbers`, so that the line is right for the stock as a whole.
    """
    chosen = weight.index.isin(years)
    fish, weights = numbers.to_numpy(), weight.to_numpy()
    recruit_weight = float(_average(weights[chosen, 0], fish[chosen, 0]))

    # The two oldest ages both become next year's plus group.
    before = weights[:, :-1].copy()
    before[:, -1] = _average(weights[:, -2:].T, fish[:, -2:].T)
    steps = np.flatnonzero(chosen[:-1]) if chosen[:-1].any() else np.array([len(chosen) - 2])
    survivors = fish[steps + 1, 1:]
    # Means over the years come first, since noise in single weights would flatten the line.
    start, end = _average(before[steps], survivors), _average(weights[steps + 1, 1:], survivors)
    counts = survivors.sum(axis=0)

    def find_asymptote(rho: float) -> float:
        return float(_average(end - rho * start, counts)) / (1 - rho)

    rho = math.exp(-LINEAR_RATE)
    if np.count_nonzero(counts) >= 3 and np.ptp(start) > 0:
        slope = max(np.polyfit(start, end, 1, w=np.sqrt(counts))[0], math.exp(-FASTEST_RATE))
        # An asymptote is believed only if some fish get at least halfway to it.
        if slope < rho and find_asymptote(slope) <= 2 * end.max():
            rho = slope
    return Growth(
        rate=-math.log(rho),
        recruit_weight=recruit_weight,
        asymptotic_weight=max(find_asymptote(rho), recruit_weight),
    )


def _average(values: Array, counts: Array) -> Array:
    """The weighted mean down the first axis, or the plain one where there are no fish."""
    return np.average(values, axis=0, weights=counts + (counts.sum(axis=0) == 0))


def grow(weight: Array, growth: Growth, years: float = 1.0) -> Array:
    """Return the mean weight that fish of some mean weight have later."""
    return growth.final_weight + (weight - growth.final_weight) * math.exp(-growth.rate * years)


def predict_catch(weight: Array, growth: Growth, fishing: Array, natural: Array) -> Array:
    """Return the year's catch for each kg on 1 January: F times the year's mean biomass."""
    deaths, final = fishing + natural, growth.final_weight / weight
    alive = final * mean_share_alive(deaths) + (1 - final) * mean_share_alive(deaths + growth.rate)
    return fishing * alive
