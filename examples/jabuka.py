"""Forecast where trawlers went when the Jabuka Pit closed: python jabuka.py FOLDER --out FILE

It uses only the twelve months before July 2015. FILE gets the simulated hours of the six displaced
fleets, before and after, on the 0.05° cells of the observations. docs/validation.md scores them,
and says where the input files come from.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import mixfish as mf

BOUNDS, CELL_KM, CELL_DEGREES = (12.1, 19.0, 40.0, 45.8), 3, 0.05
BEFORE, AFTER = 3, 4  # years of the run; in the first two the stock is fished down
REPLICATES = 20
# There are no survey hauls, prices or costs. So one stock stands for all, and these are assumed.
NATURAL_MORTALITY, MEAN_F, DIFFUSION = 0.4, 0.8, 400
TOW_HOURS, SPEED, FUEL_COST, REVENUE_AN_HOUR = 2, 16, 3, 200


def find_ports(grid, fleet, hours, harbours):
    """A fleet's own port. One that pools small ports gets those nearest to most of its effort."""
    if not np.isnan(fleet.port_lon):
        return [
            mf.Port(name=fleet.fleet, position=mf.geo.port(grid, fleet.port_lon, fleet.port_lat))
        ]
    harbours = harbours[harbours["nation"] == fleet.fleet.removeprefix("OTHER_")]
    x, y = grid.to_cells(harbours["lon"], harbours["lat"])
    rows, columns = np.nonzero(hours)
    nearest = np.hypot(columns[:, None] - x, rows[:, None] - y).argmin(axis=1)
    served = harbours.assign(hours=np.bincount(nearest, hours[rows, columns], len(harbours)))
    return [
        mf.Port(name=each.port, position=mf.geo.port(grid, each.lon, each.lat))
        for each in served.nlargest(3, "hours").itertuples()
    ]


def build_fleet(name, vessels, ports, hours, trip_hours):
    return mf.Fleet(
        name=name,
        vessels=vessels,
        ports=ports,
        catchability={"demersal": 0.1},
        fuel_cost=FUEL_COST,
        grounds=mf.Grounds(effort=hours, response=1, step=6, trip_days=trip_hours / 24),
        trips=mf.Trips(speed=SPEED, tow_hours=TOW_HOURS, max_days=4, rest_hours=2 * trip_hours),
    )


def build_fleets(grid, folder):
    """The six displaced fleets, and one for all the other trawlers."""
    effort = mf.read_effort(folder / "effort_before.csv", value="hours")
    listed, harbours = (pd.read_csv(folder / f"{n}.csv") for n in ("fleets_before", "ports"))

    def hours_of(**where):
        return np.asarray(mf.geo.effort(grid, effort, where=where))

    fleets = []
    for each in listed.query("group == 'displaced'").itertuples():
        hours = hours_of(group="displaced", fleet=each.fleet)
        ports = find_ports(grid, each, hours, harbours)
        fleets.append(build_fleet(each.fleet, each.vessels, ports, hours, each.median_trip_hours))
    others = listed.query("group == 'other'")
    ports = [
        find_ports(grid, each, None, None)[0].model_copy(update={"share": each.fishing_hours})
        for each in others.query("fishing_hours > 3000").dropna().itertuples()
    ]
    # They matter only through the fish that they take, so fewer vessels can do their hours.
    fleets.append(build_fleet("other", 200, ports, hours_of(group="other"), 36))
    return fleets


def build_stock(grid, fleets):
    """A stock whose density is about even once it is fished, as it is if fishers know the sea."""
    hours = sum(np.asarray(fleet.grounds.effort) for fleet in fleets)
    fished = hours > 0
    local_f = MEAN_F * hours / hours[fished].mean()
    habitat = np.where(fished, NATURAL_MORTALITY + local_f, 0.2 * NATURAL_MORTALITY) * grid.sea
    # A tow sweeps the area that gives this F. The price then gives the assumed revenue.
    swept_km2 = MEAN_F * CELL_KM**2 * TOW_HOURS / hours[fished].mean()
    stock = mf.Population(
        name="demersal",
        habitat=habitat,
        diffusion=DIFFUSION,
        natural_mortality=NATURAL_MORTALITY,
        growth=mf.Growth(rate=0.3, recruit_weight=0.05, asymptotic_weight=0.5),
        recruitment=mf.Steepness(steepness=0.95, unfished_biomass=1e8, weeks=range(1, 53), lag=1),
        start=mf.Start(biomass=2e7, fishing_mortality=MEAN_F),
    )
    kg_a_tow = swept_km2 * stock.start.biomass / (fished.sum() * CELL_KM**2)
    return stock, swept_km2, REVENUE_AN_HOUR * TOW_HOURS / kg_a_tow


def build(folder):
    """The scenario with its closure, matched to the year before, and how near the match came."""
    grid = mf.geo.grid(BOUNDS, CELL_KM, folder / "bathymetry.csv")
    fleets = build_fleets(grid, folder)
    stock, swept_km2, price = build_stock(grid, fleets)
    closure = mf.FixedClosure(
        name="Jabuka Pit", cells=mf.geo.area(grid, folder / "closure.geojson"), first_year=AFTER
    )
    record = dict.fromkeys(["maps", "daily", "trips"], "none") | {"logbook": [BEFORE, AFTER]}
    scenario = mf.Scenario(
        name="Jabuka",
        years=AFTER,
        units="km",
        grid=grid,
        populations=[stock],
        prices={"demersal": price},
        fleets=fleets,
        closures=[closure],
        record=record,
    ).replace({"fleets.*.catchability.demersal": swept_km2})
    hours = {fleet.name: np.sum(fleet.grounds.effort) for fleet in fleets}
    return mf.match(scenario, {"hours": hours}, years=BEFORE, replicates=3, progress=True)


def forecast(scenario):
    """The displaced fleets' yearly hours by period and cell, as a mean over the replicates."""
    parts, displaced = [], scenario.fleet_names[:-1]
    for seed in range(101, 101 + REPLICATES):
        tows = mf.run(scenario, seed=seed).read_logbook(fleets=displaced)
        centres = ((tows[["lon", "lat"]] // CELL_DEGREES + 0.5) * CELL_DEGREES).round(3)
        period = tows["year"].map({BEFORE: "before", AFTER: "after"})
        parts.append(centres.assign(fleet=tows["fleet"].astype(str), period=period))
    counts = pd.concat(parts).groupby(["fleet", "period", "lon", "lat"]).size()
    return (counts * TOW_HOURS / REPLICATES).rename("hours").reset_index()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="the folder of the input files")
    parser.add_argument("--out", type=Path, required=True, help="the CSV file to write")
    arguments = parser.parse_args()
    if arguments.out.exists() or not arguments.out.parent.is_dir():
        parser.error(f"{arguments.out} should be a new file, in a folder that exists")
    jabuka, matched = build(arguments.folder)
    print(matched.drop(columns="year").round(2).to_string(index=False))
    forecast(jabuka).to_csv(arguments.out, index=False)
