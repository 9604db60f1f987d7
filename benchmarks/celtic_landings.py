"""The landings of celtic_sea against the real ones: python benchmarks/celtic_landings.py FILE

FILE has the EU's landings by year, ICES rectangle and species, to which the preset was not fitted.
It prints the table of docs/validation.md, and draws celtic_landings.png.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm

import mixfish as mf
from mixfish.common.style import shades
from mixfish.sea.grid import cell_centres
from mixfish.sea.ices import rectangle_centres, rectangles
from mixfish.views.figures import sea

CODES, YEARS, SEEDS = (
    {"cod": "COD", "haddock": "HAD", "whiting": "WHG"},
    range(2013, 2017),
    range(1, 5),
)
POINTS = 6  # along a cell's side, at which its share of each rectangle is taken


def by_rectangle(grid: mf.Grid, values: np.ndarray) -> pd.Series:
    y, x = (np.indices(np.multiply(grid.shape, POINTS)) + 0.5) / POINTS - 0.5
    fine = np.kron(values, np.ones((POINTS, POINTS)))
    return pd.Series(fine.ravel()).groupby(rectangles(*grid.to_lonlat(x, y)).ravel()).sum()


def compared_rectangles(area: pd.Series) -> pd.Index:
    """Those in the stock's area, but for the western Channel, most of which the file lacks."""
    lon, lat = rectangle_centres(area.index)
    channel = (lat < 51) & ((lon > -5) | ((lon > -7) & (lat > 49.5) & (lat < 50)))
    return area.index[
        (area > 0) & ~channel & ~((lat > 52) & (lon > -8)) & (lat > 48) & (lat < 54.5)
    ]


if __name__ == "__main__":
    real = pd.read_csv(sys.argv[1], dtype={"rectangle": str}).query("year in @YEARS")
    scenario = mf.preset("celtic_sea").replace({"record.logbook": list(YEARS)})
    runs = [mf.run(scenario, seed=seed, years=14) for seed in SEEDS]
    tows, grid = pd.concat(run.logbook for run in runs), scenario.grid
    codes, cells = rectangles(tows["lon"], tows["lat"]), rectangles(*cell_centres(grid))
    figure, axes = plt.subplots(3, 3, figsize=(9, 8.6), layout="constrained")
    for column, (name, code) in zip(axes.T, CODES.items(), strict=True):
        survey = runs[0].habitat.sel(population=name).to_numpy()
        area = by_rectangle(grid, survey > 0)
        maps = {
            "observed": real[real["species"] == code].groupby("rectangle")["landings_t"].sum(),
            "mixfish": tows[f"catch_{name}"].groupby(codes).sum(),
            "survey's map": by_rectangle(grid, survey),
            "flat map": area,
        }
        shares = pd.DataFrame(maps).reindex(compared_rectangles(area)).fillna(0)
        shares /= shares.sum()
        overlaps = shares.clip(upper=shares["observed"], axis=0).sum().drop("observed")
        print(name, f"({len(shares)} rectangles)", overlaps.round(2).to_dict())
        for panel, source in zip(column, shares, strict=False):
            sea.frame(panel, scenario)
            sea.bare(panel)
            values = 100 * shares[source].reindex(cells.ravel()).to_numpy().reshape(grid.shape)
            colours = shades("#332288").with_extremes(bad="0.88")
            image = sea.paint(panel, values, cmap=colours, norm=PowerNorm(0.5, 0, 15))
            panel.set_title(f"{name.capitalize()}: {source}", fontsize="medium")
    label = "Share in the rectangle (%); grey is not compared"
    figure.colorbar(image, ax=axes, label=label, shrink=0.5, extend="max")
    figure.savefig("celtic_landings.png", dpi=85)
