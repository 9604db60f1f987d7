"""Fitting a Beverton-Holt curve, stated by steepness, to an assessment's spawners and recruits."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit

from populations.base import Floats

# The prior is normal on the logit of (steepness - 0.2) / 0.8.
USUAL_STEEPNESS, PRIOR_SD = 0.75, 0.75
ASSUMPTION = "A fitted stock-recruit curve assumes a steepness near 0.75 (90% prior: 0.51-0.91)."
PRIOR_SCORES = np.linspace(-4, 4, 321)
FEWEST_PAIRS = 5


class Curve(NamedTuple):
    """`level` is the assessment's mean recruitment over the curve's, at the same spawners."""

    steepness: float
    unfished_recruits: float
    year_sd: float
    level: float


def fit_curve(
    spawners: Floats,
    recruits: Floats,
    spawners_per_recruit: float,
    steepness: float | None,
    unfished_recruits: float | None,
) -> Curve:
    """Find the posterior mode of whichever of the two parameters are not given.

    `spawners_per_recruit` is that of the unfished stock, and the series are in order of year.
    """
    logs, count = np.log(recruits), len(recruits)

    def fit_at(steepness: float, log_unfished: float) -> tuple[float, Curve, Floats]:
        unfished = math.exp(log_unfished)
        depletion = spawners / (unfished * spawners_per_recruit)
        share = 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)
        errors = logs - np.log(unfished * share)
        sd = float(errors.std(ddof=1))
        # The model's noise has mean 1, so the logs lie sd² / 2 below the curve on average.
        errors = errors + sd**2 / 2
        misfit = math.log(np.mean(errors**2) + 1e-12) / 2
        return misfit, Curve(steepness, unfished, sd, math.exp(errors.mean())), errors

    def fit_level(steepness: float) -> tuple[float, Curve, Floats]:
        if unfished_recruits is not None:
            return fit_at(steepness, math.log(unfished_recruits))
        best = minimize_scalar(
            lambda log_unfished: fit_at(steepness, log_unfished)[0],
            bounds=(logs.mean() - 5, logs.mean() + 5),
        )
        return fit_at(steepness, best.x)

    if steepness is not None:
        return fit_level(steepness)[1]
    choices = 0.2 + 0.8 * expit(logit((USUAL_STEEPNESS - 0.2) / 0.8) + PRIOR_SD * PRIOR_SCORES)
    misfits, curves, errors = zip(*map(fit_level, choices.tolist()), strict=True)

    def find_mode(pairs: float) -> int:
        return int(np.argmin(pairs * np.array(misfits) + PRIOR_SCORES**2 / 2))

    # Runs of good or bad years say less about the slope than so many independent years would.
    left = errors[find_mode(count)] - errors[find_mode(count)].mean()
    memory = max(0.0, left[1:] @ left[:-1] / (left @ left + 1e-12))
    curve: Curve = curves[find_mode(count * (1 - memory) / (1 + memory))]
    return curve
