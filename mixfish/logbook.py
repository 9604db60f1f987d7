"""The logbook's columns."""

import numpy as np
import pandas as pd
import pyarrow as pa

from fleets.flotilla import Flotilla
from fleets.layout import MODES
from populations.base import DAYS_PER_WEEK, WEEKS_PER_YEAR


def logbook_table(flotilla: Flotilla, year: int) -> pa.Table:
    """This year's tows so far, in narrow types."""
    count = flotilla.log.filled[0]
    tows, catch = flotilla.log.tows[:count], flotilla.log.catch[:count]
    week = tows["day"] // DAYS_PER_WEEK + 1
    fleet = flotilla.boats.vessels["fleet"].astype(np.int16)[tows["vessel"]]
    cell_y, cell_x = np.divmod(tows["cell"], flotilla.sea.width)
    fleet_names = pa.array([fleet.name for fleet in flotilla.fleets], pa.string())
    return pa.table(
        {
            "year": np.full(count, year, np.int16),
            "week": week.astype(np.int8),
            "day": tows["day"] + 1,
            "tow": tows["tow"] + 1,
            "trip": week.astype(np.int32) + (year - 1) * WEEKS_PER_YEAR,
            "fleet": pa.DictionaryArray.from_arrays(fleet, fleet_names),
            "vessel": tows["vessel"] + 1,
            "x": tows["x"].copy(),
            "y": tows["y"].copy(),
            "cell_x": cell_x.astype(np.int16),
            "cell_y": cell_y.astype(np.int16),
            **{f"catch_{name}": catch[:, p].copy() for p, name in enumerate(flotilla.populations)},
            **{name: tows[name].copy() for name in ("revenue", "cost", "step", "heading")},
            "mode": pa.DictionaryArray.from_arrays(tows["mode"].copy(), MODES),
        }
    )


def logbook_frame(tows: pa.Table) -> pd.DataFrame:
    """A logbook for users, with integers wide enough to do sums on."""
    wide = [
        field.with_type(pa.int32()) if pa.types.is_integer(field.type) else field
        for field in tows.schema
    ]
    return tows.cast(pa.schema(wide)).to_pandas()
