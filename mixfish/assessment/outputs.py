"""A fit as a folder of tables, figures and draws."""

import dataclasses
from os import PathLike
from pathlib import Path

import pandas as pd
import xarray as xr

from mixfish.assessment.estimates import Fit
from mixfish.assessment.folder import DATA, load, write_data
from mixfish.assessment.settings import Settings
from mixfish.common.validation import plain, validate
from mixfish.files.folders import Format, check_free, filling, read_manifest, readable
from mixfish.files.frames import read_frame
from mixfish.files.products import write_products

FIT = Format(
    "mixfish assessment",
    1,
    "assessment.json",
    (
        *(f"{name}.csv" for name in ("summary", "parameters", "residuals", "reference_points")),
        *("summary.png", "fit.png", "reference_points.png", "posterior.nc"),
        *(f"inputs/{name}" for name in DATA.contents),
    ),
)


def save_fit(fit: Fit, folder: str | PathLike[str], overwrite: bool) -> None:
    """Write a whole fit, or nothing."""
    from mixfish import plot

    check_free(Path(folder), FIT, overwrite)
    points = fit.reference_points()
    if fit.settings.variant == "A":
        points = pd.concat([points, fit.reference_points(response="type_ii")], ignore_index=True)
    tables = {name: getattr(fit, name) for name in ("summary", "parameters", "residuals")}
    figures = {"summary": lambda: plot.assessment(fit), "fit": lambda: plot.assessment_fit(fit)}
    if fit.settings.variant != "C":
        figures["reference_points"] = lambda: plot.reference_points(points)
    facts = {
        "stock": fit.data.name,
        "surveys": list(fit.data.surveys),
        "problems": fit.problems,
        "settings": plain(fit.settings),
        "sampling": dict(fit.sampling),
    }
    with filling(Path(folder), FIT, overwrite) as temporary:
        write_data(fit.data, temporary / "inputs")
        fit.posterior.to_netcdf(temporary / "posterior.nc", engine="h5netcdf")
        write_products(temporary, FIT, tables | {"reference_points": points}, figures, facts)


def load_fit(folder: str | PathLike[str]) -> Fit:
    """Open what `Fit.save` or `mixfish assess` wrote. This needs no extra."""
    folder = Path(folder)
    manifest = read_manifest(folder, FIT)
    data = load(folder / "inputs")
    with readable(folder / "posterior.nc"):
        posterior = xr.load_dataset(folder / "posterior.nc", engine="h5netcdf")
    with readable(folder / FIT.manifest):
        surveys = dict(zip(manifest["surveys"], data.surveys.values(), strict=True))
        parameters, residuals = (
            read_frame(folder / f"{name}.csv", **manifest["tables"][name])
            for name in ("parameters", "residuals")
        )
        data = dataclasses.replace(data, name=manifest["stock"], surveys=surveys)
        settings = validate(Settings, manifest["settings"], folder / FIT.manifest)
        return Fit(data, settings, posterior, parameters, residuals, manifest["sampling"])
