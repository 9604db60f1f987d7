"""The map of fish that figures, clips and reports draw beneath the vessels."""

from collections.abc import Sequence

import numpy as np

from mixfish.results.result import Result
from mixfish.scenarios.units import in_cells
from populations.base import Floats
from populations.by_year import in_year


def field_of(
    result: Result,
    year: int,
    weeks: Sequence[int],
    population: str | None,
    fleets: Sequence[str] = (),
) -> tuple[Floats, str]:
    """Maps [week, y, x] and their label: a population's biomass, or else the value of all fish.

    For one fleet, the value is what a tow of that fleet would earn.
    """
    maps = result.read_maps(year, weeks=weeks, populations=population).to_numpy()[0]
    if population is not None:
        return maps[:, 0].astype(np.float64), f"{population} (kg per cell)"
    scenario = in_cells(result.scenario)
    weights, label = (
        [in_year(scenario.prices.get(n, 0.0), year) for n in scenario.population_names],
        "Value of fish (money per cell)",
    )
    if len(fleets) == 1:
        fleet = scenario.fleets[scenario.fleet_names.index(fleets[0])]
        prices = {**scenario.prices, **fleet.prices}
        weights = [
            in_year(prices.get(name, 0.0), year) * in_year(fleet.catchability.get(name, 0.0), year)
            for name in scenario.population_names
        ]
        label = "Value of a tow (money)"
    if not any(weights):
        weights, label = [1.0] * len(weights), "All fish (kg per cell)"
    return np.tensordot(weights, maps, (0, 1)), label
