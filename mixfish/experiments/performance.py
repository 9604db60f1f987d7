"""How harvest strategies did, against the truth."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixfish.common.errors import InputError
from mixfish.common.names import Numbers
from mixfish.experiments.plan import Run
from mixfish.experiments.study import Study, cases_of
from mixfish.experiments.tables import labels_of
from mixfish.results.indices import CONFIDENCE
from mixfish.results.result import Result
from mixfish.scenarios.calendar_years import choose_years
from mixfish.scenarios.scenario import Scenario
from mixfish.simulation.msy import find_msy, spr_under

LIMIT = 0.3  # of B_MSY, where no other is given


def reference_of(scenario: Scenario, given: pd.DataFrame | None) -> pd.DataFrame:
    """`b_msy`, `f_msy`, `spr_msy` and `limit`, indexed by population."""
    table = pd.DataFrame(find_msy(scenario) if given is None else given)
    if not {"population", "b_msy", "f_msy"} <= set(table):
        raise InputError("reference should have the columns population, b_msy and f_msy")
    if unknown := set(table["population"]) - set(scenario.population_names):
        raise InputError(f"reference has {sorted(unknown)}, not in {scenario.population_names}")
    table = table.set_index("population")
    if not (table[["b_msy", "f_msy"]] > 0).all(axis=None):
        raise InputError(f"reference should have b_msy and f_msy above 0, and has\n{table}")
    if "spr_msy" not in table:
        table["spr_msy"] = [spr_under(scenario, str(n), f) for n, f in table["f_msy"].items()]
    return table if "limit" in table else table.assign(limit=LIMIT * table["b_msy"])


def has_juveniles(scenario: Scenario, name: object) -> bool:
    """Whether the adults' F leaves out some of the fishing on a population."""
    return any(each.juveniles for each in scenario.populations if each.name == name)


def relative_pressure(annual: pd.DataFrame, points: "pd.Series[Any]", by_spr: bool) -> pd.Series:
    """Fishing against that at MSY: F / F_MSY, or else (1 - SPR) / (1 - SPR at MSY)."""
    if by_spr:
        return pd.Series((1 - annual["spr"]) / (1 - points["spr_msy"]))
    return pd.Series(annual["fishing_mortality"] / points["f_msy"])


def judged_years(study: Study, years: Numbers, last: int) -> list[int]:
    """Those asked for; or the study's `after`; or else all in which its options differ."""
    cases = cases_of(study)
    first, final = cases.span("after") or (cases.open_years + 1, last)
    return choose_years(study.scenario, range(first, final + 1) if years is None else years, last)


def performance_of(
    study: Study, results: Mapping[Run, Result], reference: pd.DataFrame | None, years: Numbers
) -> pd.DataFrame:
    """A row for each option, variant and population."""
    cases: dict[Run, list[pd.DataFrame]] = defaultdict(list)
    for run, result in results.items():
        table = _yearly(result).assign(replicate=run.replicate)
        wanted = table["year"].isin(judged_years(study, years, result.years))
        cases[run._replace(replicate=1)].append(table[wanted])
    rows = []
    for case, tables in sorted(cases.items()):
        labels, table = labels_of(study, case), pd.concat(tables)
        scenario = cases_of(study).variants[case.variant - 1].scenario
        points = reference_of(scenario, reference)
        rows += [
            {key: labels[key] for key in ("closure", *study.vary)}
            | {"population": name}
            | _measures(table[table["population"] == name], own, has_juveniles(scenario, name))
            for name, own in points.iterrows()
        ]
    return pd.DataFrame(rows)


def _yearly(result: Result) -> pd.DataFrame:
    keys, quotas = ["year", "population"], result.quotas
    choked = quotas["reached_on_day"].astype(float).where(quotas["choke"])
    parts = [
        result.catches.groupby(keys)[["discards"]].sum(),
        quotas.groupby(keys)[["quota", "used"]].sum(),
        quotas.assign(choke_day=choked).groupby(keys)[["choke_day"]].min(),
        (result.advice.set_index(keys)["status"] == "failed").astype(float).rename("failed"),
    ]
    table = result.annual.set_index(keys)
    for part in parts:
        table = table.join(part)
    return table.reset_index().join(result.fleets.groupby("year")["profit"].sum(), on="year")


def _measures(rows: pd.DataFrame, points: "pd.Series[Any]", by_spr: bool) -> dict[str, float]:
    from scipy.stats import binomtest

    replicates = rows["replicate"].nunique()
    under = (rows["biomass"] < points["limit"]).groupby(rows["year"]).sum()
    low, high = binomtest(int(under.max()), replicates).proportion_ci(CONFIDENCE)
    small, hard = rows["biomass"] < points["b_msy"], relative_pressure(rows, points, by_spr) > 1
    change = rows.groupby("replicate")["catch"].diff().abs()
    later, quota = rows["catch"][change.notna()].sum(), rows["quota"].sum()
    return {
        "replicates": replicates,
        "risk": under.mean() / replicates,
        "largest_risk": under.max() / replicates,
        "largest_risk_low": low,
        "largest_risk_high": high,
        "biomass": rows["biomass"].mean(),
        "spr": rows["spr"].mean(),
        "catch": rows["catch"].mean(),
        "catch_variation": change.sum() / later if later else np.nan,
        "healthy": (~small & ~hard).mean(),
        "overfishing": (~small & hard).mean(),
        "overfished": (small & ~hard).mean(),
        "overfished_and_overfishing": (small & hard).mean(),
        "uptake": rows["used"].sum() / quota if quota else np.nan,
        **{name: rows[name].mean() for name in ("choke_day", "discards", "profit", "failed")},
    }
