"""Scores of hindcasts that are small enough to work out by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfish as mf
from mixfish.sea.grid import transformer

# One row of cells, 8.1 km apart. The first is closed, and the next two are within 20 km of it.
CELLS = pd.DataFrame({"lon": [15.05, 15.15, 15.25, 15.35, 15.45], "lat": 43.05})
CLOSED = CELLS.assign(closed=[1, 0, 0, 0, 0])
CORNERS = [(14.9, 43), (15.1, 43), (15.1, 43.1), (14.9, 43.1)]
HOURS = [20, 10, 10, 20, 40], [0, 30, 10, 20, 20], [10, 10, 10, 10, 10], [0, 20, 10, 20, 10]
EFFORTS = [CELLS.assign(hours=hours) for hours in HOURS]


def score(*efforts, closure=CLOSED, cell_degrees=0.1, **arguments):
    efforts = [*efforts, *EFFORTS[len(efforts) :]]
    return mf.skill(*efforts, closure, cell_degrees=cell_degrees, **arguments)


def test_scores_worked_out_by_hand():
    scores = score()
    expected = {  # overlap, near before, near after, total after
        "observed": [1, 2 / 8, 4 / 8, 80],
        "model": [1 / 3 + 1 / 8 + 1 / 4 + 1 / 6, 1 / 2, 1 / 2, 60],
        "observed_times_change": [2 / 11 + 1 / 11 + 1 / 4 + 1 / 4, 2 / 8, 3 / 11, 120],
        "proportional": [1 / 8 + 1 / 8 + 1 / 4 + 1 / 4, 2 / 8, 2 / 8, 100],
        "nearest_cell": [0.3 + 0.1 + 0.2 + 1 / 4, 2 / 8, 0.4, 100],
        "flat": [1 / 4 + 1 / 8 + 1 / 4 + 1 / 4, 1 / 2, 1 / 2, 100],
    }
    assert list(scores.index) == list(expected)
    columns = ["overlap", "near_before", "near_after", "total_after"]
    np.testing.assert_allclose(scores[columns], list(expected.values()))
    observed = [3 / 8 - 0.1, 1 / 8 - 0.1, 2 / 8 - 0.2, 2 / 8 - 0.4]
    correlations = scores["change_correlation"]
    assert correlations["model"] == pytest.approx(np.corrcoef(observed, [2, 1, 2, 1])[0, 1])
    assert np.isnan(correlations["flat"])


def test_near_km_sets_the_band():
    assert score(near_km=10)["near_after"]["observed"] == 3 / 8
    with pytest.warns(UserWarning, match="nearest open cell is 8 km"):
        assert score(near_km=5)["near_after"].isna().all()


def test_equally_near_cells_share_the_displaced_effort():
    after = CELLS.assign(hours=[20, 15, 0, 25, 40])
    scores = score(EFFORTS[0], after, closure=CELLS.assign(closed=[0, 0, 1, 0, 0]))
    assert scores["overlap"]["nearest_cell"] == pytest.approx(1)


def test_polygons_score_like_their_cells(tmp_path):
    def feature(name, corners):
        shape = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": shape}

    other = feature("other", [(lon + 0.4, lat) for lon, lat in CORNERS])
    features = {"type": "FeatureCollection", "features": [feature("pit", CORNERS), other]}
    (path := tmp_path / "areas.geojson").write_text(json.dumps(features))
    CLOSED.to_csv(tmp_path / "cells.csv", index=False, sep=";", decimal=",")
    metres = np.transpose(transformer("EPSG:4326", "EPSG:32633").transform(*np.transpose(CORNERS)))
    ring = ", ".join(f"{x} {y}" for x, y in [*metres, metres[0]])
    for closure in (
        {"closure": CORNERS},
        {"closure": f"POLYGON(({ring}))", "crs": "EPSG:32633"},
        {"closure": path, "closure_where": {"name": "pit"}},
        {"closure": tmp_path / "cells.csv"},
    ):
        pd.testing.assert_frame_equal(score(**closure), score())
    with pytest.raises(mf.InputError, match="absent"):
        score(closure=path, layer="absent")


def test_a_logbook_counts_its_tows_in_each_year():
    def logbook(tows):
        rows = CELLS.loc[CELLS.index.repeat(tows)]
        rows = rows + np.random.default_rng(1).uniform(-0.049, 0.049, rows.shape)
        return pd.concat([rows.assign(year=year, tow=1, vessel=1, cell_x=0) for year in (1, 2)])

    scores = score(*EFFORTS[:2], *map(logbook, HOURS[2:]))
    pd.testing.assert_frame_equal(scores.drop(columns="unit"), score().drop(columns="unit"))
    assert scores["unit"][:3].tolist() == ["hours", "tows", "hours"]


def test_observed_points_are_summed_into_cells():
    pings = [table.assign(lon=table["lon"] + [0.04, -0.04, 0.01, 0, 0.03]) for table in EFFORTS]
    pd.testing.assert_frame_equal(score(*pings, closure=CORNERS), score())


def test_model_effort_where_no_one_fished_counts_against_it_or_is_reported():
    astray = pd.concat([EFFORTS[1], pd.DataFrame({"lon": [16.05], "lat": 43.05, "hours": 80})])
    scores = score(*EFFORTS[:3], astray, closure=CORNERS)
    assert scores["overlap"]["model"] == pytest.approx(0.5)
    assert scores["overlap"]["flat"] == score()["overlap"]["flat"]
    with pytest.warns(UserWarning, match="model_after: 50.0% of the hours lie outside"):
        assert score(*EFFORTS[:3], astray)["overlap"]["model"] == pytest.approx(1)


def test_where_the_model_did_not_fish_the_change_is_that_of_the_open_sea():
    model = CELLS.assign(hours=[0, 0, 10, 10, 10]), CELLS.assign(hours=[0, 0, 20, 20, 20])
    scores = score(*EFFORTS[:2], *model)
    assert scores["overlap"]["observed_times_change"] == scores["overlap"]["proportional"]


def test_a_confidential_cell_is_not_scored_as_zero():
    with pytest.warns(UserWarning, match="confidential|1 cell.* not scored"):
        scores = score(EFFORTS[0], CELLS.assign(hours=[0, 10, 10, 20, "C"]))
    assert scores["overlap"]["proportional"] == pytest.approx(1)


def test_maps_score_like_tables():
    grid = mf.Grid(width=5, height=1, cell_km=8.1)
    maps = [np.array([hours]) for hours in HOURS]
    maps[0] = np.array([maps[0] / 4] * 4)
    scores = mf.skill(*maps, np.array([CLOSED["closed"]], bool), grid=grid)
    pd.testing.assert_frame_equal(scores.drop(columns="unit"), score().drop(columns="unit"))


def test_maps_take_a_polygon():
    grid = mf.geo.grid((14.8, 15.6, 42.9, 43.2), cell_km=4)
    maps = [mf.geo.effort(grid, table, cell_degrees=0.1) for table in EFFORTS]
    scores = mf.skill(*maps, CORNERS, grid=grid)
    assert scores["overlap"]["proportional"] == pytest.approx(0.75, abs=0.05)
    assert set(scores["unit"]) == {"hours"}


@given(st.lists(st.lists(st.integers(1, 999), min_size=5, max_size=5), min_size=2, max_size=2))
def test_totals_are_kept_and_a_perfect_model_scores_one(hours):
    tables = [CELLS.assign(hours=each) for each in hours]
    scores = score(*tables, *(table.assign(hours=3 * table["hours"]) for table in tables))
    np.testing.assert_allclose(scores["overlap"][:3], 1)
    np.testing.assert_allclose(scores["total_after"][2:], np.sum(hours, axis=1)[[1, 0, 0, 0]])


@pytest.mark.parametrize(
    ("efforts", "arguments", "message"),
    [
        ([CELLS.assign(days=1)], {}, "before is in days and after in hours"),
        ([CELLS.assign(hours=[1, 0, 0, 0, 0])], {}, "before: has no effort in the open cells"),
        ([*EFFORTS[:2], pd.DataFrame({"rect": ["15G5"], "hours": 1})], {}, "does not fit"),
        ([*EFFORTS[:2], EFFORTS[2].assign(lat=44)], {"closure": CORNERS}, "model_before: has no"),
        ([EFFORTS[0].assign(lon=[15, 15, 15, 15, 120])], {"closure": CORNERS}, "the limit is"),
        ([np.ones((1, 5))], {}, "give their grid"),
        ([], {"cell_degrees": None}, "cell_degrees=0.05"),
        ([], {"cell_degrees": 0.2}, "should list cells of 0.2"),
        ([], {"closure": CELLS.assign(closed=0)}, "closes none"),
        ([], {"closure": CELLS.assign(closed=0.5)}, "closed = '0.5' should be 1 or 0"),
        ([], {"closure": [(1, 1), (2, 1), (2, 2)]}, "covers"),
        ([], {"crs": "EPSG:4326"}, "only for a closure given as polygons"),
        ([], {"near_km": -1}, "near_km = -1"),
        ([], {"grid": mf.Grid(width=2, height=2, cell_km=1), "cell_degrees": None}, "shape"),
    ],
)
def test_bad_input_is_explained(efforts, arguments, message):
    with pytest.raises(mf.InputError, match=message):
        score(*efforts, **arguments)


@pytest.mark.reference
def test_the_naive_scores_of_the_jabuka_pit(reference):
    folder, where = reference / "jabuka", {"group": "displaced", "fleet": ["PESCARA", "TRIBUNJ"]}
    before = mf.read_effort(folder / "effort_before.csv", where=where)
    after = mf.read_effort(folder / "effort_after_two_ports.csv", where=where)
    model = before.assign(value=1.0)
    cells, polygon = (
        mf.skill(before, after, model, model, folder / closure)
        for closure in ("scored_cells.csv", "closure.geojson")
    )
    assert cells["overlap"][3:].round(2).tolist() == [0.78, 0.66, 0.29]
    assert polygon["overlap"][3:5].round(2).tolist() == [0.78, 0.66]
    for scores in (cells, polygon):
        near = scores.loc["observed", ["near_before", "near_after"]].tolist()
        assert near == pytest.approx([0.49, 0.53], abs=0.006)
