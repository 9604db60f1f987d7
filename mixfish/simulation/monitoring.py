"""Each year's indices of abundance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleets.advice.procedures import COMMERCIAL
from fleets.state import FleetState
from fleets.survey import SurveyVessel
from mixfish.results.indices import catch_rates, index_table, survey_row, unknown
from mixfish.scenarios.parts import stages_of
from mixfish.scenarios.scenario import Scenario
from populations.base import Floats
from populations.by_year import in_year


class Monitoring:
    """`indices` is [finished year, index, population]: the surveys, then the catch rates."""

    def __init__(
        self, scenario: Scenario, fleet_state: FleetState, surveys: Sequence[SurveyVessel]
    ) -> None:
        self._scenario, self._fleet_state, self._surveys = scenario, fleet_state, surveys
        self.names = [*(survey.name for survey in surveys), *COMMERCIAL]
        self.indices = unknown(0, len(self.names), len(scenario.populations))

    def close_year(self, year: int, biomass: Floats) -> None:
        """Add the year's indices. `biomass` [day, population] is the truth."""
        commercial = unknown(len(COMMERCIAL), biomass.shape[1])
        commercial["truth"] = biomass.mean(axis=0)
        tows, catches = self._fleet_state.tows_from(0)
        cells, catches = tows["cell"].astype(np.intp), stages_of(self._scenario).whole(catches)
        fleets = self._fleet_state.arrays.vessels["fleet"]
        for p, name in enumerate(self._scenario.population_names):
            able = [in_year(f.catchability.get(name, 0.0), year) > 0 for f in self._scenario.fleets]
            ours: Any = slice(None)
            if not all(able):
                ours = np.array(able)[fleets].take(tows["vessel"])
            commercial["value"][:, p] = catch_rates(cells[ours], catches[:, p][ours])
        surveys = [survey_row(vessel, biomass[vessel.day - 1]) for vessel in self._surveys]
        self.indices = np.concatenate([self.indices, [[*surveys, *commercial]]])

    def table(self, years: int) -> pd.DataFrame:
        """The indices of the first years."""
        populations = self._scenario.population_names
        return index_table(self.indices[:years], range(1, years + 1), self.names, populations)

    def state(self) -> dict[str, NDArray[Any]]:
        """The arrays that say all there is to say."""
        return {"indices": self.indices}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Copy in what `state` gave."""
        self.indices = state["indices"].copy()
