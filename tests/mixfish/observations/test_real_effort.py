"""Published tables of effort and landings, against sums taken straight from the files."""

import numpy as np
import pandas as pd
import pytest

import mixfish as mf

pytestmark = pytest.mark.reference


@pytest.mark.parametrize(
    ("file", "column", "unit", "size"),
    [
        ("formats/stecf_effort_by_rectangle.csv", "Effective Effort", "hours", [1, 0.5]),
        ("formats/stecf_landings_by_rectangle.csv", "landings", "tonnes", [1, 0.5]),
        ("formats/stecf_fdi_landings_columns_cut.csv", "totwghtlandg", "tonnes", [1, 0.5]),
        ("formats/gfw_fleet_daily_v3.csv", "fishing_hours", "hours", [0.01, 0.01]),
        ("celtic/effort_irish_otter.csv", "hours", "hours", [1, 0.5]),
        ("celtic/landings_eu_2013_2021.csv", "landings_t", "tonnes", [1, 0.5]),
        ("jabuka/effort_before.csv", "hours", "hours", [0.05, 0.05]),
    ],
)
def test_a_real_table_keeps_its_values(reference, file, column, unit, size):
    raw = pd.read_csv(reference / file)
    table = mf.read_effort(reference / file, value=None if unit == "hours" else column)
    np.testing.assert_allclose(table["value"], raw[column])
    assert table[["width_deg", "height_deg", "unit"]].drop_duplicates().values.tolist() == [
        [*size, unit]
    ]
    if "lon" in raw:
        np.testing.assert_allclose(table[["lon", "lat"]], raw[["lon", "lat"]])


def test_csquares_are_their_polygons_in_a_shapefile_and_as_csv(reference, tmp_path):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    path = reference / "formats/HELCOM_intensity_OT_CRU_2012.shp"
    meta, _, shapes, columns = pyogrio.raw.read(path)
    raw = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)))
    raw.drop(columns=["MidLon", "MidLat"]).to_csv(tmp_path / "squares.csv")
    for table in map(mf.read_effort, (path, tmp_path / "squares.csv")):
        centres, half = table[["lon", "lat"]].values, table[["width_deg", "height_deg"]].values / 2
        edges = shapely.bounds(shapely.from_wkb(shapes))
        np.testing.assert_allclose(np.c_[centres - half, centres + half], edges, atol=1e-6)
        np.testing.assert_allclose(table["value"], raw["FishingH"])


def test_the_adriatic_keeps_its_hours_on_a_coast(reference):
    folder = reference / "jabuka"
    grid = mf.geo.grid((12.2, 19.8, 39.6, 45.8), 5, folder / "bathymetry.csv")
    hours = pd.read_csv(folder / "effort_before.csv")["hours"].sum()
    assert mf.geo.effort(grid, folder / "effort_before.csv").total == pytest.approx(hours, 1e-4)
