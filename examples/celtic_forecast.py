"""Calibrate on 2003-2012, and forecast 2013-2016: python celtic_forecast.py FOLDER [--out FOLDER]

FOLDER is as for celtic_from_data.py, which here builds the fishery from the first ten years alone.
The forecast is given the later catches, but not the recruits. It takes about ten minutes.
"""

import argparse
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from celtic_from_data import (
    CLOSURE,
    ERRORS,
    PRIORS,
    build,
    list_observations,
    read_stock,
    stock_area,
)

import mixfish as mf

FIRST, LAST_SEEN, LAST = 2003, 2012, 2016
SEEN = LAST_SEEN - FIRST + 1
MOST_POWER = 5  # times the recent catchability: a stock that is too small does not yield its catch


def take_catches(catches, model):
    """In the forecast, steer catchability every four weeks towards each year's reported catch.

    A member's fish may be heavier or lighter than the reported ones. So the catches, which are by
    year and stock, are scaled by this run's own catch over the reported one in the earlier years.
    """
    columns = [f"catch_{name}" for name in model.scenario.population_names]
    state = {}

    def steer(model):
        year, weeks = model.date.year, model.date.week
        if year < SEEN or weeks % 4:
            return
        if year == SEEN and weeks == 52:
            earlier = model.result().annual["catch"].to_numpy().reshape(SEEN - 1, -1)
            state["scale"] = earlier.sum(axis=0) / catches[: SEEN - 1].sum(axis=0)
        elif year > SEEN and weeks < 52:
            highest = state.setdefault("highest", MOST_POWER * model.catchability)
            tows = model.recent_tows()
            lately = tows.loc[tows["week"] > weeks - 4, columns].sum().to_numpy()
            left = state["scale"] * catches[year - 1] - tows[columns].sum().to_numpy()
            factor = (left * 4 / (52 - weeks) / np.maximum(lately, 1)).clip(0.2, 5)
            model.catchability = np.minimum(model.catchability * factor, highest)

    model.every("week", steer)


def calibrate(folder, out, members):
    """The ensemble, and the assessments of all years, which it has not seen."""
    scenario, _, published, maps = build(folder, (FIRST, LAST_SEEN))
    assessed = {name: read_stock(folder, name, (FIRST, LAST))[0] for name in published}
    priors, changes = dict(PRIORS), {}
    for stock in scenario.populations:
        # Fish that recruit at the end of the last year are first counted in the forecast.
        given = {y: n for y, n in stock.recruitment.given.items() if y < LAST_SEEN}
        changes[f"populations.{stock.name}.recruitment.given"] = given
        drawn = maps[stock.name].resample(20) * stock_area(scenario.grid, stock.name)
        priors[f"populations.{stock.name}.habitat"] = mf.RandomMap(maps=drawn)
    catches = np.column_stack([table["catch"] for table in assessed.values()])
    ensemble = mf.calibrate(
        scenario.replace(changes, years=LAST - FIRST + 1),
        list_observations({(m, name): published[name][m] for m in ERRORS for name in published}),
        priors,
        members=members,
        setup=partial(take_catches, catches),
        out=out / "celtic_ensemble",
        progress=True,
    )
    return ensemble, assessed


def judge_forecast(ensemble, assessed):
    """Draw and score the members' biomass, beside the forecast that it stays as in 2012."""
    figure, charts = plt.subplots(1, 3, figsize=(10, 3.6), sharex=True, layout="constrained")
    scores, years = [], list(range(LAST_SEEN + 1, LAST + 1))
    for chart, (name, table) in zip(charts, assessed.items(), strict=True):
        runs = ensemble.annual.query("population == @name")
        low, median, high = (
            runs.groupby("calendar_year")["biomass"].quantile(q) / 1e6 for q in (0.05, 0.5, 0.95)
        )
        true = table["biomass"] / 1e6
        unchanged = pd.Series(true[LAST_SEEN], [LAST_SEEN, *years])
        errors = (np.log(guess[years] / true[years]) for guess in (median, unchanged))
        taken = runs.groupby("calendar_year")["catch"].median()[years] / table["catch"][years]
        inside, width = true.between(low, high)[years].sum(), (high / low)[years].mean()
        scores.append(
            (name, inside, width, *(np.sqrt((e**2).mean()) for e in errors), taken.mean())
        )
        chart.fill_between(
            low.index,
            low,
            high,
            color="#0072B2",
            alpha=0.25,
            linewidth=0,
            label="5% to 95% of members",
        )
        chart.plot(median, color="#0072B2", label="their median")
        chart.plot(unchanged, "--", color="#D55E00", label="no change")
        chart.plot(true, "o", color="#222222", markersize=4, label="ICES assessment")
        chart.axvline(LAST_SEEN + 0.5, color="0.6", linewidth=0.8)
        chart.set(ylim=(0, None), xticks=range(2004, 2017, 4), title=name.capitalize())
        chart.spines[["top", "right"]].set_visible(False)
    charts[0].set_ylabel("Biomass of ages 2 and up\n(thousand tonnes)")
    figure.suptitle("Calibrated to the left of the line, and forecast to the right of it")
    figure.legend(
        *charts[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    columns = ["stock", "years inside", "high / low", "error", "error of no change", "catch taken"]
    return figure, pd.DataFrame(scores, columns=columns).round(2)


def try_closure(ensemble, replicates):
    """The Celtic Deep, closed from 2013 at constant effort, with a compliance that is not known."""
    box = mf.FixedClosure(name="Celtic Deep", polygon=CLOSURE, first_year=LAST_SEEN + 1)
    study = mf.Study(
        scenario=ensemble,
        closures=box,
        uncertain={"closures.Celtic Deep.compliance": mf.Uniform(0.6, 1)},
        after=(2015, 2016),
        replicates=replicates,
    )
    return mf.run_experiment(study, progress=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="the folder of the input files")
    parser.add_argument("--out", type=Path, default=Path(), help="where to write")
    parser.add_argument("--members", type=int, default=200, help="of the ensemble")
    arguments = parser.parse_args()
    fitted, assessments = calibrate(arguments.folder, arguments.out, arguments.members)
    picture, scored = judge_forecast(fitted, assessments)
    picture.savefig(arguments.out / "celtic_forecast.png", dpi=90)
    print(fitted, scored.to_string(index=False), sep="\n\n")
    experiment = try_closure(fitted, len(fitted))
    mf.plot.sensitivity(experiment).savefig(arguments.out / "celtic_sensitivity.png", dpi=90)
    leading = experiment.sensitivity.query("measure == 'biomass'").groupby("name").head(3)
    print(experiment, leading.round(2).to_string(index=False), sep="\n\n")
