"""An assessment's numbers, in kg and fish, whatever their source."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError, report
from populations.ages.cohorts import mean_share_alive

MOST_YEARS, OLDEST_AGE = 500, 150
YEARLY = ["stock_size", "fbar", "recruits", "catch"]


@dataclass(frozen=True, eq=False)
class StockSeries:
    """`yearly` has the columns `YEARLY`. The tables `at_age` have years down and ages across."""

    name: str
    yearly: pd.DataFrame
    first_age: int | None
    at_age: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def format_years(years: Iterable[int]) -> str:
    """Write years as runs, such as "1990-1994, 1997"."""
    ordered = np.array(sorted(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def summarise_ages(
    name: str, tables: Mapping[str, pd.DataFrame], notes: Iterable[str] = ()
) -> StockSeries:
    """Add the catch in kg to some tables at age, and sum them by year."""
    at_age = dict(tables)
    weight = at_age["weight"] = _fill_weights(name, at_age["weight"])
    numbers, caught = at_age.get("numbers"), at_age.get("catch_numbers")
    if numbers is not None:
        _check_numbers(name, numbers)
    if numbers is not None and {"fishing_mortality", "natural_mortality"} <= set(at_age):
        fishing = at_age["fishing_mortality"]
        deaths = fishing + at_age["natural_mortality"]
        baranov = numbers * fishing * mean_share_alive(deaths.to_numpy())
        caught = baranov if caught is None else caught.fillna(baranov)
        _check_catch(name, caught, baranov)

    yearly = pd.DataFrame(np.nan, weight.index, YEARLY)
    if caught is not None:
        catch_weight = at_age.get("catch_weight", weight)
        catch_weight = catch_weight.where(catch_weight > 0, weight)
        at_age["catch_numbers"] = caught
        at_age["catch"] = (caught * catch_weight).mask(caught == 0, 0.0)
        yearly["catch"] = at_age["catch"].sum(axis=1, skipna=False)
    if numbers is not None:
        yearly["recruits"] = numbers.iloc[:, 0]
        if (maturity := at_age.get("maturity")) is not None:
            spawners = (numbers * weight * maturity).mask(maturity == 0, 0.0)
            yearly["stock_size"] = spawners.sum(axis=1, skipna=False)
    return StockSeries(name, yearly, int(weight.columns[0]), at_age, tuple(notes))


def _fill_weights(name: str, weight: pd.DataFrame) -> pd.DataFrame:
    """A weight of 0 means that no fish was weighed. Age 0 is never used, and often has none."""
    weight = weight.where(weight > 0)
    gaps = weight.loc[:, 1:].isna()
    if gaps.all().any():
        raise InputError(
            f"{name}: has no weight above 0 at age {gaps.all().idxmax()} in any year; "
            "give one, or leave that age out"
        )
    if gaps.any(axis=None):
        years = format_years(gaps.index[gaps.any(axis=1)])
        report(f"{name}: weights that are missing or 0 in {years} take the mean of their age")
    return weight.fillna(weight.mean())


def _check_catch(name: str, caught: pd.DataFrame, baranov: pd.DataFrame) -> None:
    stated, implied = caught.where(baranov.notna()).sum().sum(), baranov.sum().sum()
    if implied > 0 and not 0.5 <= stated / implied <= 2:
        report(
            f"{name}: the catch in numbers is {stated / implied:.3g} times what the numbers at age "
            "and F imply; check the units of both"
        )


def _check_numbers(name: str, numbers: pd.DataFrame) -> None:
    if len(numbers) > 1 and (numbers.nunique() == 1).all():
        report(
            f"{name}: the numbers at age are the same in every year. Unless this is meant as a "
            "steady state, one year was probably copied over the others"
        )
