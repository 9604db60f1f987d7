"""A fit as a folder of tables, figures and draws."""

import io
from pathlib import Path

import pandas as pd

from mixfish.assessment.estimates import Estimates
from mixfish.assessment.stock_files import DATA, write_data
from mixfish.common.validation import plain
from mixfish.files.folders import filling
from mixfish.files.manifests import Format
from mixfish.files.products import write_products
from mixfish.files.writing import write_bytes

FIT = Format(
    "mixfish assessment",
    1,
    "assessment.json",
    (
        *(f"{name}.csv" for name in ("summary", "parameters", "residuals", "reference_points")),
        *("summary.png", "fit.png", "reference_points.png", "posterior.nc"),
        *(f"inputs/{name}" for name in DATA.unlisted),
    ),
)


def save_fit(fit: Estimates, points: pd.DataFrame, folder: Path, overwrite: bool) -> None:
    """Write a whole fit with its reference points, or nothing."""
    from mixfish.assessment.figures import assessment, assessment_fit, reference_points

    tables = {name: getattr(fit, name) for name in ("summary", "parameters", "residuals")}
    figures = {"summary": lambda: assessment(fit), "fit": lambda: assessment_fit(fit)}
    if fit.settings.variant != "C":
        figures["reference_points"] = lambda: reference_points(points)
    facts = {
        "stock": fit.data.name,
        "surveys": list(fit.data.surveys),
        "problems": fit.problems,
        "settings": plain(fit.settings),
        "sampling": dict(fit.sampling),
    }
    with filling(folder, FIT, overwrite) as temporary:
        write_data(vars(fit.data), temporary / "inputs")
        fit.posterior.to_netcdf(draws := io.BytesIO(), engine="h5netcdf")
        write_bytes(temporary / "posterior.nc", draws.getbuffer())
        write_products(temporary, FIT, tables | {"reference_points": points}, figures, facts)
