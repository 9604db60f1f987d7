"""Choosing how smooth a map is, and whether it uses depth, by cross-validation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfish.observations.surveyed_sea import Waters, limit_extrapolation
from mixfish.observations.tweedie import Catches, Indices, Surface, compare_deviances
from populations.base import Floats

FOLDS = 5
SMOOTHINGS = tuple(10 ** np.arange(5, -2.1, -0.5))  # from nearly flat to nearly every cell free
DEPTH_GAIN = 0.005  # of the deviance, which depth must explain to be kept


class Trial(NamedTuple):
    """Some settings, and the share of left-out deviance that they explain."""

    explained: float
    smoothing: float
    uses_depth: bool


def assign_folds(hauls: Catches) -> Indices:
    """Whole years in turn. If only one year has a catch, hauls in turn from the heaviest."""
    years, year = np.unique(hauls.year, return_inverse=True)
    if len(years) > 1:
        return year % FOLDS
    return np.argsort(np.lexsort((hauls.cell, -hauls.catch))) % FOLDS


def choose_smoothing(
    hauls: Catches,
    waters: Waters,
    depths: Sequence[Floats | None],
    smoothings: Sequence[float],
    far_km: float,
) -> Trial:
    """The best of the settings. `depths` has None for a map without depth."""
    hauls = hauls.drop_empty_years()
    folds = assign_folds(hauls)
    splits = [(hauls.select(folds != n), hauls.select(folds == n)) for n in np.unique(folds)]
    distances = [waters.measure_distance(used.cell) for used, _ in splits]
    trials = []
    for depth in depths:
        surfaces = [Surface(used, waters.laplacian, depth) for used, _ in splits]
        best = -np.inf
        for smoothing in smoothings:
            left, even = sum(
                (
                    compare_deviances(out, limit_extrapolation(each.fit(smoothing), km, far_km))
                    for each, (_, out), km in zip(surfaces, splits, distances, strict=True)
                ),
                np.zeros(2),
            )
            explained = compute_explained(left, even)
            trials.append(Trial(explained, float(smoothing), depth is not None))
            if explained < best - 0.03:  # well past the peak: rougher maps only fit noise
                break
            best = max(best, explained)
    return max(trials, key=lambda trial: trial.explained - DEPTH_GAIN * trial.uses_depth)


def compute_explained(left: float, even: float) -> float:
    """The share of an even spread's deviance that a map removes; 0 if there is none to remove."""
    return float(1 - left / even) if even > 1e-9 else 0.0
