"""Putting a report together."""

import base64
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

from mixfish.common.display import as_text
from mixfish.common.provenance import versions
from mixfish.experiments.experiment import Experiment
from mixfish.experiments.folder import EXPERIMENT, load_experiment
from mixfish.files.folders import check_new_file, write_text
from mixfish.files.products import Figures, png_of
from mixfish.results.folder import as_result
from mixfish.results.result import Result
from mixfish.scenarios.parts import sorts_catch


def report(
    source: Result | Experiment | str | PathLike[str],
    out: str | PathLike[str],
    *,
    year: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write one HTML file that works offline, for a run, an experiment or the folder of either.

    A run's maps and replay show `year`: by default the last with both maps and a logbook.
    """
    import jinja2

    check_new_file(Path(out), overwrite)
    if isinstance(source, str | PathLike) and Path(source, EXPERIMENT.manifest).exists():
        source = load_experiment(source)
    parts = (
        _of_experiment(source)
        if isinstance(source, Experiment)
        else _of_run(as_result(source), year)
    )
    assets = files("mixfish.views.reports") / "assets"
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (assets / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["as_text"] = as_text
    write_text(Path(out), pages.get_template("report.html").render(parts))


def _pictures(figures: Figures) -> dict[str, str]:
    return {name: base64.b64encode(png_of(draw, 110)).decode() for name, draw in figures.items()}


def _of_run(result: Result, year: int | None) -> dict[str, Any]:
    from mixfish import plot
    from mixfish.views.reports.replay_data import replay_data

    scenario, last, kept = result.scenario, result._latest(None), result._archive.years
    replayable = year is not None or bool(set(kept.get("maps", [])) & set(kept.get("logbook", [])))
    year = result._latest(year, "maps", "logbook") if replayable else last
    figures: list[tuple[object, str, Callable[..., Any]]] = [
        (True, "Populations by year", plot.stocks),
        (True, "Habitats", plot.habitats),
        (
            scenario.fleets and year in kept.get("effort", []),
            "Effort",
            partial(plot.effort, years=year),
        ),
        (len(result.closures), "Closures", partial(plot.closures, year=year)),
        (scenario.fleets and kept.get("daily"), "Fishing through the year", plot.daily_f),
        (sorts_catch(scenario), "Landings and discards", plot.catches),
        (year in kept.get("seabed", []), "Seabed", partial(plot.seabed, year=year)),
        (scenario.surveys, "Survey", partial(plot.survey, year=year)),
    ]
    headline, tables = result._overview()
    return {
        "title": scenario.name,
        "headline": headline,
        "tables": tables,
        "sortable": None,
        "replay": replay_data(result, year) if replayable else None,
        "pictures": _pictures(
            {name: partial(draw, result) for shown, name, draw in figures if shown}
        ),
        "versions": result.versions,
    }


def _of_experiment(experiment: Experiment) -> dict[str, Any]:
    from mixfish import plot

    study, figures = experiment.study, {}
    for variant, (labels, _) in enumerate(study._variants[:6], start=1):
        where = "".join(f", {path} = {label}" for path, label in labels.items())
        runs = experiment.runs.query("variant == @variant and status == 'finished'")
        if (runs["closure"] != "baseline").any():
            effects = partial(plot.closure_effects, experiment, variant=variant)
            figures[f"Fishing mortality{where}"] = effects
            figures[f"Fishing mortality by year{where}"] = partial(
                plot.f_trends, experiment, variant=variant
            )
            if study.scenario.fleets:
                figures[f"Profit{where}"] = partial(effects, measure="profit_vs_baseline_pct")
    headline, tables = experiment._overview()
    unfinished = experiment.runs.query("status != 'finished'")
    return {
        "title": study.name,
        "headline": headline,
        "tables": tables
        | {"Runs that did not finish": unfinished[["run", "closure", "status", "error"]]},
        "sortable": experiment._comparison(),
        "replay": None,
        "pictures": _pictures(dict(figures)),
        "versions": versions(),
    }
