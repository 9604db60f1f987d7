"""FishGlob's traps and plain tables, on made-up rows."""

import numpy as np
import pandas as pd
import pytest
import rdata

import mixfish as mf
from tests.mixfish.observations.rows import hh

PLACES = {"haul_id": ["a 1", "a 2", "a 3"], "year": 2020, "lon": [-6.5, -6.25, -6], "lat": 51.5}
WIDE = pd.DataFrame(PLACES | {"swept_km2": 0.05, "cod_kg": [4.5, 0, 0], "hake_kg": [1.5, 2.0, 0]})
LONG = WIDE.melt([*PLACES, "swept_km2"], var_name="species", value_name="kg")
LONG["species"] = LONG["species"].str.removesuffix("_kg")


def fishglob(haul, name="Gadus morhua", **changes):
    row = {"survey": "S", "haul_id": haul, "year": 2020, "latitude": 51.5, "longitude": -6.5}
    row |= {"haul_dur": 0.5, "area_swept": 0.05, "depth": "90", "num": 3, "wgt": 6.0}
    return row | {"wgt_cpue": 12.0, "wgt_cpua": 120.0, "accepted_name": name} | changes


def read_fishglob(*rows):
    return mf.read_hauls(pd.DataFrame([*rows, fishglob("other", "Zeus faber")]), "cod")


def test_fishglob_gets_its_zeros_and_keeps_its_units():
    hauls = read_fishglob(fishglob("S 2020 4 GOV 1"))
    assert hauls["cod_kg"].tolist() == [6, 0]
    columns = ["haul_id", "duration_h", "swept_km2", "depth_m", "cod_number"]
    assert hauls.loc[0, columns].tolist() == ["S 2020 4 GOV 1", 0.5, 0.05, 90, 3]


def test_long_ids_stay_apart_and_rounded_ones_are_refused():
    rows = [fishglob(f"12345678901234567890{n}", latitude=50 + n, wgt=n) for n in (1, 2)]
    assert len(read_fishglob(*rows)) == 3
    with pytest.raises(mf.InputError, match="save them as text"):
        read_fishglob(*(row | {"haul_id": float(row["haul_id"])} for row in rows))


@pytest.mark.parametrize("changes", [{"wgt": 0}, {"wgt": 0, "num": 0}, {"wgt": np.nan}])
def test_a_fishglob_row_without_a_weight_is_not_a_zero(changes):
    with pytest.warns(UserWarning, match="NaN, not 0"):
        hauls = read_fishglob(fishglob("1", wgt_cpue=np.nan, wgt_cpua=np.nan, **changes))
    np.testing.assert_equal(hauls["cod_kg"].to_numpy(), [np.nan, 0])


def test_zeros_that_the_user_filled_in_stay_zeros():
    assert read_fishglob(fishglob("1"), fishglob("other", wgt=0, num=0))["cod_kg"].tolist() == [
        6,
        0,
    ]


def test_a_fishglob_weight_may_come_from_a_rate_and_a_count_of_0_is_unknown():
    hauls = read_fishglob(
        fishglob("1", wgt=np.nan, wgt_cpua=1e-10),
        fishglob("2", wgt=np.nan, wgt_cpue=np.nan, num=0),
        fishglob("2", wgt=1),
    )
    assert hauls["cod_kg"].tolist() == [6, 7, 0]
    np.testing.assert_equal(hauls["cod_number"].to_numpy(), [3, np.nan, 0])


def test_a_table_cut_down_to_one_species_is_warned_of():
    with pytest.warns(UserWarning, match="empty hauls are lost"):
        mf.read_hauls(pd.DataFrame([fishglob("1"), fishglob("2")]))


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_r_data_files_are_read(tmp_path, compression):
    frame = WIDE.astype({"haul_id": object})
    readme = pd.DataFrame({"column": [1.0, 2.0]})
    rdata.write_rda(
        tmp_path / "a.RData", {"data": frame, "readme": readme}, compression=compression
    )
    rdata.write_rds(tmp_path / "a.rds", frame, compression=compression)
    for name in ("a.RData", "a.rds"):
        assert mf.read_hauls(tmp_path / name).equals(mf.read_hauls(WIDE))


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG[LONG["kg"] > 0].merge(WIDE.iloc[:, :5], how="right"),
        [WIDE[:1], WIDE[1:]],
        [WIDE.drop(columns="hake_kg"), WIDE.drop(columns="cod_kg")],
        WIDE.set_index("haul_id"),
        WIDE.rename(columns={"lon": "Longitude", "cod_kg": "Cod (kg)", "swept_km2": "Swept km²"}),
        mf.read_hauls(WIDE),
    ],
    ids=range(7),
)
def test_every_form_gives_the_same_table(table):
    hauls = mf.read_hauls(table)
    assert hauls.equals(mf.read_hauls(WIDE))
    assert hauls[list(WIDE)].to_dict() == WIDE.to_dict()


def test_species_choose_name_and_sum_columns():
    assert list(mf.read_hauls(WIDE, ["Merluccius merluccius"]))[12:] == ["merluccius_merluccius_kg"]
    assert mf.read_hauls(WIDE, {"both": ["cod", "hake"]})["both_kg"].tolist() == [6, 2, 0]


def test_a_blank_or_a_column_that_one_table_lacks_is_not_a_zero():
    first = WIDE[:2].assign(cod_kg=[4.5, np.nan])
    with pytest.warns(UserWarning, match="cod in 2"):
        hauls = mf.read_hauls([first, WIDE[2:].drop(columns="cod_kg")])
    np.testing.assert_equal(hauls["cod_kg"].to_numpy(), [4.5, np.nan, np.nan])


def test_haul_numbers_may_start_again_each_year():
    assert len(mf.read_hauls(pd.concat([LONG, LONG.assign(year=2021, lat=52)]))) == 6


def test_a_missing_swept_area_comes_from_the_duration():
    hauls = mf.read_hauls(WIDE.assign(swept_km2=[0.06, 0.06, None], duration_min=[30, 30, 20]))
    assert hauls["swept_km2"].tolist() == pytest.approx([0.06, 0.06, 0.04])
    assert hauls["swept_modelled"].tolist() == [False, False, True]


def test_unused_columns_and_summed_rows_are_reported():
    with pytest.warns(UserWarning, match=r"column\(s\) sole_t are not used"):
        mf.read_hauls(WIDE.assign(sole_t=1))
    with pytest.warns(UserWarning, match="line 8: repeats a species"):
        assert mf.read_hauls(pd.concat([LONG, LONG[:1]]))["cod_kg"][0] == 9


def test_an_ambiguous_number_needs_the_decimal_mark(tmp_path):
    (path := tmp_path / "hauls.csv").write_text('year,lon,lat,cod_kg\n2020,-6,51,"1,250"\n')
    with pytest.raises(mf.InputError, match="ambiguous"):
        mf.read_hauls(path)
    assert [mf.read_hauls(path, decimal=mark)["cod_kg"][0] for mark in ".,"] == [1250, 1.25]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (WIDE.drop(columns="lat"), "nor a table with the columns lon and lat"),
        (WIDE.drop(columns="year"), r"lacks the column\(s\) year"),
        (WIDE.iloc[:, :5], "has no catches"),
        (WIDE[:0], "no hauls"),
        (WIDE.assign(year=20), "year = '20' should be a year"),
        (WIDE.assign(lat=5130), "decimal degrees"),
        (WIDE.assign(cod_kg=-9), "cod_kg = '-9' should be 0 or more"),
        (WIDE.assign(swept_km2=50_000), "should be in km²"),
        (WIDE.assign(duration_h=30), "should be in hours"),
        (pd.concat([WIDE, WIDE]), "line 5: haul_id = 'a 1' is there twice"),
        (pd.concat([LONG, LONG]).drop(columns="haul_id"), "Add a column haul_id"),
        (LONG.rename(columns={"kg": "weight"}), r"lacks the column\(s\) kg"),
        ([WIDE, pd.DataFrame([hh()])], "some of these are DATRAS"),
        ([], "list of files is empty"),
        ({"lon": 1}, "should be files or DataFrames"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_table_is_explained(table, message):
    with pytest.raises(mf.InputError, match=message):
        mf.read_hauls(table)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("haul_files.LIMIT_MB", "limit of 0 MB in all"), ("hauls.MOST_VALUES", "choose some")],
)
def test_too_much_is_refused(monkeypatch, limit, message):
    monkeypatch.setattr(f"mixfish.observations.{limit}", 0)
    with pytest.raises(mf.InputError, match=message):
        mf.read_hauls(WIDE)
