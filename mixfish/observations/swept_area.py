"""The area that a haul swept, where the survey did not measure all of it."""

import numpy as np
import pandas as pd

METRES_PER_MILE = 1852
KNOTS = (0.5, 8.0)  # no bottom trawl is towed slower or faster
FEWEST_FOR_A_CURVE = 10


def estimate_swept_area(tows: pd.DataFrame) -> pd.DataFrame:
    """`swept_km2` between the wings, and `swept_modelled`.

    `tows` has `gear`, `double_beam`, `duration_h`, `knots`, and `depth_m`, `distance`, `wings`
    and `doors` in metres. A gear whose spread was never measured gets NaN.
    """
    gear, hours = tows["gear"], tows["duration_h"]
    logged = tows["distance"] / METRES_PER_MILE / hours
    distance = tows["distance"].where(logged.between(*KNOTS) | hours.isna())
    knots = logged.where(distance.notna()).fillna(tows["knots"])
    knots = knots.where(knots.between(*KNOTS))
    knots = knots.fillna(knots.groupby(gear).transform("median"))

    # A beam trawl's code gives its width: BT4A is 4 m.
    beam = gear.str.extract(r"^BT(\d)", expand=False).astype(float) * (1 + tows["double_beam"])
    measured = beam.fillna(_drop_slips(tows["wings"], gear))
    doors = _drop_slips(tows["doors"], gear)
    wings = measured.fillna(doors * (measured / doors).groupby(gear).transform("median"))
    for _, own in tows.assign(wings=measured).groupby("gear"):
        wings = wings.fillna(_predict_wings(own["wings"], own["depth_m"]))

    swept = distance.fillna(knots * METRES_PER_MILE * hours) * wings / 1e6
    modelled = swept.notna() & (distance.isna() | measured.isna())
    return pd.DataFrame({"swept_km2": swept, "swept_modelled": modelled})


def fill_from_duration(hauls: pd.DataFrame) -> pd.DataFrame:
    """Give hauls without a swept area the usual area per hour of their survey and gear."""
    groups = [hauls["survey"], hauls["gear"]]
    swept, hours = hauls["swept_km2"], hauls["duration_h"]
    filled = swept.fillna(hours * (swept / hours).groupby(groups).transform("median"))
    filled = filled.fillna(swept.groupby(groups).transform("median").where(hours.isna()))
    modelled = hauls["swept_modelled"] | (swept.isna() & filled.notna())
    return hauls.assign(swept_km2=filled, swept_modelled=modelled)


def _drop_slips(spread: pd.Series, gear: pd.Series) -> pd.Series:
    """A lost decimal point makes a spread ten times the gear's usual one."""
    return spread.where((spread / spread.groupby(gear).transform("median")).between(1 / 3, 3))


def _predict_wings(wings: pd.Series, depth: pd.Series) -> pd.Series:
    """One gear's spread, which grows with the logarithm of depth as more warp is paid out."""
    usual = pd.Series(wings.dropna().median() if wings.notna().any() else np.nan, wings.index)
    known = wings.notna() & depth.notna()
    if known.sum() < FEWEST_FOR_A_CURVE or depth[known].nunique() < 3:
        return usual
    slope, intercept = np.polyfit(np.log(depth[known]), wings[known], 1)
    within = depth.clip(depth[known].min(), depth[known].max())
    return (intercept + slope * np.log(within)).fillna(usual)
