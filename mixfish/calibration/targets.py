"""Observed totals of a fishery, and the same totals of a run."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fleets.parameters import Fleet
from mixfish.common.errors import InputError, suggest
from mixfish.files.columns import Table, key_of
from mixfish.files.tables import Source, as_table
from mixfish.results.result import Result
from mixfish.scenarios.calendar_years import describe_years
from mixfish.scenarios.parts import run_year
from mixfish.scenarios.scenario import Scenario
from populations.base import Floats
from populations.by_year import label_by_year

Observed: TypeAlias = Source | Mapping[str, Mapping[str, Any]]

EFFORT_MEASURES = ("hours", "days_at_sea", "tows")
STOCK_MEASURES = ("biomass", "catch", "fishing_mortality")
COLUMNS = ["measure", "name", "year", "value"]
MEAN = 0  # as a year: the mean over the years that are compared


def read_targets(observations: Observed | None, scenario: Scenario) -> pd.DataFrame:
    """A table of `COLUMNS`, with years of the run, checked against the scenario."""
    if observations is None:
        return pd.DataFrame(columns=COLUMNS).astype({"year": int, "value": float})
    if isinstance(observations, Mapping):
        observations = _from_mapping(observations)
    table = as_table(observations, "observations", ["measure", "name", "value"])
    table.refuse_others([*COLUMNS, "cv"])
    fleet_measures = [
        *EFFORT_MEASURES,
        "revenue",
        *(f"catch_{n}" for n in scenario.population_names),
    ]
    known = [*STOCK_MEASURES, *fleet_measures]
    measures = [known[place] for place in table.positions("measure", known)]
    names = [_find_name(table, row, measure, scenario) for row, measure in enumerate(measures)]
    columns = {"measure": measures, "name": names, "year": _read_years(table, scenario)}
    targets = pd.DataFrame(columns | {"value": table.numbers("value", lowest=0)})
    is_mean = targets["year"] == MEAN
    mixed = is_mean & targets.duplicated(COLUMNS[:2], keep=False)
    if (repeated := targets.duplicated(COLUMNS[:3]) | mixed).any():
        problem = "is given twice; give it once for each year, or once with no year"
        raise table.error("measure", int(repeated.argmax()), problem)
    return targets


def _from_mapping(observations: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    rows = []
    for measure, by_name in observations.items():
        if not hasattr(by_name, "items"):
            raise InputError(
                f"observations: {measure} should be given by name, such as {{'otter': 27000}}"
            )
        for name, values in by_name.items():
            try:
                by_year = label_by_year(values)
            except ValueError as error:
                raise InputError(f"observations: {measure} of {name}: {error}") from None
            by_year = by_year if isinstance(by_year, Mapping) else {None: by_year}
            rows += [(measure, name, year, value) for year, value in by_year.items()]
    return pd.DataFrame(rows, columns=COLUMNS)


def _find_name(table: Table, row: int, measure: str, scenario: Scenario) -> str:
    """The population or fleet of a row, as the scenario spells it."""
    is_stock = measure in STOCK_MEASURES
    known, given = (
        scenario.population_names if is_stock else scenario.fleet_names,
        table.text("name")[row],
    )
    if not (name := next((each for each in known if key_of(each) == key_of(given)), None)):
        kind = "population" if is_stock else "fleet"
        raise table.error(
            "name", row, f"should be a {kind}, for {measure}; {suggest(given, known)}"
        )
    if measure == "hours" and not scenario.fleets[known.index(name)].trips:
        raise table.error("name", row, "has no trips, so its tows take no hours; give its tows")
    return name


def _read_years(table: Table, scenario: Scenario) -> list[int]:
    given = table.numbers("year", gaps=True) if "year" in table else np.full(len(table), np.nan)
    years = [MEAN if np.isnan(year) else run_year(scenario, int(year)) for year in given]
    for row, (as_given, year) in enumerate(zip(given, years, strict=True)):
        if not (np.isnan(as_given) or (as_given.is_integer() and 1 <= year <= scenario.years)):
            raise table.error("year", row, f"is no year of the run, as {describe_years(scenario)}")
    return years


def measure_run(result: Result, targets: pd.DataFrame, years: Sequence[int]) -> Floats:
    """What a run gives for each target. One with no year takes the mean over some years."""
    fleets: dict[str, Fleet] = {fleet.name: fleet for fleet in result.scenario.fleets}
    tow_hours = {name: fleet.trips.tow_hours for name, fleet in fleets.items() if fleet.trips}
    by_fleet = result.fleets.assign(
        hours=result.fleets["tows"] * result.fleets["fleet"].map(tow_hours)
    )
    stocks, by_fleet = result.annual.set_index("population"), by_fleet.set_index("fleet")
    found = np.zeros(len(targets))
    for (measure, name), rows in targets.reset_index().groupby(["measure", "name"]):
        yearly = (stocks if measure in STOCK_MEASURES else by_fleet).loc[[name], measure].to_numpy()
        found[rows.index] = np.r_[yearly[np.array(years) - 1].mean(), yearly][rows["year"]]
    return found
