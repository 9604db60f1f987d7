"""Assessments from what `mixfish.assessment` has loaded or fitted."""

from typing import Protocol, runtime_checkable

import pandas as pd
import xarray as xr

from mixfish.common.errors import report
from mixfish.observations.assessment_series import StockSeries, summarise_ages

THOUSAND = 1000.0


@runtime_checkable
class LoadedStock(Protocol):
    """What is read of a `StockData`, whose layer lies above this one."""

    @property
    def name(self) -> str: ...
    @property
    def catch(self) -> pd.DataFrame: ...
    @property
    def weight(self) -> pd.DataFrame: ...
    @property
    def stock_weight(self) -> pd.DataFrame: ...
    @property
    def maturity(self) -> pd.DataFrame: ...
    @property
    def natural_mortality(self) -> pd.DataFrame | None: ...


@runtime_checkable
class FittedStock(Protocol):
    """What is read of a `Fit`."""

    @property
    def data(self) -> LoadedStock: ...
    @property
    def posterior(self) -> xr.Dataset: ...
    @property
    def problems(self) -> list[str]: ...


def convert_data(data: LoadedStock) -> StockSeries:
    """Take the catches and biology of a stock that has not been fitted."""
    # A year with no catch at any age is unobserved there.
    observed = data.catch.loc[(data.catch > 0).any(axis=1)].reindex(data.catch.index)
    tables = _collect_biology(data) | {"catch_numbers": observed * THOUSAND}
    if data.natural_mortality is not None:
        tables["natural_mortality"] = data.natural_mortality
    return summarise_ages(data.name, tables, ["The stock is not fitted, so its size is unknown."])


def convert_fit(fit: FittedStock) -> StockSeries:
    """Take a fit's posterior medians. The catch is the one that they imply."""
    if fit.problems:
        report(f"the fit of {fit.data.name} has not converged: {'; '.join(fit.problems)}")

    def take_median(draws: xr.DataArray) -> pd.DataFrame:
        median = draws.median(("chain", "draw")).transpose("year", "age")
        return pd.DataFrame(median.to_numpy(), *fit.data.catch.axes)

    notes = ["Values are posterior medians."]
    natural = fit.posterior["natural_mortality"]
    if "predation_mortality" in fit.posterior and fit.posterior["predation_mortality"].any():
        natural = natural + fit.posterior["predation_mortality"]
        notes.append("M includes the seals' predation: lower it if the scenario has seals too.")
    tables = _collect_biology(fit.data) | {
        "numbers": take_median(fit.posterior["numbers"]) * THOUSAND,
        "fishing_mortality": take_median(fit.posterior["fishing_mortality"]),
        "natural_mortality": take_median(natural),
    }
    series = summarise_ages(fit.data.name, tables, notes)
    series.yearly["fbar"] = fit.posterior["fbar"].median(("chain", "draw")).to_numpy()
    return series


def _collect_biology(data: LoadedStock) -> dict[str, pd.DataFrame]:
    return {"weight": data.stock_weight, "catch_weight": data.weight, "maturity": data.maturity}
