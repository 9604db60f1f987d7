"""A stock's catch in the coming year, as a manager would work it out."""

import math

from populations.base import DAYS_PER_WEEK, DAYS_PER_YEAR
from populations.parameters import Population, daily_rho


def forecast_catch(
    population: Population,
    start: tuple[float, float],
    recruits: float,
    predation: float,
    fishing_mortality: float,
) -> float:
    """A year in one cell from (biomass, numbers), with even F and predation, both per year."""
    (biomass, numbers), growth, weeks = start, population.growth, population.recruitment.weeks
    deaths = fishing_mortality + predation + population.natural_mortality
    survival, rho = math.exp(-deaths / DAYS_PER_YEAR), daily_rho(growth)
    daily, summed = recruits / (len(weeks) * DAYS_PER_WEEK), 0.0
    for day in range(DAYS_PER_YEAR):
        arriving = daily * (day // DAYS_PER_WEEK + 1 in weeks)
        summed += biomass
        biomass = survival * (growth.final_weight * (1 - rho) * numbers + rho * biomass)
        biomass += growth.recruit_weight * arriving
        numbers = survival * numbers + arriving
    return summed * (1 - survival) * fishing_mortality / deaths if deaths else 0.0
