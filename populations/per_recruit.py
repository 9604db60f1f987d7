"""A population's steady yearly cycle under an even F, for one recruit a year.

These follow the model's own days. Where M changes by year, they take its first value.
"""

import math
from collections.abc import Sequence

import numpy as np

from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR, Floats
from populations.by_year import first_value
from populations.parameters import (
    Population,
    birthday_of,
    daily_rho,
    days_since_arrival,
    spawning_week,
)
from populations.recruitment import BevertonHolt, Ricker, Steepness, curve_through


def juvenile_fate(
    population: Population, f: float, selectivity: Sequence[float] = ()
) -> tuple[float, float]:
    """Of one recruit: the share that joins the adults, and the kg of landing size caught before."""
    young, alive, caught = population.juveniles, 1.0, 0.0
    if young is None:
        return alive, caught
    days = np.array(days_since_arrival(population, birthday_of(population)))
    shares = selectivity or [0.0] * len(young.weights)
    for weight, natural, share in zip(young.weights, young.natural_mortality, shares, strict=True):
        deaths = natural + f * share
        survivors = alive * float(np.exp(-deaths * days / DAYS_PER_YEAR).mean())
        if deaths and weight >= young.minimum_weight:
            caught += (alive - survivors) * weight * f * share / deaths
        alive, days = survivors, np.array([DAYS_PER_YEAR])
    return alive, caught


def _sum_over_cohorts(
    population: Population, f: float, selectivity: Sequence[float], daily_factor: float
) -> Floats:
    """On each morning: the sum of daily_factor^age over the adults alive, with ages in days."""
    weeks, days = population.recruitment.weeks, np.arange(DAYS_PER_YEAR)
    arrivals = np.isin(days // DAYS_PER_WEEK + 1, weeks) / (DAYS_PER_WEEK * len(weeks))
    if population.juveniles:
        maturing = juvenile_fate(population, f, selectivity)[0]
        arrivals = (days + 1 == birthday_of(population)) * maturing
    mortality = f + first_value(population.natural_mortality)
    rate = daily_factor * math.exp(-mortality / DAYS_PER_YEAR)
    by_age = rate**days / (1 - rate**DAYS_PER_YEAR)  # this year's recruits, and all earlier ones
    return np.roll(np.fft.irfft(np.fft.rfft(arrivals) * np.fft.rfft(by_age)), 1)


def biomass_per_recruit(
    population: Population, f: float, selectivity: Sequence[float] = ()
) -> Floats:
    """The kg of adults on each morning of the year. `selectivity` is by class of juveniles."""
    growth = population.growth
    numbers = _sum_over_cohorts(population, f, selectivity, 1.0)
    still_to_grow = _sum_over_cohorts(population, f, selectivity, daily_rho(growth))
    lacking = growth.final_weight - growth.recruit_weight
    return np.asarray(growth.final_weight * numbers - lacking * still_to_grow)


def starting_weight(population: Population) -> float:
    """The mean weight of the first adults, in kg."""
    start, growth = population.start, population.growth
    if (f := start.fishing_mortality) is None:
        return start.mean_weight or growth.final_weight
    numbers = _sum_over_cohorts(population, f, (), 1.0)[0]
    biomass = biomass_per_recruit(population, f)[0]
    return float(biomass / numbers) if numbers > 1e-12 else growth.recruit_weight


def spawning_day(population: Population) -> int:
    """The morning, from 0, on which the stock's spawning biomass is taken."""
    return (spawning_week(population) - 1) * DAYS_PER_WEEK


def stock_recruit_curve(population: Population) -> BevertonHolt | Ricker:
    """The population's curve, worked out if it is stated by its steepness."""
    if not isinstance(stated := population.recruitment, Steepness):
        return stated
    per_recruit = biomass_per_recruit(population, 0.0)
    recruits = stated.unfished_biomass / per_recruit[0]
    return curve_through(stated, recruits * per_recruit[spawning_day(population)], recruits)


def unfished_biomass_by_day(population: Population, cells: int) -> Floats:
    """The kg of adults on each morning of an unfished year, on a sea of so many cells.

    It is 0 if the stock dies out, and infinite if it grows without limit.
    """
    curve, per_recruit = stock_recruit_curve(population), biomass_per_recruit(population, 0.0)
    spawners = per_recruit[spawning_day(population)]
    if curve.spawners == "cell":
        spawners = per_recruit[(np.array(curve.weeks) - 1) * DAYS_PER_WEEK].mean()
    if isinstance(curve, BevertonHolt):
        recruits = curve.maximum - curve.half_saturation / spawners
    elif curve.density_dependence:
        recruits = (curve.log_productivity + math.log(spawners)) / spawners
        recruits /= curve.density_dependence
    else:
        recruits = math.inf
    return np.asarray(max(recruits, 0.0) * (cells if curve.spawners == "cell" else 1) * per_recruit)
