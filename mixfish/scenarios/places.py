"""The maps that a scenario describes."""

import warnings

import numpy as np
from numpy.typing import NDArray

from fleets.survey import StratifiedSurvey, Survey
from mixfish.common.streams import stream_for
from mixfish.scenarios.parts import ScenarioParts
from mixfish.sea.grid import Grid, area_mask
from populations.base import Floats
from populations.habitat import Site, draw_habitat
from populations.parameters import Population


def spawning_grounds(scenario: ScenarioParts) -> list[NDArray[np.bool_]]:
    """Each population's spawning grounds [y, x]."""
    shape = scenario.grid.shape
    return [
        area_mask(shape, p.spawning.boxes, p.spawning.cells) if p.spawning else area_mask(shape)
        for p in scenario.populations
    ]


def survey_areas(survey: Survey | StratifiedSurvey, grid: Grid) -> list[NDArray[np.bool_]]:
    """The sea [y, x] of each stratum or, for fixed stations, all of it."""
    if isinstance(survey, Survey):
        return [grid.sea]
    return [area_mask(grid.shape, s.boxes, s.cells) & grid.sea for s in survey.strata]


def draw_habitats(scenario: ScenarioParts) -> Floats:
    """Habitat [population, y, x]."""
    return np.stack([_draw(scenario, population) for population in scenario.populations])


def changed_habitats(habitat: Floats, old: ScenarioParts, new: ScenarioParts) -> Floats:
    """A copy of a running model's habitat, redrawn where a new scenario differs."""
    reseeded = old.habitat_seed != new.habitat_seed
    return np.stack(
        [
            _draw(new, after) if reseeded or before.habitat != after.habitat else kept
            for kept, before, after in zip(habitat, old.populations, new.populations, strict=True)
        ]
    )


def _draw(scenario: ScenarioParts, population: Population) -> Floats:
    rng = stream_for(scenario.habitat_seed, "habitat", population.name)
    grid = scenario.grid
    depth = None if grid.depth is None else np.asarray(grid.depth)
    site = Site(grid.shape, depth, grid.cell_km if scenario.units == "km" else None)
    habitat = draw_habitat(population.habitat, site, rng) * grid.sea
    if not habitat.any():
        warnings.warn(
            f"the habitat of {population.name!r} is 0 everywhere, so its fish will not move; "
            "check its map, or try another habitat_seed or a smaller scale",
            stacklevel=2,
        )
    return habitat
