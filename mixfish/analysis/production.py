"""Fitting a production model to a user's own series."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from fleets.advice import schaefer
from mixfish.common.errors import InputError

LEAST_YEARS = 4


def fit_schaefer(catch: ArrayLike, index: ArrayLike) -> schaefer.SchaeferFit:
    """Fit a Schaefer model with observation error, to a stock that was unfished in its first year.

    Args:
        catch: One value for each year, in any unit of mass.
        index: Of biomass, for the same years; NaN where there is none.

    Returns:
        The least-squares fit. It comes with a warning if the data do not settle it.

    Example:
        >>> catch = [20, 20, 20, 5, 5, 5, 5]
        >>> round(mf.fit_schaefer(catch, [100, 80, 68, 58.88, 65.986, 72.208, 77.242]).r, 2)
        0.5
    """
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
    fitted = schaefer.fit(catches, indices)
    if not fitted.converged:
        warnings.warn(
            f"these data do not settle the fit (r = {fitted.r:.3g}, capacity = "
            f"{fitted.capacity:.3g}); it needs an index that both falls and recovers",
            stacklevel=2,
        )
    return fitted
