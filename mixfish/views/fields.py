"""What tracks, clips and reports all draw: vessels' legs, and the field beneath them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleets.base import in_year
from mixfish.results.result import Result
from mixfish.scenarios.scenario import Scenario
from mixfish.scenarios.units import in_cells
from populations.base import Floats


class Legs(NamedTuple):
    """The way to each tow from the one before on its trip. Points are [tow, (x, y)]."""

    start: Floats
    travel: Floats
    end: Floats
    searching: NDArray[np.bool_]

    def segments(
        self, rows: NDArray[np.intp], done: Floats | float = 1.0
    ) -> tuple[Floats, NDArray[np.intp]]:
        """Lines for some legs, sailed up to a share of their length, and where in `rows` each is.

        A leg that wraps is two lines, which run off the map at opposite edges.
        """
        travel = self.travel[rows]
        wraps = np.flatnonzero(np.abs(self.start[rows] + travel - self.end[rows]).sum(axis=1) > 0.1)
        owners = np.r_[np.arange(len(rows)), wraps]
        starts = np.concatenate([self.start[rows], (self.end[rows] - travel)[wraps]])
        sailed = (travel * np.reshape(done, (-1, 1)))[owners]
        return np.stack([starts, starts + sailed], axis=1), owners


def legs_of(tows: pd.DataFrame, scenario: Scenario) -> Legs:
    """The legs of a logbook. The first tow of a trip has one of no length."""
    end = tows[["x", "y"]].to_numpy(np.float64)
    last = tows.groupby(["vessel", "trip"])[["x", "y"]].shift().to_numpy(np.float64)
    start = np.where(np.isnan(last), end, last)
    searching = (tows["mode"] == "explore").to_numpy()
    wrapping = tows["fleet"].isin([f.name for f in scenario.fleets if f.edges == "wrap"]).to_numpy()
    heading = np.radians(tows["heading"].to_numpy(np.float64))
    logged = (tows["step"].to_numpy() * np.array([np.sin(heading), np.cos(heading)])).T
    by_log = (searching & wrapping & ~np.isnan(last[:, 0]))[:, None]
    return Legs(start, np.where(by_log, logged, end - start), end, searching)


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
