"""Fitting a production model to a user's own series."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleets.advice import fox, schaefer
from fleets.advice.procedures import DEPLETIONS
from mixfish.common.errors import InputError, listed, report
from populations.base import Floats
from populations.by_year import label_by_year

LEAST_YEARS = 4


def fit_schaefer(catch: ArrayLike, index: ArrayLike) -> schaefer.SchaeferFit:
    """Fit a Schaefer model with observation error, to a stock that was unfished in its first year.

    Args:
        catch: One value for each year, in any unit of mass.
        index: Of biomass, for the same years; NaN where there is none. Two pandas Series are
            matched by their years.

    Returns:
        The least-squares fit. It comes with a warning if the data do not settle it.

    Example:
        >>> catch = [20, 20, 20, 5, 5, 5, 5]
        >>> round(mf.fit_schaefer(catch, [100, 80, 68, 58.88, 65.986, 72.208, 77.242]).r, 2)
        0.5
    """
    catches, indices = _read_series(catch, index)
    fitted = schaefer.fit(catches, indices)
    if not fitted.converged:
        warnings.warn(
            f"these data do not settle the fit (r = {fitted.r:.3g}, capacity = "
            f"{fitted.capacity:.3g}); it needs an index that both falls and recovers",
            stacklevel=2,
        )
    return fitted


def fit_fox(
    catch: ArrayLike, index: ArrayLike, *, initial_depletion: float, timing: float = 0.5
) -> fox.FoxFit:
    """Fit a state-space Fox production model, with error in both the index and the stock's growth.

    The model is dB/dt = r B ln(K / B) - F B. Weak priors steady the fit; the one that matters most
    puts F_MSY between 0.05 and 0.8 a year. The manual's page on advice lists them all.

    Args:
        catch: One value for each year, in any unit of mass.
        index: Of biomass, for the same years; NaN where there is none. Two pandas Series are
            matched by their years.
        initial_depletion: The biomass at the start of the first year, as a share of the unfished
            biomass. The fit allows it an error of about 10%. Try several values if you are unsure.
        timing: When the index is taken, from 0 (1 January) to 1 (31 December) [years].

    Returns:
        The mode of the posterior. It comes with a warning if it should not be used.

    Example:
        >>> catch = [30, 30, 30, 30, 5, 5, 5, 5, 5, 5]
        >>> index = [89, 69, 53, 37, 33, 39, 46, 52, 58, 63]
        >>> round(mf.fit_fox(catch, index, initial_depletion=1).f_msy, 1)
        0.3
    """
    for name, value, (low, high) in (
        ("initial_depletion", initial_depletion, DEPLETIONS),
        ("timing", timing, (0, 1)),
    ):
        if not (isinstance(value, Real) and low <= float(value) <= high):
            raise InputError(f"{name} = {value!r}: should be a share, from {low:g} to {high:g}")
    fitted = fox.fit(*_read_series(catch, index), float(initial_depletion), float(timing))
    if fitted.problem:
        report(f"do not use this fit, as {fitted.problem}")
    return fitted


def _read_series(catch: Any, index: Any) -> tuple[Floats, Floats]:
    """Check a user's catch and index, and return them as arrays over the same years."""
    catch, index = _match_years(catch, index)
    try:
        catches, indices = np.asarray(catch, float), np.asarray(index, float)
    except (TypeError, ValueError):
        raise InputError("catch and index should be lists of numbers, one for each year") from None
    if catches.ndim != 1 or catches.shape != indices.shape:
        raise InputError(
            f"catch has shape {catches.shape} and index {indices.shape}; give one of each a year"
        )
    if not (np.isfinite(catches).all() and (catches >= 0).all() and catches.any()):
        raise InputError("catch should be known and 0 or more in every year, and above 0 in some")
    if (indices <= 0).any() or np.isinf(indices).any() or (indices > 0).sum() < LEAST_YEARS:
        raise InputError(f"index should be above 0 in {LEAST_YEARS} years or more, and else NaN")
    return catches, indices


def _match_years(catch: Any, index: Any) -> tuple[Any, Any]:
    """Put two Series in the order of the catch's years, with NaN where the index has no value."""
    if not (isinstance(catch, pd.Series) and isinstance(index, pd.Series)):
        return catch, index
    try:
        catches, indices = label_by_year(catch), label_by_year(index)
        years = range(min(catches, default=1), max(catches, default=0) + 1)
    except (TypeError, ValueError) as error:
        raise InputError(f"catch and index should each have one value a year: {error}") from None
    if not catches.keys() & indices.keys():
        raise InputError(
            f"catch has the years {listed(catches, 3)}, and index has {listed(indices, 3)}; "
            "index both by the same years"
        )
    if missing := [year for year in years if year not in catches]:
        raise InputError(f"catch lacks {listed(missing)}; give it for every year")
    if unused := [year for year in indices if year not in catches]:
        report(f"the index of {listed(unused)} is not used, as there is no catch for those years")
    return [catches[year] for year in years], [indices.get(year, np.nan) for year in years]
