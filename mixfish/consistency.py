"""Checks that the parts of a scenario fit each other."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from closures.parameters import Closure, FixedClosure, InformedClosure
from mixfish.errors import suggest
from populations.base import WEEKS_PER_YEAR
from populations.climate import ArrayClimate
from populations.habitat import ArrayHabitat

if TYPE_CHECKING:
    from mixfish.scenario import Grid, Scenario

LONGEST_NAME = 80


def check_scenario(scenario: "Scenario") -> None:
    """Raise ValueError for the first part that does not fit."""
    for group in ("populations", "fleets", "surveys", "closures"):
        check_names(group, [part.name for part in getattr(scenario, group)])
    _check_climate(scenario)
    _check_populations(scenario)
    _check_fleets(scenario)
    for closure in scenario.closures:
        _check_closure(closure, scenario)
    for survey in scenario.surveys:
        path = f"surveys.{survey.name}"
        _check_known(f"{path}.catchability", survey.catchability, scenario.population_names)
        _check_inside(f"{path}.stations", survey.stations, scenario.grid)


def check_names(group: str, names: Sequence[str]) -> None:
    """Names must tell their owners apart, and stay text in a spreadsheet."""
    seen = set()
    for name in names:
        if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
            raise ValueError(
                f"{group}: the name {name!r} should be 1 to {LONGEST_NAME} printable characters, "
                "with no space at either end"
            )
        if name[0] in "=+-@*":
            raise ValueError(
                f"{group}: the name {name!r} should not start with {name[0]}, "
                "which marks a formula in a spreadsheet or a pattern in a path"
            )
        if name.casefold() in seen:
            raise ValueError(f"{group}: the name {name!r} is used twice; give each its own")
        seen.add(name.casefold())


def _check_known(path: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{path}: unknown name {name!r}; {suggest(name, known)}")


def _check_inside(path: str, points: Iterable[tuple[float, float]], grid: "Grid") -> None:
    for x, y in points:
        if not (-0.5 <= x <= grid.width - 0.5 and -0.5 <= y <= grid.height - 0.5):
            raise ValueError(
                f"{path}: ({x:g}, {y:g}) is off the grid, where x runs from 0 to "
                f"{grid.width - 1} and y from 0 to {grid.height - 1}"
            )


def _check_boxes(path: str, boxes: Iterable[tuple[int, int, int, int]], grid: "Grid") -> None:
    for box in boxes:
        x_min, x_max, y_min, y_max = box
        if x_min > x_max or y_min > y_max:
            raise ValueError(f"{path}: {box} is empty; the order is (x_min, x_max, y_min, y_max)")
        _check_inside(path, [(x_min, y_min), (x_max, y_max)], grid)


def _check_shape(path: str, shape: tuple[int, ...], grid: "Grid") -> None:
    if shape != grid.shape:
        raise ValueError(
            f"{path}: maps of shape {shape} do not fit the grid, whose (height, width) is "
            f"{grid.shape}; maps are indexed [y, x]"
        )


def _check_climate(scenario: "Scenario") -> None:
    if isinstance(climate := scenario.climate, ArrayClimate):
        _check_shape("climate.values", climate.values.shape[1:], scenario.grid)
        weeks, needed = climate.values.shape[0], scenario.years * WEEKS_PER_YEAR
        if weeks != WEEKS_PER_YEAR and weeks < needed:
            raise ValueError(
                f"climate.values has {weeks} weeks; give 52 to repeat each year, "
                f"or {needed} for these {scenario.years} years"
            )


def _check_populations(scenario: "Scenario") -> None:
    grid = scenario.grid
    for population in scenario.populations:
        path = f"populations.{population.name}"
        if isinstance(population.habitat, ArrayHabitat):
            _check_shape(f"{path}.habitat", population.habitat.values.shape, grid)
        if population.start.cell is not None:
            _check_inside(f"{path}.start.cell", [population.start.cell], grid)
        if population.spawning is not None:
            _check_boxes(f"{path}.spawning.boxes", population.spawning.boxes, grid)
            _check_inside(f"{path}.spawning.cells", population.spawning.cells, grid)


def _check_fleets(scenario: "Scenario") -> None:
    _check_known("prices", scenario.prices, scenario.population_names)
    for fleet in scenario.fleets:
        path = f"fleets.{fleet.name}"
        _check_known(f"{path}.catchability", fleet.catchability, scenario.population_names)
        _check_known(f"{path}.prices", fleet.prices, scenario.population_names)
        _check_inside(f"{path}.port", [fleet.port], scenario.grid)
        for name in fleet.catchability:
            if name not in scenario.prices and name not in fleet.prices:
                raise ValueError(
                    f"prices: {fleet.name!r} catches {name!r}, which has no price; "
                    "give it one (0 for a worthless bycatch)"
                )


def _check_closure(closure: Closure, scenario: "Scenario") -> None:
    path = f"closures.{closure.name}"
    _check_known(f"{path}.fleets", closure.fleets, scenario.fleet_names)
    for role in ("protect", "target"):
        if (name := getattr(closure, role, None)) is not None:
            _check_known(f"{path}.{role}", [name], scenario.population_names)
    if isinstance(closure, FixedClosure):
        _check_boxes(f"{path}.boxes", closure.boxes, scenario.grid)
        _check_inside(f"{path}.cells", closure.cells, scenario.grid)
    if isinstance(closure, InformedClosure) and closure.source == "survey":
        if not scenario.surveys:
            raise ValueError(f'{path}: source = "survey" needs a survey in the scenario')
        surveys = [survey.name for survey in scenario.surveys]
        _check_known(f"{path}.survey", [closure.survey or surveys[0]], surveys)
