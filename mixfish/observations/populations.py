"""From an assessment's adults to a `Population`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, report, whole_number
from mixfish.common.validation import validate
from mixfish.observations.assessment_series import StockSeries
from mixfish.observations.populations_adults import Adults
from mixfish.observations.populations_curve import FEWEST_PAIRS, fit_curve
from mixfish.observations.populations_growth import grow
from populations.base import DAYS_PER_YEAR, WEEKS_PER_YEAR
from populations.parameters import Juveniles, Population
from populations.per_recruit import biomass_per_recruit, spawning_day
from populations.recruitment import Steepness

FURTHEST_LEVEL = 1.5  # between the assessment's mean recruits and the curve's
FURTHEST_UNFISHED = 3.0  # the unfished recruits, over the assessment's mean


def build_population(
    series: StockSeries,
    adults: Adults,
    stated: Mapping[str, float],
    given_recruits: bool | int,
    fields: Mapping[str, Any],
) -> Population:
    """`stated` has any fields of `Steepness` that the user set, and `fields` those of the rest."""
    natural = adults.natural_mortality.loc[adults.years]
    data = {
        "name": series.name,
        "natural_mortality": natural.iloc[0] if np.ptp(natural) < 1e-9 else natural.to_dict(),
        "growth": adults.growth,
        "spawning": {"weeks": [1]},
        **fields,
    }
    if "start" not in data:
        data["start"] = _find_start(series, adults)
    if data.get("juveniles") is True:
        data["juveniles"] = _make_juveniles(series, adults)
    if "recruitment" in data:
        return validate(Population, data)

    # Recruits of 1 January arrive in the week before, so that the day's biomass includes them.
    curve = {"kind": "steepness", "weeks": [WEEKS_PER_YEAR], "steepness": 1, "unfished_biomass": 1}
    checked = validate(Steepness, curve | dict(stated))
    stated = {name: getattr(checked, name) for name in stated}
    draft = validate(Population, data | {"recruitment": checked})
    age, recruits = _count_entrants(series, adults, draft.juveniles)
    curve |= {
        "lag": age - 1,
        "given": _choose_given(recruits, adults.years, given_recruits),
        **_fit_recruitment(draft, adults, recruits.shift(-age), stated),
        **stated,
    }
    return validate(Population, data | {"recruitment": curve})


def _find_start(series: StockSeries, adults: Adults) -> dict[str, float]:
    first = adults.table.loc[adults.years[0]]
    if not first["biomass"] > 0:
        raise InputError(
            f"{series.name} has no biomass in {adults.years[0]}; let years= start in a year that "
            "has one, or give start="
        )
    return {
        "year": adults.years[0],
        "biomass": first["biomass"],
        "mean_weight": first["mean_weight"],
    }


def _make_juveniles(series: StockSeries, adults: Adults) -> Juveniles:
    """One class for each age from 1, or the youngest assessed, up to the adults."""
    if "natural_mortality" not in series.at_age:
        raise InputError(
            f"juveniles=True needs weights and M at age, which {series.name} lacks; "
            "give juveniles=mf.Juveniles(weights=..., natural_mortality=...)"
        )
    weight, natural = (
        series.at_age[name].loc[adults.years, 1 : adults.age].mean().to_numpy()
        for name in ("weight", "natural_mortality")
    )
    if len(weight) < 2:
        raise InputError(
            f"juveniles=True: {series.name} has no ages from 1 up that are below "
            f"recruit_age = {adults.age}; raise recruit_age"
        )
    # A class keeps one weight all year, so it gets that of the middle of the year.
    midyear = np.minimum((weight[:-1] + weight[1:]) / 2, adults.growth.recruit_weight)
    return Juveniles(weights=midyear.tolist(), natural_mortality=natural[:-1].tolist())


def _count_entrants(
    series: StockSeries, adults: Adults, juveniles: Juveniles | None
) -> tuple[int, pd.Series]:
    """The age at which fish enter the model, and their numbers on each 1 January."""
    if juveniles is None:
        return adults.age, adults.table["recruits"]
    classes = len(juveniles.weights)
    if (age := adults.age - classes) < 1:
        raise InputError(
            f"juveniles: has {classes} classes, one for each age from 1 up, "
            f"so recruit_age = {adults.age} should be at least {classes + 1}"
        )
    if age in (numbers := series.at_age.get("numbers", {})):
        return age, numbers[age]
    survival = math.exp(-sum(juveniles.natural_mortality))
    return age, adults.table["recruits"].shift(-classes) / survival


def _choose_given(recruits: pd.Series, years: range, given: bool | int) -> dict[int, float]:
    """The known recruits, by the year in whose last week they arrive."""
    if given is False:
        return {}
    last = years[-1] + 1
    if given is not True:
        last = whole_number("given_recruits", given, years[0], last)
    known = recruits.loc[years[0] + 1 : last].dropna()
    return {int(year) - 1: float(fish) for year, fish in known.items()}


def _fit_recruitment(
    draft: Population, adults: Adults, offspring: pd.Series, stated: Mapping[str, float]
) -> dict[str, float]:
    """The fields of `Steepness`, from each assessed year's spawners and their `offspring`."""
    day = spawning_day(draft)
    spawners = _count_spawners(adults, day / DAYS_PER_YEAR)
    usable = (spawners > 0) & (offspring > 0)
    if usable.sum() < FEWEST_PAIRS:
        if {"steepness", "unfished_biomass"} <= set(stated):
            if "year_sd" not in stated:
                report(f"{draft.name}: recruitment has no scatter; give year_sd= to add some")
            return {}
        raise InputError(
            f"{draft.name} has {usable.sum()} years with both spawners and their recruits, and a "
            f"curve needs {FEWEST_PAIRS}; add steepness=...; unfished_biomass=... (kg)"
        )
    per_recruit, unfished = biomass_per_recruit(draft, 0.0), stated.get("unfished_biomass")
    curve = fit_curve(
        spawners[usable].to_numpy(),
        offspring[usable].to_numpy(),
        per_recruit[day],
        stated.get("steepness"),
        None if unfished is None else unfished / per_recruit[0],
    )
    if not 1 / FURTHEST_LEVEL < curve.level < FURTHEST_LEVEL:
        report(
            f"{draft.name}: at the assessment's own spawners, this curve gives "
            f"{1 / curve.level:.2g} times its recruits; check steepness and unfished_biomass (kg)"
        )
    seen = offspring[usable]
    if curve.unfished_recruits > max(FURTHEST_UNFISHED * seen.mean(), seen.max()):
        report(
            f"{draft.name}: with a steepness of {curve.steepness:.2f}, the unfished stock has "
            f"{curve.unfished_recruits / seen.mean():.1f} times the mean assessed recruits, which "
            "is far outside the data. Less fishing may look too good: try a higher steepness= or "
            "a lower unfished_biomass="
        )
    return {
        "steepness": curve.steepness,
        "unfished_biomass": curve.unfished_recruits * per_recruit[0],
        "year_sd": curve.year_sd,
    }


def _count_spawners(adults: Adults, elapsed: float) -> pd.Series:
    """Carry each year's biomass from 1 January to the day on which the model counts spawners."""
    table = adults.table
    fishing = table["fishing_mortality"].ffill().bfill().fillna(0.0)
    survival = np.exp(-(fishing + adults.natural_mortality) * elapsed)
    gain = grow(table["mean_weight"], adults.growth, elapsed) / table["mean_weight"]
    return table["biomass"] * survival * gain
