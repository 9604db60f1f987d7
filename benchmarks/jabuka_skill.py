"""Score a forecast of examples/jabuka.py: python benchmarks/jabuka_skill.py FOLDER FORECAST

It prints the figures of docs/validation.md, and draws jabuka.png.
"""

import json
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm

import mixfish as mf
from mixfish.common.style import CLOSED, LAND, shades

TWO_PORTS, PLACE = ["PESCARA", "TRIBUNJ"], ["lon", "lat"]


def by_cell(rows: pd.DataFrame) -> pd.Series:
    return rows.round({"lon": 3, "lat": 3}).groupby(PLACE)["hours"].sum()


def overlap(one: pd.Series, other: pd.Series) -> float:
    return float(np.minimum(*(one / one.sum()).align(other / other.sum(), fill_value=0)).sum())


def draw(folder: Path, maps: dict[str, pd.Series]) -> None:
    figure, axes = plt.subplots(
        2, 2, figsize=(9, 7), sharex=True, sharey=True, layout="constrained"
    )
    height = pd.read_csv(folder / "bathymetry.csv").pivot(index="lat", columns="lon")["elevation"]
    outline = json.loads((folder / "closure.geojson").read_text("utf-8"))
    ring = np.array(outline.get("features", [outline])[0]["geometry"]["coordinates"]).reshape(-1, 2)
    style = {"cmap": shades("#332288"), "norm": PowerNorm(0.5, 0, 400)}
    for panel, (title, hours) in zip(axes.flat, maps.items(), strict=True):
        lon, lat = (
            np.arange(low, high, 0.05).round(3) for low, high in [(13.825, 16.6), (42.025, 44)]
        )
        cells = hours.unstack("lon").reindex(index=lat, columns=lon).fillna(0)
        image = panel.pcolormesh(lon, lat, cells, **style)
        panel.contourf(height.columns, height.index, height, [0, 9999], colors=LAND)
        panel.plot(*ring.T, color=CLOSED, label="closure")
        panel.set(xlim=(13.8, 16.6), ylim=(42, 44), aspect=1 / np.cos(np.radians(43)))
        panel.set_title(title, fontsize="medium")
    figure.supxlabel("Longitude (°E)", fontsize="medium")
    figure.supylabel("Latitude (°N)", fontsize="medium")
    axes[0, 0].legend(loc="upper left", frameon=False)
    figure.colorbar(
        image, ax=axes, label="Trawling (hours per cell and year)", shrink=0.6, extend="max"
    )
    figure.savefig("jabuka.png", dpi=90)


if __name__ == "__main__":
    folder, forecast = Path(sys.argv[1]), pd.read_csv(sys.argv[2])
    before = pd.read_csv(folder / "effort_before.csv").query("group == 'displaced'")
    after, cells = (
        pd.read_csv(folder / f"{n}.csv") for n in ("effort_after_two_ports", "scored_cells")
    )
    baseline = forecast.query("period == 'before'")
    print(f"Baseline overlap, all six fleets: {overlap(by_cell(baseline), by_cell(before)):.3f}")
    for fleet, rows in before.groupby("fleet"):
        ours, seen = by_cell(baseline[baseline["fleet"] == fleet]), by_cell(rows)
        excess = ours.sum() / seen.sum() - 1
        print(f"  {fleet}: overlap {overlap(ours, seen):.3f}, hours {excess:+.1%}")
    tables = before, after, baseline, forecast.query("period == 'after'")
    efforts = [by_cell(table[table["fleet"].isin(TWO_PORTS)]) for table in tables]
    with warnings.catch_warnings(action="ignore"):  # of the few hours outside the scored cells
        print(mf.skill(*(each.reset_index() for each in efforts), cells).round(3).to_string())
    open_before = efforts[0].drop(
        cells.query("closed == 1").set_index(PLACE).index, errors="ignore"
    )
    maps = {
        "Observed, the year before": efforts[0],
        "Observed, the year after": efforts[1],
        "The year before, scaled up outside": open_before * efforts[0].sum() / open_before.sum(),
        "Forecast by mixfish": efforts[3],
    }
    draw(folder, maps)
