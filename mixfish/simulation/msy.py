"""The true maximum sustainable yield of a scenario's populations."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mixfish.common.arguments import checking
from mixfish.common.validation import plain, validate
from mixfish.results.archive import Archive
from mixfish.scenarios.calendar_years import in_run_years
from mixfish.scenarios.parts import juvenile_selectivity, stages_of
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.engine import new_engine
from mixfish.simulation.model import model_around
from populations.base import Floats

RATES = (0.0, 0.06, 0.12, 0.2, 0.3, 0.45, 0.7, 1.2)
YEARS = 40


@checking
def find_msy(scenario: Scenario) -> pd.DataFrame:
    """The true reference points, under an F that is the same in every cell and on every day.

    The fish live for 40 years at each of eight F, with their movement and predators, without
    vessels or noise in recruitment. Under a changing climate or M, these are year 40's values.

    Args:
        scenario: The fishery. Its fleets give only the F of juveniles over that of adults.
            Discards may survive, unless a landing obligation holds in its last year.

    Returns:
        By population: `f_msy` [per year], and `b_msy`, `msy` and `unfished` biomass [kg]. Biomass
        is that of 1 January, and yield is of the fish that may be sold.
    """
    scenario = in_run_years(scenario)
    selectivity = [1.0] * len(scenario.populations)
    for p in range(len(scenario.populations)):
        selectivity += juvenile_selectivity(scenario, p, 1, obligation_year=scenario.years)
    found = _reference_points(
        scenario.model_copy(update={"name": "", "closures": (), "quotas": ()}), tuple(selectivity)
    )
    for name in found["population"][found["f_msy"] == RATES[-1]]:
        warnings.warn(f"the yield of {name!r} still rises at F = {RATES[-1]}", stacklevel=3)
    return found.copy()


@lru_cache(maxsize=8)
def _reference_points(scenario: Scenario, selectivity: tuple[float, ...]) -> pd.DataFrame:
    from scipy.interpolate import CubicSpline, PchipInterpolator

    bare = _without_vessels_or_noise(scenario)
    levels = [_equilibrium(bare, f * np.array(selectivity)) for f in RATES]
    biomass, yields = np.stack(levels, axis=1)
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


def _without_vessels_or_noise(scenario: Scenario) -> Scenario:
    data = plain(scenario)
    for population in data["populations"]:
        population["recruitment"] |= {"cell_sd": 0, "year_sd": 0, "given": {}}
    record = dict.fromkeys(data["record"], "none") | {"daily": "last 1"}
    return validate(
        Scenario, data | {"fleets": [], "surveys": [], "years": YEARS, "record": record}
    )


def _equilibrium(scenario: Scenario, fishing: Floats) -> Any:
    """Biomass and yield by population, under an even F for each stage.

    The scenario keeps its own M, since its steepness and its full range are the unfished stock's.
    """
    engine, stages = new_engine(scenario, 1, 1, Archive()), stages_of(scenario)
    engine.stocks.impose_mortality(fishing)
    biomass = model_around(engine).run().daily["biomass"].to_numpy().reshape(-1, len(fishing))
    is_sold = [True] * len(stages.populations) + [not young.undersized for young in stages.classes]
    yields = stages.whole(fishing * is_sold * biomass.mean(axis=0))
    return biomass[0, : len(stages.populations)], yields
