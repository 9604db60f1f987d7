"""Indices of abundance, beside the truth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleets.survey import SurveyVessel
from fleets.tows.arrays import Rows
from mixfish.common.long_tables import tidy
from populations.base import Floats

INDEX = np.dtype([(name, "f8") for name in ("value", "variance", "freedom", "truth")])
CONFIDENCE = 0.95


def unknown(*shape: int) -> Rows:
    """Indices that are all NaN."""
    return np.full(shape, np.nan).astype(INDEX)


def survey_row(vessel: SurveyVessel, biomass: Floats) -> Rows:
    """A year's index by population. `biomass` [haul, population] is the stock at each haul."""
    row = unknown(biomass.shape[1])
    if len(biomass):
        row["value"], row["variance"], row["freedom"] = vessel.index()
        row["truth"] = biomass.mean(axis=0)
    return row


def catch_rates(cells: NDArray[np.intp], catches: Sequence[Floats]) -> Floats:
    """Catch a tow [2, population]: over all tows, and as a mean over the cells that were fished.

    `catches` has, for each population, the catch of every tow.
    """
    if not len(cells):
        return np.full((2, len(catches)), np.nan)
    tows = np.bincount(cells)
    fished = np.flatnonzero(tows)
    sums = np.array([np.bincount(cells, kg)[fished] for kg in catches])
    return np.array([sums.sum(axis=1) / len(cells), (sums / tows[fished]).mean(axis=1)])


def index_table(
    rows: Rows, years: Sequence[int], indices: list[str], populations: list[str]
) -> pd.DataFrame:
    """From indices [year, index, population]. Those that were not measured are left out."""
    from scipy.special import stdtrit

    half = np.sqrt(rows["variance"]) * stdtrit(rows["freedom"], (1 + CONFIDENCE) / 2)
    half = np.where(rows["variance"] == 0, 0, half)
    columns = {
        "value": rows["value"],
        "low": np.maximum(rows["value"] - half, 0),
        "high": rows["value"] + half,
        "truth": rows["truth"],
    }
    axes = {"year": np.array(years, np.int64), "index": indices, "population": populations}
    return tidy(axes, columns).dropna(subset="value").reset_index(drop=True)
