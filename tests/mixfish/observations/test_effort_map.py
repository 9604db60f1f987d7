"""Effort is shared among a grid's cells by area, and none of it goes missing."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfish as mf

OPEN = mf.geo.grid((-8, -4, 50, 52), cell_km=10)
# The land starts at column 20, near 5.1 degrees west.
COAST = mf.Grid(**dict(OPEN) | {"depth": np.where(np.indices(OPEN.shape)[1] < 20, 50.0, -5)})


def rectangle(**columns):
    return pd.DataFrame({"rectangle": "31E3", **columns})


def points(x, y, hours):
    lon, lat = OPEN.to_lonlat(x, y)
    return pd.DataFrame({"lon": lon, "lat": lat, "hours": hours})


@pytest.mark.parametrize("size", [(1, 0.5), (0.05, 0.05)])
def test_shares_are_those_of_the_exact_areas(size):
    shapely = pytest.importorskip("shapely")
    west, south = -7.63, 51.02
    outline = shapely.box(west, south, west + size[0], south + size[1]).segmentize(0.01)
    outline = shapely.transform(outline, lambda ring: np.transpose(OPEN.to_cells(*ring.T)))
    y, x = np.indices(OPEN.shape)
    exact = shapely.area(outline & shapely.box(x - 0.5, y - 0.5, x + 0.5, y + 0.5)) / outline.area
    row = pd.DataFrame({"lon": [west + size[0] / 2], "lat": south + size[1] / 2, "hours": 1})
    found = np.asarray(mf.geo.effort(OPEN, row, cell_degrees=size))
    assert (exact > 0.01).sum() > 1
    np.testing.assert_allclose(found, exact, atol=0.01 * exact.max())


@given(
    st.lists(
        st.tuples(st.floats(-9, -3), st.floats(49, 53), st.floats(0, 1e4), st.integers(1, 12)),
        max_size=20,
    ),
    st.sampled_from([0, 0.01, 0.05, 0.5, (1, 0.5), 5]),
    st.sampled_from([None, "quarter", "month"]),
)
def test_every_hour_is_accounted_for(rows, size, by):
    table = pd.DataFrame([*rows, (-7, 51, 1.0, 1)], columns=["lon", "lat", "hours", "month"])
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = mf.geo.effort(COAST, table, cell_degrees=size, by=by)
    values = np.asarray(found)
    assert values.sum() + found.on_land + found.off_grid == pytest.approx(table["hours"].sum())
    assert values.min() == 0
    assert not values[..., ~COAST.sea].any()


def test_a_coastal_rectangles_hours_go_to_its_sea():
    table = pd.DataFrame({"lon": [-5.0], "lat": 51.25, "hours": 90})
    whole, coastal = (mf.geo.effort(grid, table, cell_degrees=(1, 0.5)) for grid in (OPEN, COAST))
    wet = whole.values * COAST.sea
    assert wet.sum() < 60
    np.testing.assert_allclose(coastal.values, 90 * wet / wet.sum())


def test_hours_on_land_and_off_the_grid_are_counted():
    table = points([3, 20, 22, -2], [5, 8, 8, 8], [60, 30, 6, 4])
    with pytest.warns(UserWarning, match="10% of the hours .* 4 off the grid and 6 inland"):
        found = mf.geo.effort(COAST, table)
    assert (found.total, found.moved, found.on_land, found.off_grid) == (90, 30, 6, 4)
    assert (found.values[5, 3], found.values[7:10, 19].tolist()) == (60, [10, 10, 10])
    assert "inland: 6 hours (6.0%)" in str(found)


def test_unknown_values_and_places_are_in_the_summary():
    with pytest.warns(UserWarning, match="confidential|no position|left out"):
        found = mf.geo.effort(OPEN, rectangle(rectangle=["31E3", "31E3", ""], days=[5, "C", 2]))
    assert (found.unknown_rows, found.off_grid, found.unit) == (1, 2, "days")
    assert "confidential or not known: 1 row" in str(found)


def test_seasons_are_summed_and_years_are_averaged():
    table = rectangle(year=[2019, 2019, 2020, 2020], month=[1, 2, 1, 12], hours=[2, 4, 8, 16])
    months, quarters = (mf.geo.effort(OPEN, table, by=by) for by in ("month", "quarter"))
    np.testing.assert_allclose(months.values.sum(axis=(1, 2)), [5, 2, *[0] * 9, 8])
    np.testing.assert_allclose(quarters.values.sum(axis=(1, 2)), [7, 0, 0, 8])
    assert "15 hours a year" in str(months)
    assert months.years == (2019, 2020)
    assert mf.geo.effort(OPEN, table, years=2020).total == pytest.approx(24)
    assert mf.geo.effort(OPEN, table, where={"year": 2020}).total == pytest.approx(24)


def test_august_to_july_is_one_year_and_longer_broken_years_are_reported():
    table = rectangle(date=["2014-08-01", "2015-07-31", "2015-08-01"], hours=[2, 4, 8])
    assert mf.geo.effort(OPEN, table[:2]).total == pytest.approx(6)
    with pytest.warns(UserWarning, match="do not run from January to December"):
        assert mf.geo.effort(OPEN, table).total == pytest.approx(7)


@pytest.mark.parametrize("choice", [{"gear": "OTB"}, {"where": {"gear": "OTB"}}])
def test_a_year_in_which_a_fleet_did_not_fish_counts(choice):
    table = rectangle(year=[2019, 2020], gear=["OTB", "TBB"], hours=[6, 1])
    with pytest.warns(UserWarning, match="2020, which counts as 0"):
        assert mf.geo.effort(OPEN, table, **choice).total == pytest.approx(3)


def test_landings_are_mapped_likewise():
    found = mf.geo.effort(OPEN, rectangle(cod_t=["1,200"], hours=1), value="cod_t", decimal=".")
    assert (found.total, found.unit) == (pytest.approx(1200), "tonnes")


def test_a_cell_across_the_date_line_is_whole():
    grid = mf.geo.grid((178, -178, -45, -43), cell_km=20)
    found = mf.geo.effort(
        grid, pd.DataFrame({"lon": [180], "lat": -44, "hours": 8}), cell_degrees=1
    )
    assert found.total == pytest.approx(8)
    np.testing.assert_allclose(found.values, found.values[:, ::-1], atol=1e-9)


@pytest.mark.parametrize(
    ("grid", "table", "by", "message"),
    [
        (OPEN, rectangle(rectangle=["44F3"], hours=1), None, "longitudes 3.5 to 3.5 .* swapped"),
        (OPEN, rectangle(hours=[0]), None, "0 hours in all"),
        (OPEN, rectangle(hours=[1], quarter=1), "month", "1 of 1 rows have no month"),
        (OPEN, rectangle(hours=[1]), "week", "by = 'week'"),
        (OPEN, rectangle(hours=1, year=[2019, None]), None, "some rows have a year"),
        (OPEN, [rectangle(hours=[1]), rectangle(days=[1])], None, "mixes the units"),
        (mf.Grid(width=3, height=3), rectangle(hours=[1]), None, "not placed on Earth"),
        (mf.geo.grid((-6.6, -6.4, 51.2, 51.3), 0.03), rectangle(hours=[1]), None, "the limit is"),
    ],
)
def test_bad_input_is_explained(grid, table, by, message):
    with pytest.raises(mf.InputError, match=message):
        mf.geo.effort(grid, table, by=by)
