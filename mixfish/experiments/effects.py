"""What the closures did: each run against its baseline, and intervals over the replicates."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixfish.experiments.cases import Option
from mixfish.experiments.plan import Run, all_runs
from mixfish.experiments.study import Study, cases_of
from mixfish.results.indices import CONFIDENCE
from mixfish.results.logbook import ticks_of
from mixfish.results.result import Result, records_of
from populations.base import DAYS_PER_YEAR, Floats
from populations.benthos import INDICATORS

RULE = ["source", "period", "resolution", "basis"]
BY_PORT = ["landings", "revenue", "profit", "days_at_sea"]


def summarise(study: Study, results: Mapping[Run, Result]) -> dict[str, pd.DataFrame]:
    """The comparisons of the runs that are finished."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for family in all_runs(study):
        baseline = _Baseline(study, results.get(family[0]))
        for run in filter(results.__contains__, family):
            for name, table in baseline.compare(
                results[run], cases_of(study).options[run.option]
            ).items():
                parts[name].append(_labelled(table, labels_of(study, run)))
    if not parts:
        return {}
    tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
    keys = ["closure", *study.vary]
    intervals = [
        _intervals(tables["summary"], [*keys, "population"]).assign(fleet=""),
        _intervals(tables["fleets"], [*keys, "fleet"]).assign(population=""),
        _intervals(tables["seabed"], keys).assign(population="", fleet=""),
    ]
    columns = [*keys, *RULE, "population", "fleet", "measure", "replicates", "mean", "low", "high"]
    return tables | {"intervals": pd.concat(intervals, ignore_index=True)[columns]}


def labels_of(study: Study, run: Run) -> dict[str, Any]:
    """The columns that say which run a row belongs to."""
    option = cases_of(study).options[run.option]
    rule = next((closure for closure in option.closures if hasattr(closure, "source")), None)
    varied = cases_of(study).variants[run.variant - 1].labels
    numeric = {path: all(type(v) in (int, float) for v in study.vary[path]) for path in varied}
    return {
        "replicate": run.replicate,
        "closure": option.label,
        **{path: float(label) if numeric[path] else str(label) for path, label in varied.items()},
        "source": getattr(rule, "source", "none"),
        "period": getattr(rule, "period", ""),
        "resolution": getattr(rule, "resolution", None),
        "basis": getattr(rule, "basis", ""),
    }


def _labelled(table: pd.DataFrame, labels: Mapping[str, Any]) -> pd.DataFrame:
    table = table.assign(**labels).astype({"resolution": "Int64"})
    return table[[*labels, *(column for column in table if column not in labels)]]


def _percent(value: pd.Series, reference: pd.Series) -> pd.Series:
    """The change as a percentage of the reference's size; NaN where that is 0."""
    return 100 * (value - reference) / reference.abs().where(reference != 0)


def _means(table: pd.DataFrame, by: str, years: Iterable[int]) -> pd.DataFrame:
    means = table[table["year"].isin(years)].drop(columns="year").groupby(by, sort=False).mean()
    return means.reindex(table[by].unique())


def levels_of(result: Result, years: list[int]) -> tuple[pd.DataFrame, ...]:
    """Means over some years: by population, by fleet, of the seabed, and by port."""
    stocks = _means(result.annual, "population", years).rename(columns={"fishing_mortality": "f"})
    fates = result.catches.groupby(["year", "population"], as_index=False)[["landings", "discards"]]
    fates = _means(fates.sum(), "population", years).reindex(stocks.index, fill_value=0.0)
    fleets = _means(result.fleets, "fleet", years)
    fleets["catch"] = fleets.filter(regex="^catch_").sum(axis=1)
    ports = result.ports.groupby(["year", "port"], as_index=False, sort=False)[BY_PORT].sum()
    prices = _means(result.quotas[["year", "population", "price"]], "population", years)
    if len(young := result.juveniles):
        young = young.groupby(["year", "population"], as_index=False)[["biomass", "catch"]].sum()
        fates = fates.join(_means(young, "population", years).add_prefix("juvenile_"))
    return (
        stocks[["f", "biomass", "catch"]].join(fates).assign(quota_price=prices["price"]),
        fleets[["tows", "catch", "revenue", "profit", "days_at_sea", "distance", "vessels"]],
        result.seabed.set_index("year").loc[years, list(INDICATORS)].mean().to_frame().T,
        _means(ports, "port", years),
    )


def gini(values: Floats) -> float:
    """0 if some amounts are all the same, and 1 if one has it all; NaN if there are none."""
    count, total = len(values), values.sum()
    if count < 2 or not total > 0:
        return math.nan
    return float((2 * np.arange(count) - count + 1) @ np.sort(values) / ((count - 1) * total))


def _spread_of_loss(result: Result, baseline: Result, years: list[int]) -> pd.DataFrame:
    """By fleet, how the loss of profit falls on the baseline's vessels. One that left earns 0."""
    ours, theirs = (
        each.vessels[each.vessels["year"].isin(years)].groupby(["fleet", "vessel"])["profit"].sum()
        for each in (result, baseline)
    )
    losses = (theirs - ours.reindex(theirs.index, fill_value=0.0)).clip(lower=0).groupby("fleet")
    return pd.DataFrame(
        {
            "vessels_worse_off_pct": losses.agg(lambda loss: 100 * (loss > 0).mean()),
            "loss_gini": losses.agg(lambda loss: gini(loss.to_numpy())),
        },
        dtype=float,
    )


class _Baseline:
    """Compares runs with one baseline. If that failed, the comparisons are NaN."""

    def __init__(self, study: Study, result: Result | None) -> None:
        self._study, self._result = study, result
        if result:
            after = cases_of(study).years_compared(result.years)[1]
            self._levels = levels_of(result, after)
            columns = ["year", "day", "tow", "fleet", "x", "y", "cell_x", "cell_y"]
            self._tows = result.read_logbook(after, columns=columns)

    def compare(self, result: Result, option: Option) -> dict[str, pd.DataFrame]:
        """One run's rows of each table."""
        before, after = cases_of(self._study).years_compared(result.years)
        stocks, fleets, seabed, ports = levels = levels_of(result, after)
        base = self._levels if self._result else tuple(level * np.nan for level in levels)
        displaced = self._displaced(result, option).reindex(fleets.index)
        earlier, later = (_means(result.annual, "population", years) for years in (before, after))
        f_before = earlier["fishing_mortality"]
        summary = pd.DataFrame({"f_before": f_before, "f_after": stocks["f"]})
        summary["f_change_pct"] = _percent(stocks["f"], f_before)
        summary["mean_cell_f_change_pct"] = _percent(later["mean_cell_f"], earlier["mean_cell_f"])
        for name in stocks.columns.drop("f"):
            summary[f"{name}_after"] = stocks[name]
        for name in stocks:
            summary[f"{name}_vs_baseline_pct"] = _percent(stocks[name], base[0][name])
        summary["area_closed_pct"] = _area_closed(result, option, after)
        tows = base[1]["tows"].sum()
        summary["effort_displaced_pct"] = 100 * displaced.sum() / tows if tows else np.nan
        by_fleet = fleets.add_suffix("_after")
        for name in fleets:
            by_fleet[f"{name}_vs_baseline_pct"] = _percent(fleets[name], base[1][name])
        by_fleet["effort_displaced_pct"] = 100 * displaced / base[1]["tows"]
        if self._result:
            by_fleet = by_fleet.join(_spread_of_loss(result, self._result, after))
        return {
            "summary": summary.reset_index(),
            "fleets": by_fleet.reset_index(),
            "seabed": seabed.add_suffix("_after").assign(
                **{f"{n}_vs_baseline_pct": _percent(seabed[n], base[2][n]) for n in seabed}
            ),
            "ports": ports.add_suffix("_after")
            .assign(**{f"{n}_vs_baseline_pct": _percent(ports[n], base[3][n]) for n in ports})
            .reset_index(),
            "annual": result.annual,
        }

    def _displaced(self, result: Result, option: Option) -> pd.Series:
        """By fleet, the baseline's yearly tows in places and times that this run bars."""
        if not self._result:
            return pd.Series(dtype=float)
        tows, scenario = self._tows, result.scenario
        ticks, barred = ticks_of(tows, scenario.rounds_per_day), np.zeros(len(tows), bool)
        for closure in option.closures:
            bound = tows["fleet"].isin(closure.fleets or scenario.fleet_names).to_numpy()
            barred |= bound & records_of(result).spells(closure.name).cover(
                tows, ticks, scenario.grid.width
            )
        counts = tows["fleet"][barred].value_counts().reindex(scenario.fleet_names, fill_value=0)
        return counts / len(cases_of(self._study).years_compared(result.years)[1])


def _area_closed(result: Result, option: Option, years: list[int]) -> float:
    ticks = DAYS_PER_YEAR * result.scenario.rounds_per_day
    spells = records_of(result).spells([closure.name for closure in option.closures])
    shares = spells.share_of_time(
        (years[0] - 1) * ticks, years[-1] * ticks, result.scenario.grid.shape
    )
    return 100 * float(shares[result.scenario.grid.sea].mean())


def _intervals(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The mean of each measure over the replicates, with Student's interval for that mean."""
    from scipy.special import stdtrit

    by = [*keys, *RULE]
    long = table.drop(columns="replicate").melt(by, var_name="measure")
    groups = long.groupby([*by, "measure"], sort=False, dropna=False)["value"]
    found = groups.agg(replicates="count", mean="mean", error="sem").reset_index()
    half = found.pop("error") * stdtrit(found["replicates"] - 1, (1 + CONFIDENCE) / 2)
    return found.assign(low=found["mean"] - half, high=found["mean"] + half)


def tables_of(
    study: Study, results: Mapping[Run, Result], errors: Mapping[Run, str]
) -> dict[str, pd.DataFrame]:
    """The tables of an experiment, with that of its runs."""
    rows = [
        {"run": run.name, "variant": run.variant}
        | labels_of(study, run)
        | {"status": "finished" if run in results else "failed" if run in errors else "waiting"}
        | {"error": " ".join(errors.get(run, "").split())}
        for runs in all_runs(study)
        for run in runs
    ]
    runs = pd.DataFrame(rows).astype({"resolution": "Int64"})
    return summarise(study, results) | {"runs": runs}
