"""From the dates of a raster's records to the model's weeks."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mixfish.common.errors import InputError, needs_extra
from mixfish.files.rasters import Raster
from populations.base import WEEKS_PER_YEAR, Floats


def dates_of(raster: Raster) -> tuple[list[Any], bool]:
    """The date of each record, if they have any, and whether those are the middles of bounds."""
    with needs_extra("geo"):
        import cftime
    if (clock := raster.clock) is None:
        return [], False
    name = clock.attrs.get("bounds") or clock.encoding.get("bounds") or f"{clock.name}_bnds"
    bounded = name in raster.dataset.variables
    ends = (raster.dataset[name] if bounded else clock).to_numpy().reshape(clock.size, -1)
    times = ends[:, 0] + (ends[:, -1] - ends[:, 0]) / 2
    if times.dtype.kind in "MO":
        return list(
            pd.DatetimeIndex(times).to_pydatetime() if times.dtype.kind == "M" else times
        ), bounded
    units, calendar = (clock.attrs.get(name) for name in ("units", "calendar"))
    try:
        return list(cftime.num2date(times, units or "", calendar or "standard")), bounded
    except (ValueError, TypeError, OverflowError):
        if clock.size in (1, 12, WEEKS_PER_YEAR):  # a single map, or a climatology
            return [], False
        raise InputError(
            f"{raster.name}: its times are in {units!r}; they should be as 'days since 2000-01-01'"
        ) from None


def undated_times(names: list[str], counts: list[int]) -> Floats:
    """Files without dates hold a year each: the one in their names, or else one after another."""
    found = [re.findall(r"(?<!\d)(?:18|19|20|21)\d\d(?!\d)", Path(name).stem) for name in names]
    years = [int(each[-1]) for each in found if each]
    if len(names) == 1 or not years:
        years = list(range(len(names)))
    if len(set(years)) < len(names):
        raise InputError(f"{names[0]}: these files have no dates, and no year of their own each")
    return np.concatenate(
        [y + (np.arange(n) + 0.5) / n for y, n in zip(years, counts, strict=True)]
    )


def decimal_years(dates: list[Any], bounded: bool) -> Floats:
    """In any calendar. Monthly means go to the middle of their month, wherever they are stamped."""
    starts = [date.replace(month=1, day=1, hour=0, minute=0, second=0) for date in dates]
    spans = zip(dates, starts, strict=True)
    times: Floats = np.array(
        [d.year + (d - s) / (s.replace(year=s.year + 1) - s) for d, s in spans]
    )
    if bounded or len(dates) < 2 or not 0.07 < np.median(np.diff(np.sort(times))) < 0.1:
        return times
    if all(date.day == 1 for date in dates):
        # From 1 February to 1 January are whole years, stamped just after each month.
        after = (dates[times.argmin()].month, dates[times.argmax()].month) == (2, 1)
        return times + (-1 if after else 1) / 24
    return times - 1 / 24 if all(date.day >= 28 for date in dates) else times


def weekly_weights(
    path: str, times: Floats, years: tuple[int, int] | None, climatology: bool
) -> Floats:
    """The weights [week, record] that turn records into weeks."""
    if (repeats := np.diff(times) <= 0).any():
        raise InputError(f"{path}: has a time in {times[repeats.argmax()]:.0f} twice; keep one")
    pace = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    if np.ptp(times) < 1 - pace / 2 and years is None:
        if np.ptp(times) + 2 * pace < 1:
            raise InputError(
                f"{path}: covers {np.ptp(times) + pace:.0%} of a year; give a whole one, or a "
                "single map"
            )
        return _interpolation(times % 1, np.arange(WEEKS_PER_YEAR), period=1.0)
    whole = math.ceil(times[0] - pace), math.floor(times[-1] + pace + 1e-6) - 1
    first, last = years or whole
    if not whole[0] <= first <= last <= whole[1]:
        raise InputError(
            f"{path}: has the whole years {whole[0]} to {whole[1]}, not {first} to {last}"
        )
    gaps = (np.diff(times) > max(1.9 * pace, 0.15)) & (times[1:] > first) & (times[:-1] < last + 1)
    if gaps.any():
        start, end = times[gaps.argmax() :][:2]
        raise InputError(f"{path}: has nothing from {start:.1f} to {end:.1f}; is a file missing?")
    weights = _interpolation(times - first, np.arange((last - first + 1) * WEEKS_PER_YEAR), None)
    return weights.reshape(-1, WEEKS_PER_YEAR, len(times)).mean(axis=0) if climatology else weights


def _interpolation(times: Floats, weeks: NDArray[np.int64], period: float | None) -> Floats:
    middles = (weeks + 0.5) / WEEKS_PER_YEAR
    order = np.argsort(times)
    known = (
        np.r_[times[order[-1]] - 1, times[order], times[order[0]] + 1] if period else times[order]
    )
    records = np.r_[order[-1], order, order[0]] if period else order
    place = np.interp(middles, known, np.arange(len(known)))
    low, weights = place.astype(int), np.zeros((len(weeks), len(times)))
    np.add.at(weights, (weeks, records[low]), 1 - place + low)
    np.add.at(weights, (weeks, records[np.minimum(low + 1, len(known) - 1)]), place - low)
    within = np.floor(times * WEEKS_PER_YEAR) == weeks[:, None]
    several = within.sum(axis=1) > 1
    weights[several] = within[several] / within[several].sum(axis=1, keepdims=True)
    return weights
