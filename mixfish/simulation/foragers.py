"""A scenario's predators, placed on its grid."""

import math

import numpy as np

from mixfish.scenarios.predators import Predator
from mixfish.scenarios.scenario import Scenario
from mixfish.sea.seaways import cell_of, seaways_of
from populations.base import DAYS_PER_YEAR
from populations.predation import EXPONENTS, Forager, foraging_spread


def foragers_of(scenario: Scenario) -> list[Forager]:
    """The predators of a scenario in cells, as arrays."""
    return [_forager(predator, scenario) for predator in scenario.predators]


def _forager(predator: Predator, scenario: Scenario) -> Forager:
    grid = scenario.grid
    distances = seaways_of(grid).distances([cell_of(site, grid) for site in predator.haul_outs])
    shares = np.array(predator.haul_out_shares or [1.0] * len(distances))
    liking = np.array([predator.preference.get(name, 0.0) for name in scenario.population_names])
    return Forager(
        foraging_spread(distances, shares / shares.sum(), predator.foraging_range),
        predator.search_rate * liking / DAYS_PER_YEAR,
        (predator.max_intake or math.inf) / DAYS_PER_YEAR,
        EXPONENTS[predator.response],
    )
