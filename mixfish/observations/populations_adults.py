"""An assessment in the model's terms: one group of adults, with one weight, one M and one F."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from mixfish.common.errors import InputError, report, whole_number
from mixfish.common.validation import validate
from mixfish.observations.assessment_series import OLDEST_AGE, StockSeries, format_years
from mixfish.observations.populations_growth import fit_growth, grow, predict_catch
from populations.ages.cohorts import mean_share_alive
from populations.by_year import EARLIEST_CALENDAR_YEAR, in_year
from populations.cells import baranov
from populations.parameters import Growth, Population

HIGHEST_F, SETTLING_YEARS = 3.0, 50
COLUMNS = ["biomass", "mean_weight", "recruits", "catch", "fishing_mortality", "model_catch"]
EXAMPLES = {
    "growth": "growth=mf.Growth(rate=..., recruit_weight=..., asymptotic_weight=...)",
    "natural_mortality": "natural_mortality=... (M of the adults, per year)",
    "start": "start=mf.Start(biomass=..., mean_weight=...) (kg)",
    "steepness": "steepness=...",
    "unfished_biomass": "unfished_biomass=... (kg)",
}


@dataclass(frozen=True, eq=False)
class Adults:
    """`table` has the `COLUMNS`, and `natural_mortality` a value, for all assessed years."""

    age: int
    years: range
    table: pd.DataFrame
    growth: Growth
    natural_mortality: pd.Series
    recruit_scale: float | None = None  # what a yearly table's recruits were multiplied by


def require_arguments(series: StockSeries, wanted: list[str], given: Mapping[str, Any]) -> None:
    """Name all the arguments that must make up for what a source lacks."""
    numbers = "numbers" in series.at_age
    known = {
        "growth": bool(series.at_age),
        "natural_mortality": "natural_mortality" in series.at_age,
        "start": numbers or not series.at_age,
        **dict.fromkeys(["steepness", "unfished_biomass"], series.yearly["recruits"].notna().any()),
    }
    missing = [EXAMPLES[name] for name in wanted if not known[name] and given.get(name) is None]
    if series.first_age is None and series.yearly["recruits"].notna().any():
        missing.append("first_age=... (the age of its recruits) in read_assessment")
    if missing:
        lack = "M" if numbers else "numbers at age" if series.at_age else "values at age"
        raise InputError(f"the assessment of {series.name} has no {lack}; add {'; '.join(missing)}")


def group_adults(
    series: StockSeries, recruit_age: int, years: Any, growth: Any, natural_mortality: Any
) -> Adults:
    """Sum the ages from `recruit_age` up. Growth and M are the assessment's, unless given."""
    age, chosen = _check_age(series, recruit_age), _check_years(series, years)
    if growth is not None:
        growth = _validate_field("growth", growth)
    natural = None
    if natural_mortality is not None:
        natural = _spread_mortality(natural_mortality, series.yearly.index, chosen)
    if series.at_age:
        return _sum_ages(series.at_age, age, chosen, growth, natural)
    return _balance_stock(series, age, chosen, growth, natural)


def _check_age(series: StockSeries, recruit_age: int) -> int:
    if whole_number("recruit_age", recruit_age, 0) == 0:
        raise InputError(
            "recruit_age = 0: should be 1 or more. Recruits are counted on 1 January, "
            "when fish of age 0 have not yet been spawned"
        )
    # Growth needs two ages.
    oldest = series.at_age["weight"].columns[-1] - 1 if series.at_age else OLDEST_AGE
    return whole_number("recruit_age", recruit_age, max(series.first_age or 0, 1), oldest)


def _check_years(series: StockSeries, years: Any) -> range:
    first, last = map(int, series.yearly.index[[0, -1]])
    if years is None:
        return range(first, last + 1)
    if isinstance(years, range) and years.step == 1:
        years = (years.start, years.stop - 1)
    if not isinstance(years, tuple | list) or len(years) != 2:
        raise InputError(f"years = {years!r}: should be (first, last), such as ({first}, {last})")
    start, end = (whole_number("years", year, 0) for year in years)
    if not first <= start <= end <= last:
        raise InputError(
            f"years = ({start}, {end}): should be a first and a last year within {first}-{last}, "
            f"which the assessment of {series.name} covers. A scenario may run on past the last"
        )
    return range(start, end + 1)


def _validate_field(name: str, value: Any) -> Any:
    """Check one field as `Population` would, before there is enough to make one."""
    stand_in = {
        "name": "stock",
        "natural_mortality": 0,
        "start": {"biomass": 0},
        "growth": {"rate": 1, "recruit_weight": 1, "asymptotic_weight": 1},
        "recruitment": {"kind": "beverton_holt", "maximum": 0, "half_saturation": 1, "weeks": [1]},
    }
    return getattr(validate(Population, stand_in | {name: value}), name)


def _spread_mortality(value: Any, index: pd.Index, years: range) -> pd.Series:
    """A user's M in each assessed year. Years before its first take that first value."""
    value = _validate_field("natural_mortality", value)
    if not isinstance(value, Mapping):
        return pd.Series(float(value), index)
    shift = years[0] - 1 if min(value) < EARLIEST_CALENDAR_YEAR else 0  # counted from the start
    return pd.Series([in_year(value, max(year - shift, min(value))) for year in index], index)


def _sum_ages(
    at_age: Mapping[str, pd.DataFrame],
    age: int,
    years: range,
    growth: Growth | None,
    natural: pd.Series | None,
) -> Adults:
    tables = {name: table.loc[:, age:] for name, table in at_age.items()}
    weight, numbers = tables["weight"], tables.get("numbers")
    # Without numbers, the catch is the best guide to which ages matter.
    fish = tables["catch_numbers"].fillna(0.0) if numbers is None else numbers
    if not fish.loc[years].to_numpy().any():
        raise InputError(f"there are no fish of age {age} or more in {format_years(years)}")
    growth = growth or fit_growth(weight, fish, years)
    natural_at_age = tables.get("natural_mortality")
    if natural_at_age is None:
        natural_at_age = (0 * weight).add(natural, axis=0)
    fishing = _find_fishing(tables, natural_at_age)

    # The model's rates are deaths over mean biomass, so each age counts by its own mean biomass.
    midyear = (weight + weight.shift(-1, axis=1).fillna(weight)) / 2
    present = fish * midyear * mean_share_alive((natural_at_age + fishing.fillna(0.0)).to_numpy())
    if natural is None:
        # One mix of ages serves for all years, so that M changes only if it does at age.
        mix = present.loc[years].sum()
        natural = (natural_at_age * mix).sum(axis=1) / mix.sum()

    table = pd.DataFrame(np.nan, weight.index, COLUMNS)
    if "catch" in tables:
        table["catch"] = tables["catch"].sum(axis=1, skipna=False)
    if numbers is not None:
        table["biomass"] = (numbers * weight).sum(axis=1)
        table["mean_weight"] = table["biomass"] / numbers.sum(axis=1)
        table["recruits"] = numbers[age]
        table["fishing_mortality"] = (fishing * present).sum(axis=1, skipna=False)
        table["fishing_mortality"] /= present.sum(axis=1)
        share = predict_catch(table["mean_weight"], growth, table["fishing_mortality"], natural)
        table["model_catch"] = share * table["biomass"]
    return Adults(age, years, table, growth, natural)


def _find_fishing(tables: Mapping[str, pd.DataFrame], natural: pd.DataFrame) -> pd.DataFrame:
    """F at age: the table's own, or else the one that takes its catch."""
    if "fishing_mortality" in tables:
        return tables["fishing_mortality"]
    fishing = natural * np.nan
    if "numbers" in tables and "catch_numbers" in tables:
        caught = tables["catch_numbers"]
        shares = (caught / tables["numbers"]).mask(caught == 0, 0.0)
        if (impossible := (shares >= 1).any(axis=1)).any():
            raise InputError(
                f"more fish of one age are caught than live in "
                f"{format_years(shares.index[impossible])}; check the units, or add a column F"
            )
        for row, column in np.argwhere(shares.notna().to_numpy()):
            fishing.iat[row, column] = baranov(shares.iat[row, column], natural.iat[row, column])
    return fishing


def _balance_stock(
    series: StockSeries, age: int, years: range, growth: Growth, natural: pd.Series
) -> Adults:
    """Let a yearly table's stock size be the adults, and take its whole catch from them.

    Its recruits are younger, and how many survive is unknown. So they give the pattern of year
    classes, and their level is the one at which the model's biomass is right on average.
    """
    yearly = series.yearly
    table = pd.DataFrame(np.nan, yearly.index, COLUMNS)
    table["biomass"], table["catch"] = yearly["stock_size"], yearly["catch"]
    shares = table["catch"] / table["biomass"].where(table["biomass"] > 0)
    if shares.loc[years].isna().all():
        raise InputError(
            f"{series.name} has no year with both a stock size and a catch in "
            f"{format_years(years)}, so its F is unknown; add a column such as catch_t"
        )
    recruits = yearly["recruits"].copy()
    if np.isnan(yearly["catch"].iloc[-1]):  # a forecast, whose recruits are assumed
        recruits.iloc[-1] = np.nan
    recruits = recruits.shift(age - (series.first_age or 0))
    pattern = recruits.fillna(recruits.mean()) if recruits.any() else pd.Series(1.0, yearly.index)

    modelled = _follow_catches(shares.ffill().bfill(), pattern, growth, natural)
    fishing = modelled["fishing_mortality"].where(shares.notna())
    if len(beyond := [year for year in years if fishing[year] >= HIGHEST_F]):
        report(
            f"{series.name}: the catch of {format_years(beyond)} cannot be taken from the stock "
            f"size even at F = {HIGHEST_F:g}, so F is unknown then. Much of the catch is probably "
            "immature fish: use a table at age"
        )
    ratios = (table["biomass"] / modelled["biomass"]).loc[years]
    scale = math.exp(np.log(ratios[ratios > 0]).mean())
    table["mean_weight"], table["recruits"] = modelled["mean_weight"], scale * recruits
    table["fishing_mortality"] = fishing.where(fishing < HIGHEST_F)
    table["model_catch"] = table["catch"].where(fishing < HIGHEST_F)
    return Adults(age, years, table, growth, natural, scale if recruits.any() else None)


def _follow_catches(
    shares: pd.Series, recruits: pd.Series, growth: Growth, natural: pd.Series
) -> pd.DataFrame:
    """Run the yearly model, with the F that catches some share of 1 January's biomass."""
    first, rows = shares.index[0], {}
    # The stock starts in the steady state of the first year's fishing and the mean recruits.
    steps = [(first, recruits.mean())] * SETTLING_YEARS + list(recruits.items())
    numbers = biomass = 0.0
    for year, arriving in steps:
        numbers, biomass = numbers + arriving, biomass + arriving * growth.recruit_weight
        weight = biomass / numbers
        fishing = _solve_fishing(shares[year], weight, growth, natural[year])
        rows[year] = {"biomass": biomass, "mean_weight": weight, "fishing_mortality": fishing}
        numbers *= math.exp(-fishing - natural[year])
        biomass = numbers * grow(weight, growth)
    return pd.DataFrame.from_dict(rows, orient="index")


def _solve_fishing(share: float, weight: float, growth: Growth, natural: float) -> float:
    def find_excess(fishing: float) -> float:
        return float(predict_catch(weight, growth, fishing, natural)) - share

    return HIGHEST_F if find_excess(HIGHEST_F) <= 0 else float(brentq(find_excess, 0, HIGHEST_F))
