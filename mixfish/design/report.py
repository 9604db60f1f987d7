"""The report of a search."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mixfish.design import drawing
from mixfish.design.findings import Findings, front_table
from mixfish.design.parameters import Design, judged_by, objectives_of
from mixfish.files.writing import check_new_file
from mixfish.views.figures import sea
from mixfish.views.reports.page import pictures_of, write_page

FRAME = {"x": (70, 730), "y": (330, 20)}  # of the chart, in pixels
SHOWN = ("biomass.", "juvenile_biomass.", "f.", "catch.", "profit")


def write_report(
    design: Design, found: Findings, headline: str, out: Path, overwrite: bool
) -> None:
    """See `Front.report`."""
    check_new_file(out, overwrite)
    points, ticks = drawing.points_of(design, found).dropna(), {}
    for axis, pixels in FRAME.items():
        columns = [axis, f"{axis}_low", f"{axis}_high"]
        values = MaxNLocator(6).tick_values(
            points[columns].min(axis=None), points[columns].max(axis=None)
        )
        scale = partial(np.interp, xp=[values[0], values[-1]], fp=pixels)
        ticks[axis] = [(f"{value:zg}", float(scale(value))) for value in values]
        points[columns] = scale(points[columns].to_numpy())
    names = [name for name in points.index if name != "baseline"]
    maps = pictures_of({name: partial(_map, design, found, name) for name in names})
    table = front_table(design, found)
    front = {
        "points": [
            {"name": name, "colour": drawing.COLOURS[row["shape"]], **row}
            for name, row in points.iterrows()
        ],
        "ticks": ticks,
        "labels": list(drawing.axes_of(design).values()),
        "maps": maps,
        "effects": {name: _effects(design, found, name) for name in names},
        "seeds": design.fresh_seeds,
    }
    shown = ["design", "share", *judged_by(design), "meets_limits", "dominated"]
    parts: dict[str, Any] = {
        "title": design.name,
        "headline": headline,
        "tables": {"Best of each shape (%)": _best(design, table)},
        "front": front,
        "sortable": [table[shown].round(3)],
        "pictures": pictures_of({"Where good designs close": partial(_map, design, found, None)}),
        "versions": found.versions,
    }
    write_page(out, parts)


def _map(design: Design, found: Findings, name: str | None) -> Figure:
    figure, (panel,) = sea.map_panels(design.scenario, None, 1, width=2.9 if name else 5)
    if name:
        drawing.map_design(panel, design, found, name)
    else:
        drawing.map_frequency(panel, found)
    return figure


def _effects(design: Design, found: Findings, name: str) -> pd.DataFrame:
    effects = found.tables["effects"].dropna()
    wanted = effects["measure"].str.startswith(SHOWN) | effects["measure"].isin(judged_by(design))
    rows = effects[wanted].set_index(["design", "measure"])
    own = rows.xs(name).assign(**{other: rows["mean"].xs(other) for other in ("hotspot", "random")})
    return own.round(1).reset_index()


def _best(design: Design, table: pd.DataFrame) -> pd.DataFrame:
    shapes = table[table["meets_limits"] & (table["shape"] != "reference")].groupby(
        "shape", sort=False
    )
    ways = {name: "max" if sign > 0 else "min" for name, sign in objectives_of(design).items()}
    return shapes.agg(ways).round(1).reset_index()
