"""Settings that are valid, but cannot act or contradict each other.

They give warnings before a run, and not errors, since a saved run must open whatever it was given.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np
from pydantic import BaseModel

from closures.parameters import Closure, FixedClosure, HotspotClosure, InformedClosure, MoveOnRule
from fleets.survey import day_of_haul, most_hauls
from mixfish.common.validation import fields_of, label_of
from mixfish.scenarios.idle_fleets import Notes, catches, idle_fleets, is_set
from mixfish.scenarios.parts import ScenarioParts, recorded_years, stages_of
from mixfish.scenarios.places import nurseries_of, spawning_grounds
from mixfish.scenarios.units import in_cells
from mixfish.sea.grid import area_mask, cells_to_cover
from populations.base import Floats
from populations.stages import juveniles_name

EARLIEST_CALENDAR_YEAR = 1000


def warn_of(notes: Iterable[str], stacklevel: int = 3) -> None:
    """A warning for each different note."""
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=stacklevel)


def idle_settings(scenario: ScenarioParts, habitat: Floats) -> Notes:
    """What is idle whatever code is attached. `habitat` is [population, y, x]."""
    yield from unreached_years(scenario, "", scenario)
    for name, text in scenario.record:
        if text[0].isdigit() and not recorded_years(scenario.record, name, scenario.years):
            yield f'record.{name} = "{text}" keeps none of the years 1 to {scenario.years}'
    yield from _grid(scenario)
    yield from _populations(scenario, habitat)
    yield from _young(scenario)
    yield from idle_fleets(scenario, habitat)
    for closure in scenario.closures:
        yield from idle_closure(closure, scenario)
    for survey in scenario.surveys:
        if getattr(survey, "stations", ()) and is_set(survey, "lattice"):
            yield f"surveys.{survey.name}.lattice is not used, as stations are given; drop one"
        last = most_hauls(survey) - 1
        without_rest = survey.first_day + last // survey.stations_per_day
        if is_set(survey, "days_per_week") and day_of_haul(survey, last) == without_rest:
            yield f"surveys.{survey.name}.days_per_week cannot act, as it ends before a day of rest"
    for predator in scenario.predators:
        if not (predator.search_rate and any(predator.preference.values())):
            yield f"predators.{predator.name} eat nothing; give a search_rate and a preference"


def idle_climate(scenario: ScenarioParts) -> Notes:
    """Temperature acts only by making some cells suit a population better than others."""
    climate, niches = (
        in_cells(scenario).climate,
        [p for p in scenario.populations if p.tolerance or (p.juveniles and p.juveniles.tolerance)],
    )
    if not niches:
        if climate.warming or climate.kind == "array":
            yield "the climate cannot act, as no population has a thermal tolerance; give one"
    elif not any(
        np.ptp(climate.temperature(scenario.grid.shape, 1, week)[scenario.grid.sea])
        for week in (1, 14, 27, 40)
    ):
        yield (
            f"populations.{niches[0].name}.tolerance cannot act, nor can any warming, as all cells "
            "have the same temperature; give the climate a gradient, or maps"
        )


def idle_in_a_branch(old: ScenarioParts, new: ScenarioParts) -> Notes:
    """Changes that come too late."""
    for before, after in zip(old.populations, new.populations, strict=True):
        if before.start != after.start:
            yield f"populations.{after.name}.start cannot act in a branch; edit model.biomass"


def _years_in(value: Any, path: str) -> Iterator[tuple[str, int]]:
    """Every year that a part of a scenario names, with its path."""
    if isinstance(value, BaseModel):
        value = fields_of(value)
    if isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
        value = {label_of(fields_of(part)): part for part in value}
    for key, part in value.items() if isinstance(value, Mapping) else ():
        if isinstance(key, int):
            yield path, key
        elif key in ("first_year", "last_year") and isinstance(part, int):
            yield f"{path}.{key}", part
        else:
            yield from _years_in(part, f"{path}.{key}".lstrip("."))


def unreached_years(part: BaseModel, trail: str, scenario: ScenarioParts) -> Notes:
    """Calendar years, and starts after the end. A yearly table may be longer than the run."""
    for path, year in _years_in(part, trail):
        if year <= scenario.years:
            continue
        if year >= EARLIEST_CALENDAR_YEAR:
            meant = year - scenario.start_year + 1
            advice = f"give {meant}" if 1 <= meant <= scenario.years else "set start_year too"
            yield (
                f"{path}: year {year} is never reached, as years count from 1 and not by the "
                f"calendar. This run starts in {scenario.start_year}, so for {year} {advice}"
            )
        elif path.endswith(".first_year"):
            yield f"{path}: year {year} is never reached, as the run has {scenario.years} years"


def _grid(scenario: ScenarioParts) -> Notes:
    grid = scenario.grid
    if grid.bounds and grid.cell_km and find_spec("pyproj"):
        width, height = cells_to_cover(grid.bounds, grid.cell_km)
        if abs(width - grid.width) > 1 + width / 20 or abs(height - grid.height) > 1 + height / 20:
            yield (
                f"grid: {grid.width} x {grid.height} cells of {grid.cell_km:g} km stretch or cut "
                f"the sea within its bounds, which takes {width} x {height}; use mixfish.geo.grid"
            )


def _populations(scenario: ScenarioParts, habitat: Floats) -> Notes:
    grounds = spawning_grounds(scenario)
    for population, quality, ground in zip(scenario.populations, habitat, grounds, strict=True):
        path, start, spawning = (
            f"populations.{population.name}",
            population.start,
            population.spawning,
        )
        if start.cell is None and (is_set(start, "moves") or is_set(start, "decay")):
            yield f"{path}.start: moves and decay cannot act without a cell to start from"
        if spawning is None or not quality.any():
            continue
        if ground.any() and not quality[ground].any():
            where = "have no habitat" if scenario.grid.sea[ground].any() else "are all on land"
            yield f"{path}.spawning draws no fish, as its grounds {where}; move them"
        # Without grounds, its first week still says when a whole stock's spawners are counted.
        meant_grounds = hasattr(spawning.cells, "shape") or is_set(spawning, "factor")
        if not ground.any() and (meant_grounds or population.recruitment.spawners == "cell"):
            yield f"{path}.spawning draws no fish, as its grounds are empty; give boxes or cells"


def _young(scenario: ScenarioParts) -> Notes:
    for population, own in zip(scenario.populations, nurseries_of(scenario), strict=True):
        path, young = f"populations.{population.name}", population.juveniles
        for part, habitat in zip(("larvae.nursery", "juveniles.habitat"), own, strict=True):
            if habitat is not None and not habitat.any():
                yield f"{path}.{part} is 0 everywhere at sea, so few fish or none will recruit"
        if young and young.minimum_weight:
            if young.minimum_weight <= min(young.weights):
                yield f"{path}.juveniles.minimum_weight cannot act, as no class is lighter"
            elif not catches(scenario.fleets, juveniles_name(population.name)):
                yield f"{path}.juveniles.minimum_weight cannot act without a gear's selectivity"


def idle_closure(closure: Closure, scenario: ScenarioParts) -> Notes:
    """What keeps a closure, or a part of it, from closing anything."""
    path = f"closures.{closure.name}"
    bound = [f for f in scenario.fleets if f.name in (closure.fleets or scenario.fleet_names)]
    if not bound:
        yield f"{path} cannot act, as there are no fleets"
    elif isinstance(closure, MoveOnRule) and not catches(bound, closure.protect):
        yield f"{path} is never triggered, as no fleet that it binds catches {closure.protect!r}"
    elif (name := getattr(closure, "protect", "")) in stages_of(scenario).young:
        survey = next(
            (s for s in scenario.surveys if getattr(closure, "survey", "") in (None, s.name)), None
        )
        shares = [
            v
            for n, v in (survey.selectivity if survey else {}).items()
            if juveniles_name(n) == name
        ]
        seen = {"logbook": catches(scenario.fleets, name), "survey": np.any(shares)}
        if not seen.get(getattr(closure, "source", ""), True):
            yield f"{path} sees no {name}, as its source has no selectivity for them"
    if isinstance(closure, FixedClosure):
        yield from _fixed_areas(closure, scenario)
    if isinstance(closure, InformedClosure) and closure.survey and closure.source != "survey":
        yield f'{path}.survey is not used with source = "{closure.source}"'
    if isinstance(closure, HotspotClosure) and closure.resolution >= max(scenario.grid.shape) > 1:
        yield f"{path}.resolution = {closure.resolution} is in cells, and covers the sea"


def _fixed_areas(closure: FixedClosure, scenario: ScenarioParts) -> Notes:
    path, grid = f"closures.{closure.name}", scenario.grid
    seasons = {f"{path}.seasons (item {n})": s for n, s in enumerate(closure.seasons, start=1)}
    areas: dict[str, Any] = {path: closure, **seasons}
    for where, area in areas.items():
        mask = area_mask(grid.shape, area.boxes, area.cells)
        if mask.any() and not grid.sea[mask].any():
            yield f"{where} closes nothing, as it lies wholly on land"
        elif not mask.any() and (area is not closure or hasattr(area.cells, "shape")):
            yield f"{where} closes nothing, as its area is empty"
    never = [s for s in closure.seasons if closure.weeks and not set(s.weeks) & set(closure.weeks)]
    if never:
        yield f"{path}: the season of weeks {list(never[0].weeks)} lies outside the closure's weeks"
