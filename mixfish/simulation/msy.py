"""The true maximum sustainable yield of a scenario's populations."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from fleets.quotas import mean_selectivity
from mixfish.common.arguments import checking
from mixfish.common.validation import plain, validate
from mixfish.results.archive import Archive
from mixfish.scenarios.calendar_years import in_run_years
from mixfish.scenarios.parts import stages_of
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.engine import new_engine
from mixfish.simulation.model import model_around
from populations.by_year import in_year
from populations.per_recruit import stock_recruit_curve

RATES = (0.0, 0.06, 0.12, 0.2, 0.3, 0.45, 0.7, 1.2)
YEARS = 40


@checking
def find_msy(scenario: Scenario) -> pd.DataFrame:
    """The true reference points, under an F that is the same in every cell and on every day.

    The fish live for 40 years at each of eight F, with their movement and predators, without
    vessels or noise in recruitment. Under a changing climate or M, these are year 40's values.

    Args:
        scenario: The fishery. Its fleets give only the selectivity of juveniles.

    Returns:
        By population: `f_msy` [per year], and `b_msy`, `msy` and `unfished` biomass [kg]. Biomass
        is that of 1 January, and yield is of the fish that may be sold.
    """
    found = _reference_points(
        in_run_years(scenario).model_copy(update={"name": "", "closures": (), "quotas": ()})
    )
    for name in found["population"][found["f_msy"] == RATES[-1]]:
        warnings.warn(f"the yield of {name!r} still rises at F = {RATES[-1]}", stacklevel=3)
    return found.copy()


@lru_cache(maxsize=8)
def _reference_points(scenario: Scenario) -> pd.DataFrame:
    from scipy.interpolate import CubicSpline, PchipInterpolator

    biomass, yields = np.stack([_equilibrium(scenario, f) for f in RATES], axis=1)
    fine, each = np.linspace(0, RATES[-1], 1201), np.arange(biomass.shape[1])
    curves, best = CubicSpline(RATES, yields)(fine), yields.argmax(axis=0)
    edges = np.array([RATES[0], *RATES, RATES[-1]])  # a spline may swing where a stock collapses
    near = (fine[:, None] >= edges[best]) & (fine[:, None] <= edges[best + 2])
    peak = np.where(near, curves, -np.inf).argmax(axis=0)
    return pd.DataFrame(
        {
            "population": scenario.population_names,
            "f_msy": fine[peak],
            "b_msy": PchipInterpolator(RATES, biomass)(fine)[peak, each],
            "msy": curves[peak, each],
            "unfished": biomass[0],
        }
    )


def _equilibrium(scenario: Scenario, f: float) -> Any:
    """Biomass and yield by population. An even F is just more natural mortality."""
    data, stages = plain(scenario), stages_of(scenario)
    rates = np.full(len(stages.names), f)
    for p, population in enumerate(data["populations"]):
        stated = scenario.populations[p]
        mortality = [in_year(stated.natural_mortality, year + 1) + f for year in range(YEARS)]
        # The curve is worked out first, since a steepness is that of the unfished stock.
        curve = plain(stock_recruit_curve(stated)) | {"cell_sd": 0, "year_sd": 0, "given": {}}
        population |= {"natural_mortality": mortality, "recruitment": curve}
        if young := population["juveniles"]:
            shares = mean_selectivity(scenario.fleets, population["name"], len(young["weights"]), 1)
            young["natural_mortality"] = list(young["natural_mortality"] + f * np.array(shares))
            rates[stages.rows[p]] *= shares * (
                np.array(young["weights"]) >= young["minimum_weight"]
            )
    record = dict.fromkeys(data["record"], "none") | {"daily": "last 1"}
    bare = validate(
        Scenario, data | {"fleets": [], "surveys": [], "years": YEARS, "record": record}
    )
    daily = model_around(new_engine(bare, 1, 1, Archive())).run().daily
    biomass = daily["biomass"].to_numpy().reshape(-1, len(rates))
    return biomass[0, : len(scenario.populations)], stages.whole(rates * biomass.mean(axis=0))
