"""Warnings where one group of adults is a poor stand-in for an assessed stock."""

import math

import numpy as np
import pandas as pd

from mixfish.common.errors import report
from mixfish.observations.assessment_series import StockSeries, format_years
from mixfish.observations.populations_adults import Adults
from mixfish.observations.populations_growth import grow

WORST_ERROR = 0.2  # r.m.s. of log biomass
MOST_YOUNG_CATCH = 1 / 3
LEAST_RECRUIT_SELECTIVITY = 1 / 3
FURTHEST_FROM_FBAR = 1.5


def check_adults(series: StockSeries, adults: Adults, *, juveniles: bool) -> None:
    """Warn of each way in which the population will not behave like the assessed stock."""
    if series.at_age:
        _check_selectivity(series, adults)
        if not juveniles:
            _check_young_catch(series, adults)
    else:
        _explain_stock_size(series, adults)
    errors = np.log(project_biomass(adults) / adults.table["biomass"].replace(0, np.nan)).dropna()
    if len(errors) > 1 and (error := math.sqrt((errors**2).mean())) > WORST_ERROR:
        report(
            f"{series.name}: with the assessment's own recruits and F, one group of ages "
            f"{adults.age} and up misses its biomass by {error:.2f} (r.m.s. of logs) in "
            f"{format_years(errors.index)}. Check growth and M, or try another recruit_age or "
            "fewer years"
        )


def project_biomass(adults: Adults) -> pd.Series:
    """Run the model in yearly steps on the assessment's recruits and F, while both are known."""
    table = adults.table.loc[adults.years]
    biomass, weight = table["biomass"].iloc[0], table["mean_weight"].iloc[0]
    numbers, projected = biomass / weight, {adults.years[0]: biomass}
    arrivals = table["recruits"].fillna(table["recruits"].mean())
    for year in adults.years[:-1]:
        numbers *= math.exp(-table.at[year, "fishing_mortality"] - adults.natural_mortality[year])
        biomass = numbers * grow(weight, adults.growth)
        biomass += arrivals[year + 1] * adults.growth.recruit_weight
        numbers += arrivals[year + 1]
        weight, projected[year + 1] = biomass / numbers, biomass
    return pd.Series(projected)


def _check_selectivity(series: StockSeries, adults: Adults) -> None:
    if not {"numbers", "catch_numbers"} <= set(series.at_age):
        return
    shares = series.at_age["catch_numbers"] / series.at_age["numbers"].replace(0, np.nan)
    rates = shares.loc[adults.years, adults.age :].mean()
    usual = rates.iloc[1:].median()
    if rates.iloc[0] < LEAST_RECRUIT_SELECTIVITY * usual:
        fished = (rates >= LEAST_RECRUIT_SELECTIVITY * usual).idxmax()
        report(
            f"{series.name}: fish of age {adults.age} are caught at {rates.iloc[0] / usual:.0%} of "
            "the rate of older ones, but the model fishes all adults alike. "
            f"Use recruit_age={fished} or more, with juveniles=True"
        )


def _check_young_catch(series: StockSeries, adults: Adults) -> None:
    whole = series.yearly["catch"].loc[adults.years].dropna()
    young = whole.sum() - adults.table["catch"].loc[whole.index].sum()
    if young > MOST_YOUNG_CATCH * whole.sum():
        report(
            f"{series.name}: {young / whole.sum():.0%} of the catch by weight is younger than "
            f"{adults.age}, and is left out. Lower recruit_age, or add juveniles=True"
        )


def _explain_stock_size(series: StockSeries, adults: Adults) -> None:
    note = (
        f"{series.name} has no values at age, so its stock size stands for all fish of age "
        f"{adults.age} and up, and the whole catch is taken from them. If it is SSB, recruit_age "
        "should be the age at which most fish mature."
    )
    if (scale := adults.recruit_scale) is not None:
        note += (
            f" Its recruits, of age {series.first_age}, are multiplied by {scale:.3g} so that the "
            "model keeps that size."
        )
        if scale > 1.25:
            note += " That is more fish than there were: check growth, M and the recruits' unit."
    both = adults.table.join(series.yearly["fbar"]).loc[adults.years]
    fishing, fbar = both[["fishing_mortality", "fbar"]].dropna().mean()
    if fishing > FURTHEST_FROM_FBAR * fbar or fbar > FURTHEST_FROM_FBAR * fishing:
        note += (
            f" One group fits badly: its F averages {fishing:.2f} where Fbar is {fbar:.2f}, "
            "so use a table at age if you can."
        )
    report(note)
