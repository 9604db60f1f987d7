"""The observations as the smoother takes them: logarithms, pooled, with their errors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixfish.calibration.observed_maps import (
    ObservedMap,
    choose_squares,
    list_map_years,
    measure_map,
)
from mixfish.calibration.targets import MEAN, measure_run
from mixfish.results.result import Result
from mixfish.scenarios.scenario import Scenario
from populations.base import Floats

MEMBERS_EACH = 5  # for each observation: with fewer, chance correlations narrow the ensemble
FEWEST_PLACES = 4  # of a map
FLOOR = 0.01  # of an observation: a run that gives less, or nothing, counts as giving this
SPECK = 0.1  # of the mean place's share, added to each so that an empty place has a logarithm


class PooledObservations:
    """`rows` has each observed value, and each place of each map.

    The smoother sees `observed`, with the covariance `errors`. Those are the logarithms of the
    rows, averaged over blocks of years if there are too many for the members.
    """

    def __init__(
        self,
        targets: pd.DataFrame,
        maps: Sequence[ObservedMap],
        scenario: Scenario,
        members: int,
    ) -> None:
        self._targets, self._years = targets, list(range(1, scenario.years + 1))
        series = targets.groupby(["measure", "name"], sort=False).ngroup().to_numpy()
        most = members // MEMBERS_EACH
        for_maps = max(most // 2, most - len(targets)) if maps else 0
        self._maps, tables = [], [targets.assign(place="")]
        for seen in maps:
            places, names = choose_squares(
                seen, scenario, max(for_maps // len(maps), FEWEST_PLACES)
            )
            self._maps.append((seen, list_map_years(seen, scenario), places))
            columns = {"measure": f"{seen.measure}_map", "name": seen.name, "year": MEAN}
            columns |= {"value": _share_out(np.asarray(seen.values), places), "cv": seen.cv}
            tables.append(pd.DataFrame(columns | {"shared_cv": 0.0, "place": names}))
        self.rows = rows = pd.concat([each for each in tables if len(each)], ignore_index=True)
        map_rows = len(rows) - len(targets)
        blocks = _pool_years(series, targets["year"].to_numpy(), most - map_rows)
        self.blocks = np.r_[blocks, blocks.max(initial=-1) + 1 + np.arange(map_rows)]
        means = (self.blocks == np.arange(self.blocks.max() + 1)[:, None]).astype(float)
        self._means = means / means.sum(axis=1, keepdims=True)
        is_map = rows["place"] != ""
        sizes = is_map.groupby([rows["measure"], rows["name"]]).transform("size")
        self._specks = np.where(is_map, SPECK / sizes, 0.0)
        own, shared = (np.log1p(rows[name].to_numpy() ** 2) for name in ("cv", "shared_cv"))
        owner = np.r_[series, -1 - np.arange(map_rows)]
        self.row_errors = np.diag(own) + np.sqrt(np.outer(shared, shared)) * (
            owner == owner[:, None]
        )
        self.errors: Floats = self._means @ self.row_errors @ self._means.T
        self.observed = self.pool(rows["value"].to_numpy())

    @property
    def last_year(self) -> int:
        """The last year that a run needs, to be compared."""
        years = [year or self._years[-1] for year in self._targets["year"]]
        return int(max([*years, *(max(own) for _, own, _ in self._maps)]))

    def measure(self, result: Result) -> Floats:
        """What a run gives for each of the `rows`."""
        maps = (
            _share_out(measure_map(result, seen, years), places)
            for seen, years, places in self._maps
        )
        return np.concatenate([measure_run(result, self._targets, self._years), *maps])

    def take_logs(self, values: Floats) -> Floats:
        """Of values [..., row]."""
        floor = np.where(self._specks, 0.0, FLOOR * self.rows["value"].to_numpy())
        return np.asarray(np.log(np.fmax(values, floor) + self._specks))

    def pool(self, values: Floats) -> Floats:
        """From values [..., row] to what the smoother sees."""
        return np.asarray(self.take_logs(values) @ self._means.T)


def _share_out(values: Floats, places: np.ndarray) -> Floats:
    """Each place's share of a map."""
    totals = np.bincount(places[places >= 0], values[places >= 0], places.max() + 1)
    return np.asarray(totals / (totals.sum() or 1.0))


def _pool_years(series: np.ndarray, years: np.ndarray, most: int) -> np.ndarray:
    """Each row's block: the shortest runs of years that give at most so many, or one a series."""
    lengths, blocks = np.bincount(series), np.zeros(len(series), int)
    span = next(
        (n for n in range(1, len(series)) if np.ceil(lengths / n).sum() <= most),
        max(len(series), 1),
    )
    first = 0
    for each in range(len(lengths)):
        rows = np.flatnonzero(series == each)
        parts = np.array_split(rows[np.argsort(years[rows])], -(-len(rows) // span))
        for number, part in enumerate(parts, start=first):
            blocks[part] = number
        first += len(parts)
    return blocks
