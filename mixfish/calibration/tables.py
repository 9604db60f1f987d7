"""An ensemble's tables: its fit to the observations, and what became of each prior."""

import numpy as np
import pandas as pd

from mixfish.calibration.assimilation import ANNUAL, Assimilation
from mixfish.calibration.members import Members
from mixfish.calibration.pooling import PooledObservations
from mixfish.calibration.priors import Normal, RandomMap, is_relative, to_values
from mixfish.calibration.smoother import Conflict
from mixfish.calibration.targets import MEAN
from mixfish.common.long_tables import tidy
from mixfish.scenarios.calendar_years import add_calendar_year
from mixfish.scenarios.scenario import Scenario
from populations.base import Floats

RANGE = (0.05, 0.95)  # the shares of the members below the two ends of an interval
SCORES = np.array([-1.6448536, 0.0, 1.6448536])  # of those ends and of the median
# The spread that is left of a prior's, below which the data have said something. Sampling noise
# alone takes about a tenth.
INFORMED = 0.8


def find_range(values: Floats) -> Floats:
    """The 5%, 50% and 95% points along the first axis.

    They are placed so that one more member would fall between the ends 90% of the time.
    """
    return np.asarray(np.quantile(values, [RANGE[0], 0.5, RANGE[1]], axis=0, method="weibull"))


def tabulate_parameters(found: Assimilation) -> pd.DataFrame:
    """A row for each member."""
    return pd.DataFrame(found.values).assign(**{"(member)": found.numbers})


def tabulate_priors(members: Members, found: Assimilation, was_fitted: bool) -> pd.DataFrame:
    """A row for each setting that has a number."""
    rows = []
    for (path, prior), scores in zip(members.priors.items(), found.scores.T, strict=True):
        if not isinstance(prior, RandomMap):
            relative = "offset" if isinstance(prior, Normal) else "factor"
            spread, ends = scores.std(ddof=1), find_range(to_values(prior, scores))
            is_informed = was_fitted and (spread < INFORMED or abs(scores.mean()) > 1)
            kind = relative if is_relative(prior) else "value"
            rows.append((path, kind, *to_values(prior, SCORES), *ends, spread, is_informed))
    points = ["low", "median", "high"]
    columns = ["parameter", "kind", *(f"prior_{name}" for name in points), *points]
    return pd.DataFrame(rows, columns=[*columns, "spread", "informed"])


def tabulate_fit(
    scenario: Scenario,
    evidence: PooledObservations,
    before: Floats,
    after: Floats,
    conflict: Conflict,
) -> pd.DataFrame:
    """A row for each observation, from the members' values [member, row] before and after."""
    table = evidence.rows.rename(columns={"value": "observed"})
    table = table[["measure", "name", "year", "place", "observed", "cv", "shared_cv"]].copy()
    table["year"] = table["year"].astype("Int64").mask(table["year"] == MEAN)
    table[["prior_low", "prior_median", "prior_high"]] = find_range(np.nan_to_num(before)).T
    table[["low", "median", "high"]] = find_range(np.nan_to_num(after)).T
    logs, observed = evidence.take_logs(after), evidence.take_logs(table["observed"].to_numpy())
    variance = logs.var(axis=0, ddof=1) + np.diag(evidence.row_errors)
    table["residual"] = (observed - logs.mean(axis=0)) / np.sqrt(variance)
    table["prior_residual"] = conflict.residuals[evidence.blocks]
    return add_calendar_year(table, scenario)


def tabulate_annual(scenario: Scenario, numbers: np.ndarray, annual: Floats) -> pd.DataFrame:
    """From each member's yearly table [member, row, column]."""
    axes = {"member": numbers, "year": np.arange(scenario.years) + 1}
    values = annual.reshape(len(numbers), scenario.years, len(scenario.populations), len(ANNUAL))
    columns = {name: values[..., place] for place, name in enumerate(ANNUAL)}
    return add_calendar_year(
        tidy(axes | {"population": scenario.population_names}, columns), scenario
    )
