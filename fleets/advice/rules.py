"""Harvest rules: pure functions from observations to a total."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleets.advice import schaefer
from fleets.advice.procedures import HockeyStick, IndexRule, Shortcut
from populations.base import Floats

TRIGGER_OVER_LOWEST = 1.4
CHANGES = {"2_over_3": (0.8, 1.2), "rb": (0.7, 1.2), "chr": (0.7, 1.2)}


@dataclass(frozen=True)
class Observations:
    """All that a procedure may know of one stock. Each series starts in year 1 of the run.

    Attributes:
        year: The year that needs a total.
        index: Up to `year - lag`; NaN where there is none.
        catch: As reported for those years, with discards [kg].
        totals: Those set for every year before `year`; NaN where there was none [kg].
        last_total: The one that holds if there is no new advice [kg].
        first_use: The first year that got advice, or else this one.
    """

    year: int
    index: Floats
    catch: Floats
    totals: Floats
    last_total: float
    first_use: int


class Advice(NamedTuple):
    """A total, which is NaN if a fit failed, and the biomass that it rests on."""

    total: float
    estimate: float = math.nan


def index_advice(rule: IndexRule, seen: Observations, limited: bool = True) -> Advice | None:
    """None until there are enough data."""
    index, early = seen.index, len(seen.index) - (seen.year - seen.first_use)
    needed = 1 if rule.rule == "chr" else 5
    if len(index) < max([needed, *rule.reference_years]):
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        if rule.rule == "chr":
            rates = seen.catch / index
            rates = (
                rates[np.array(rule.reference_years) - 1] if rule.reference_years else rates[:early]
            )
            rates = rates[np.isfinite(rates)]
            total = index[-1] * rates.sum() / np.float64(len(rates))
        else:
            total = seen.last_total * index[-2:].mean() / index[-5:-2].mean()
    if not np.isfinite(total):
        return Advice(math.nan)
    safeguard = 1.0
    if rule.rule != "2_over_3":
        lowest = min(index[:early][index[:early] > 0], default=0.0)
        trigger = rule.trigger or TRIGGER_OVER_LOWEST * lowest
        safeguard = index[-1] / trigger if index[-1] < trigger else 1.0
    total *= safeguard * (rule.multiplier or (1.0 if rule.rule == "2_over_3" else 0.5))
    if limited and safeguard == 1:
        total = within(total, seen.last_total, *CHANGES[rule.rule])
    return Advice(float(total))


def schaefer_advice(stick: HockeyStick, seen: Observations) -> Advice | None:
    """Fit, and project over the lag with the totals set, or else the last reported catch."""
    if (seen.index > 0).sum() < stick.minimum_years:
        return None
    fitted = schaefer.fit(seen.catch, seen.index)
    if not fitted.converged:
        return Advice(math.nan)
    since = np.nan_to_num(seen.totals[len(seen.catch) :], nan=seen.catch[-1])
    biomass = schaefer.project(fitted.r, fitted.capacity, [*seen.catch, *since])[-1]
    status = biomass / (fitted.capacity / 2)
    total = fitted.r / 2 * share_of_target(stick, status) * biomass
    return Advice(steadied(stick, status, float(total), seen.last_total), biomass)


def share_of_target(stick: HockeyStick | Shortcut, biomass: float) -> float:
    """The hockey stick itself: F over its target. `biomass` is in the unit of the trigger."""
    if biomass >= stick.trigger:
        return 1.0
    return biomass / stick.trigger if biomass >= stick.limit else 0.0


def steadied(stick: HockeyStick | Shortcut, biomass: float, total: float, last: float) -> float:
    """The total within the change limit, which lapses under the trigger."""
    if stick.change_limit is None or biomass < stick.trigger:
        return total
    return within(total, last, 1 - stick.change_limit, 1 + stick.change_limit)


def within(total: float, last: float, least: float, most: float) -> float:
    """Between two multiples of the last total, unless that would keep a closed fishery shut."""
    return min(max(total, least * last), most * last) if last > 0 else total


def years_between(rule: IndexRule) -> int:
    """From one advice to the next."""
    return rule.every or (2 if rule.rule == "rb" else 1)


def lognormal_errors(normal: Floats, sd: float, autocorrelation: float = 0.0) -> Floats:
    """A yearly series of factors with mean 1, from standard normal draws."""
    series = normal.copy()
    for year in range(1, len(series)):
        fresh = math.sqrt(1 - autocorrelation**2) * normal[year]
        series[year] = autocorrelation * series[year - 1] + fresh
    return np.exp(sd * series - sd**2 / 2)
