"""Putting a report together."""

import base64
import math
from collections.abc import Callable, Mapping
from functools import partial
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixfish.common.display import as_text
from mixfish.common.errors import InputError
from mixfish.common.provenance import versions
from mixfish.experiments.cases import BASELINE
from mixfish.experiments.experiment import Experiment, comparison_of, load_experiment
from mixfish.experiments.experiment import overview_of as experiment_overview
from mixfish.experiments.folder import EXPERIMENT
from mixfish.experiments.study import cases_of
from mixfish.files.products import Figures, png_of
from mixfish.files.writing import check_new_file, write_text
from mixfish.results.result import Result, as_result, overview_of, records_of
from mixfish.scenarios.parts import sorts_catch

MOST_COLUMNS = 10  # of figures, which fit a laptop's screen
MOST_MAPS = 12


def report(
    source: Result | Experiment | str | PathLike[str],
    out: str | PathLike[str],
    *,
    year: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write one HTML file that works offline, for a run, an experiment or the folder of either.

    Args:
        source: A run, an experiment, or the folder of either; or the `Front` of a search.
        out: The HTML file to write.
        year: The year of a run's maps and replay; by default the last with both maps and a logbook.
        overwrite: Whether to replace what mixfish wrote there before.
    """
    if own := getattr(source, "report", None):  # a `Front`, whose layer lies above this one
        if year is not None:
            raise InputError("year is for the report of a run; leave it out")
        own(out, overwrite=overwrite)
        return
    check_new_file(Path(out), overwrite)
    if isinstance(source, str | PathLike) and Path(source, EXPERIMENT.manifest).exists():
        source = load_experiment(source)
    parts = (
        _of_experiment(source)
        if isinstance(source, Experiment)
        else _of_run(as_result(source), year)
    )
    write_page(Path(out), parts)


def write_page(out: Path, parts: Mapping[str, Any]) -> None:
    """Fill the template."""
    import jinja2

    assets = files("mixfish.views.reports") / "assets"
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (assets / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["as_text"] = as_text
    optional = dict.fromkeys(("sortable", "replay", "front", "maps"))
    write_text(out, pages.get_template("report.html").render(optional | dict(parts)))


def pictures_of(figures: Figures) -> dict[str, str]:
    """PNG files as text, to go inside a page."""
    return {name: base64.b64encode(png_of(draw, 110)).decode() for name, draw in figures.items()}


def _of_run(result: Result, year: int | None) -> dict[str, Any]:
    from mixfish.views.figures import advice, discards, fishing, populations, young
    from mixfish.views.reports.replay_data import replay_data

    scenario, last, kept = (
        result.scenario,
        records_of(result).latest(None),
        records_of(result).archive.years,
    )
    replayable = year is not None or bool(set(kept.get("maps", [])) & set(kept.get("logbook", [])))
    year = records_of(result).latest(year, "maps", "logbook") if replayable else last
    figures: list[tuple[object, str, Callable[..., Any]]] = [
        (True, "Populations by year", populations.stocks),
        (True, "Habitats", populations.habitats),
        (
            scenario.fleets and year in kept.get("effort", []),
            "Effort",
            partial(fishing.effort, years=year),
        ),
        (len(result.closures), "Closures", partial(fishing.closures, year=year)),
        (
            len(result.closures) and last in kept.get("larvae", []),
            "Larval export",
            young.connectivity,
        ),
        (scenario.fleets and kept.get("daily"), "Fishing through the year", populations.daily_f),
        (sorts_catch(scenario), "Landings and discards", discards.catches),
        (year in kept.get("seabed", []), "Seabed", partial(discards.seabed, year=year)),
        *(
            (True, f"Survey: {each.name}", partial(fishing.survey, year=year, survey=each.name))
            for each in scenario.surveys
        ),
        (len(result.indices), "Indices against the truth", advice.indices),
        (len(result.advice), "Advice", advice.advice),
    ]
    headline, tables = overview_of(result)
    return {
        "title": scenario.name,
        "headline": headline,
        "tables": tables,
        "replay": replay_data(result, year) if replayable else None,
        "pictures": pictures_of(
            {name: partial(draw, result) for shown, name, draw in figures if shown}
        ),
        "versions": result.versions,
    }


def _of_experiment(experiment: Experiment) -> dict[str, Any]:
    from mixfish.views.figures import advice, experiments

    study, figures = experiment.study, {}
    for variant, (labels, _) in enumerate(cases_of(study).variants[:6], start=1):
        where = "".join(f", {path} = {label}" for path, label in labels.items())
        runs = experiment.runs.query("variant == @variant and status == 'finished'")
        if (runs["closure"] != "baseline").any():
            effects = partial(experiments.closure_effects, experiment, variant=variant)
            figures[f"Fishing mortality{where}"] = effects
            figures[f"Fishing mortality by year{where}"] = partial(
                experiments.f_trends, experiment, variant=variant
            )
            if study.scenario.fleets:
                figures[f"Profit{where}"] = partial(effects, measure="profit_vs_baseline_pct")
            if study.strategies:
                figures[f"Trade-offs{where}"] = partial(
                    advice.trade_off, experiment, variant=variant
                )
                figures[f"Kobe plot{where}"] = partial(advice.kobe, experiment, variant=variant)
    headline, tables = experiment_overview(experiment)
    if study.strategies and figures:
        limited = {quota.population for each in study.strategies for quota in each.quotas}
        table = experiment.performance()
        shown = ["closure", *study.vary, "population", "risk", "largest_risk", "catch"]
        shown += ["catch_variation", "healthy", "uptake", "discards", "profit", "failed"]
        tables = tables | {"Against the truth": table[table["population"].isin(limited)][shown]}
    unfinished = experiment.runs.query("status != 'finished'")
    return {
        "title": study.name,
        "headline": headline,
        "tables": tables
        | {"Runs that did not finish": unfinished[["run", "closure", "status", "error"]]},
        "sortable": _narrow(comparison_of(experiment), 1 + len(study.vary)),
        "maps": pictures_of(_effort_maps(experiment)),
        "pictures": pictures_of(dict(figures)),
        "versions": versions(),
    }


def _narrow(table: pd.DataFrame, keys: int) -> list[pd.DataFrame]:
    """A wide table in parts, each with its first columns."""
    figures = np.arange(keys, table.shape[1])
    parts = np.array_split(figures, math.ceil(len(figures) / MOST_COLUMNS))
    return [table.iloc[:, [*range(keys), *part]] for part in parts]


def _effort_maps(experiment: Experiment) -> Figures:
    """Of the options that do most for the protected stock."""
    from mixfish.common.style import plain_text
    from mixfish.views.figures import fishing, sea

    def draw(label: str) -> Any:
        figure, (panel,) = sea.map_panels(baseline.scenario, None, 1, width=3.2)
        fishing.displacement(experiment.result(label), baseline, axes=panel)
        panel.set_title(plain_text(label), fontsize="medium")
        return figure

    done = experiment.runs.query("variant == 1 and replicate == 1 and status == 'finished'")
    if BASELINE not in (labels := done["closure"].tolist()):
        return {}
    baseline = experiment.result()
    if not (baseline.scenario.fleets and records_of(baseline).archive.years.get("effort")):
        return {}
    ranked = [n for n in comparison_of(experiment)["closure"].unique() if n in labels[1:]]
    return {label: partial(draw, label) for label in ranked[:MOST_MAPS]}
