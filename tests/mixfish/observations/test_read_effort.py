"""Tables of effort as their publishers write them, on made-up rows."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import mixfish as mf
from mixfish.observations.csquares import decode_csquare

CELL = ["lon", "lat", "width_deg", "height_deg"]
STECF = "annex,country,Effective Effort,gear,quarter,ICES rectangle,specon,year"
GFW = "date,cell_ll_lat,cell_ll_lon,flag,geartype,hours,fishing_hours"
FDI = "year,gear_type,rectangle_type,rectangle_lon,rectangle_lat,icesname,cscode,totfishdays"
EFLALO = "VE_REF,LE_CDAT,LE_STIME,LE_ETIME,LE_SLON,LE_SLAT,LE_GEAR,LE_RECT,LE_KG_COD"
FLEETS = (
    STECF,
    "IIA,IRL,1,OTTER,1,31E3,NONE,2014",
    "IIA,IRL,2,BEAM,2,31E3,NONE,2015",
    "IIA,FRA,4,OTTER,2,30E2,NONE,2015",
    "IIA,FRA,8,GILL,3,30E2,NONE,2016",
)


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, encoding="utf-8", **arguments):
        (tmp_path / "effort.csv").write_text("\n".join(lines), encoding)
        return mf.read_effort(tmp_path / "effort.csv", **arguments)

    return read_lines


def test_stecf_has_a_byte_order_mark_and_repeats_its_keys(read):
    table = read(STECF, *["IIA,IRL,7,OTTER,2,31E3,NONE,2015"] * 2, encoding="utf-8-sig")
    assert table[CELL].values.tolist() == [[-6.5, 51.25, 1, 0.5]] * 2
    assert table.loc[0, ["annex", "year", "quarter", "unit"]].tolist() == ["IIA", 2015, 2, "hours"]
    assert table["value"].sum() == 14


def test_landings_must_be_asked_for(read):
    lines = "landings,specon,ices_rectangle", "1.5,NONE,44F0"
    with pytest.raises(mf.InputError, match=r"no column of fishing hours.*value=.*landings"):
        read(*lines)
    table = read(*lines, value="Landings")
    assert table.loc[0, ["lon", "lat", "value", "unit"]].tolist() == [0.5, 57.75, 1.5, "tonnes"]


def test_stecf_lists_some_special_conditions_twice(read):
    lines = STECF, *(f"IIA,IRL,5,OTTER,1,31E3,{s},2015" for s in ("NONE", "DEEP", "FDFIIA"))
    with pytest.warns(UserWarning, match="2 row.* DEEP, FDFIIA repeat"):
        assert read(*lines)["value"].sum() == 5
    chosen = read(*lines, where={"specon": ["none", "deep"]})
    assert mf.read_effort(chosen)["value"].sum() == 10


def test_annexes_that_overlap_are_not_summed(read):
    lines = STECF, "CEL1,IRL,5,OTTER,1,31E3,NONE,2015", "CEL2,IRL,4,OTTER,1,31E3,NONE,2015"
    with pytest.raises(mf.InputError, match="annexes CEL1, CEL2 cover the same"):
        read(*lines)
    assert read(*lines, where={"annex": "CEL2"})["value"].sum() == 4
    assert read(*lines[:2], lines[2].replace("31E3", "40F1"))["value"].sum() == 9


@pytest.mark.parametrize("code", ["31000", "3.10E+04", "310", "31", "31000.0"])
def test_a_rectangle_that_became_a_number_is_refused(read, code):
    with pytest.raises(mf.InputError, match=r"line 3: rectangle = .* spreadsheet"):
        read("rectangle,hours", "31F1,1", f"{code},2")


def test_fdi_rows_have_the_finest_cell_that_they_name(read):
    halves = [f"2020,OTB,05*1,-6.5,51.25,31E3,7500:216:{half},3" for half in (1, 2)]
    others = "2020,OTB,05*05,15.25,43.25,,NA,1", "2020,LLD,5*5,-22.5,2.5,,,2"
    with pytest.warns(UserWarning, match="both halves of a rectangle"):
        table = read(FDI, *halves, *others)
    assert table[[*CELL, "value"]].values.tolist() == [
        [-6.25, 51.25, 0.5, 0.5, 3],
        [-6.75, 51.25, 0.5, 0.5, 3],
        [15.25, 43.25, 0.5, 0.5, 1],
        [-22.5, 2.5, 5, 5, 2],
    ]
    assert set(table["unit"]) == {"days"}


@pytest.mark.parametrize(
    "lines",
    [
        ("icesname,totfishdays", "31E3,2", "31E3,C", "31E3,NK", "31E3,0"),
        ("c_square,FishingHou", *(f"7500:216:110:1,{n}" for n in (2, -9, "", 0))),
    ],
)
def test_confidential_values_are_not_zeros(read, lines):
    with pytest.warns(UserWarning, match="2 of 4 values are confidential"):
        np.testing.assert_array_equal(read(*lines)["value"], [2, np.nan, np.nan, 0])


@pytest.mark.parametrize(
    ("code", "cell"),
    [
        ("1401:235:143:4", (15.375, 43.475, 0.05)),
        ("7500:216:123:2", (-6.375, 51.225, 0.05)),
        ("3314:227:3", (147.25, -32.75, 0.5)),
        ("5505:209", (-59.5, -50.5, 1)),
    ],
)
def test_csquares_count_away_from_the_equator_and_greenwich(code, cell):
    assert decode_csquare(code) == cell


def test_gfw_gives_corners_and_fishing_hours(read):
    rows = (
        "2016-05-02,-43.27,15.01,ITA,trawlers,9,2",
        "2016-05-02,-43.27,15.01,HRV,fixed_gear,5,1",
    )
    table = read(GFW, *rows)
    assert table[CELL].values.tolist() == [[15.015, -43.265, 0.01, 0.01]] * 2
    assert table[["value", "month", "quarter"]].values.tolist() == [[2, 5, 2], [1, 5, 2]]
    assert read(GFW, *rows, gear="trawlers")["value"].sum() == 2


@pytest.mark.parametrize(
    ("header", "row", "size", "cell"),
    [
        ("lat_bin,lon_bin,geartype,fishing_hours", "4327,-501,x,1", None, [-5.005, 43.275, 0.01]),
        ("lat_bin,lon_bin,mmsi,fishing_hours", "432,-50,7,1", None, [-4.95, 43.25, 0.1]),
        ("cell_ll_lat,cell_ll_lon,mmsi,fishing_hours", "43.2,-5,7,1", None, [-4.95, 43.25, 0.1]),
        ("cell_ll_lat,cell_ll_lon,fishing_hours", "43.2,-5,1", 0.01, [-4.995, 43.205, 0.01]),
        ("Lat,Lon,Time Range,Apparent Fishing Hours", "43.27,5,2020-03,1", None, [5, 43.27, 0.01]),
    ],
)
def test_each_gfw_product_has_its_own_cells(read, header, row, size, cell):
    assert read(header, row, cell_degrees=size).loc[0, CELL[:3]].tolist() == cell


def test_eflalo_gives_hours_if_every_haul_has_times_and_else_days(read):
    rows = [
        "A,02/03/2019,23:00,01:30,-6.2,51.1,OTB,31E3,10",
        "A,02/03/2019,08:00,09:00,,,GNS,30E2,20",
        "B,02/03/2019,08:00,12:00,,,OTB,30E2,40",
    ]
    table = read(EFLALO, *rows)
    assert table[CELL].values.tolist()[:2] == [[-6.2, 51.1, 0, 0], [-7.5, 50.75, 1, 0.5]]
    assert (table["value"].tolist(), set(table["month"])) == ([2.5, 1, 4], {3})
    assert read(EFLALO, *rows, value="LE_KG_COD").loc[2, ["value", "unit"]].tolist() == [40, "kg"]
    days = read(EFLALO, *rows[:2], rows[2].replace("12:00", ""), gear="OTB")
    assert days[["value", "unit"]].values.tolist() == [[0.5, "days"], [1, "days"]]
    pd.testing.assert_frame_equal(mf.read_effort(days), days)


@pytest.mark.parametrize("size", [(0.05, 0.05), (1 / 12, 1 / 12), (1, 0.5)])
def test_the_size_of_plain_cells_is_found_before_rows_are_chosen(size):
    column, row = np.mgrid[:6, :5].reshape(2, -1) + 0.5
    rows = pd.DataFrame({"lon": size[0] * column - 9, "lat": 50 + size[1] * row, "hours": 1})
    table = mf.read_effort(rows.round(4).assign(port=range(30)), where={"port": [0, 12]})
    np.testing.assert_allclose(table[CELL[2:]], [size] * 2)


def test_points_and_too_few_cells_are_told_apart(read):
    pings = np.random.default_rng(1).uniform(50, 51, (40, 3)).round(4)
    assert not mf.read_effort(pd.DataFrame(pings, columns=["lon", "lat", "hours"])).width_deg.any()
    lines = "lon,lat,hours", "15.025,43.025,1", "15.125,43.175,1"
    with pytest.warns(UserWarning, match="do not show a cell size"):
        table = read(*lines)
    assert not table["width_deg"].any()
    assert set(mf.read_effort(table, cell_degrees=0.05)["width_deg"]) == {0.05}
    assert read(*lines, cell_degrees=(0.1, 0.05)).loc[0, CELL[2:]].tolist() == [0.1, 0.05]


@pytest.mark.parametrize(("place", "width"), [("-6.5,51.25", 1), ("-7,51", 1), ("-6.512,51.3", 0)])
def test_a_rectangles_centre_or_corner_is_not_a_point(read, place, width):
    assert read("rectangle,lon,lat,hours", f"31E3,{place},1")["width_deg"][0] == width


@pytest.mark.parametrize(
    ("choice", "total"),
    [
        ({"years": 2015}, 6),
        ({"years": (2015, 2016)}, 14),
        ({"gear": "otter"}, 5),
        ({"gear": ["BEAM", "GILL"]}, 10),
        ({"where": {"Country": "FRA", "quarter": 2}}, 4),
        ({"where": {"ICES rectangle": "31E3"}}, 3),
    ],
)
def test_rows_are_chosen(read, choice, total):
    assert read(*FLEETS, **choice)["value"].sum() == total


@pytest.mark.parametrize(
    ("dates", "months"),
    [
        (["04/02/2012", "25/03/2012"], [2, 3]),
        (["04/02/2012", "03/25/2012"], [4, 3]),
        (["04/02/2012", "2012"], [0, 0]),
        (["2012-11-30 04:00", "20120607"], [11, 6]),
    ],
)
def test_a_month_is_never_guessed(read, dates, months):
    table = read("date,rectangle,hours", *(f"{date},31E3,1" for date in dates))
    assert (table["month"].fillna(0).tolist(), set(table["year"])) == (months, {2012})


def test_files_as_people_save_them(read, tmp_path):
    clean = read("lon,lat,hours", "15.025,43.075,1.5", cell_degrees=0.05)
    lines = "Effort by lon and lat", "", "LON;Lat;Hours", "15,025;43,075;1,5", ";;"
    assert read(*lines, encoding="utf-16", cell_degrees=0.05).equals(clean)
    clean.to_excel(tmp_path / "effort.xlsx", index=False)
    assert mf.read_effort(tmp_path / "effort.xlsx").equals(clean)
    assert read("rect;hours", "31E3;1.200", decimal=",")["value"][0] == 1200


def test_tables_that_repeat_each_other_are_pointed_out(tmp_path):
    with zipfile.ZipFile(tmp_path / "fdi.zip", "w") as archive:
        archive.writestr("EU27.csv", "icesname,totfishdays\n31E3,2\n30E3,3")
        archive.writestr("EU28.csv", "icesname,totfishdays\n31E3,2\n30E3,3\n29E3,1")
    with pytest.warns(UserWarning, match="counted twice"):
        assert len(mf.read_effort(tmp_path / "fdi.zip")) == 5


@pytest.mark.parametrize(
    ("lines", "choice", "note"),
    [
        (("rect,hours", "31E3,1", "NK,7"), {}, "1 row.*7 hours, have no position"),
        (("rect,species,hours", "31E3,COD,1", "31E3,HAD,1"), {}, "several species"),
        (("rect,sub_region,days", "31E3,27.7.G,1", "31E3,BSA,1"), {}, "BSA may repeat"),
        (FLEETS, {"years": (2012, 2014)}, "no row in 2012, 2013"),
    ],
)
def test_doubts_are_reported(read, lines, choice, note):
    with pytest.warns(UserWarning, match=note):
        read(*lines, **choice)


@pytest.mark.parametrize(
    ("lines", "choice", "message"),
    [
        (FLEETS, {"gear": ["OTTER", "OTB"]}, "gear = OTB; it has BEAM, GILL, OTTER"),
        (FLEETS, {"years": 2001}, "it has 2014, 2015, 2016"),
        (FLEETS, {"gear": "GILL", "where": {"country": "IRL"}}, "IRL; it has BEAM, OTTER$"),
        (FLEETS, {"where": {"contry": "IRL"}}, "did you mean 'country'"),
        (FLEETS, {"value": "effective efort"}, "did you mean 'Effective Effort'"),
        (FLEETS, {"cell_degrees": 0.05}, "size of its own cells"),
        (FLEETS, {"cell_degrees": "fine"}, "cell_degrees = 'fine'"),
        (FLEETS[:1], {}, "headings but no rows"),
        (("rect,effort,unit", "31E3,1,hours", "31E3,1,days"), {}, "mixes the units hours, days"),
        (("rect,hours", "31E3,-9"), {}, "line 2: hours = '-9' should be 0 or more"),
        (("rect,hours", "31E3,C"), {}, "none of these rows"),
        (("rect,quarter,hours", "31E3,5,1"), {}, "quarter = '5' should be .* 1 to 4"),
        (("rect,date,hours", "31E3,2012-13-01,1"), {}, "should be a date"),
        (("lon,lat,hours", "500000,4700000,1"), {}, "decimal degrees"),
        (("c_square,SurfSAR", "1401:235,1"), {"value": "surfsar"}, "is a ratio"),
        (("c_square,fhr_cl,fhr_ch", "1401:235,1,5"), {}, "no column of fishing hours"),
        (("c_square,fhr", "1401:135,1"), {}, "c_square = '1401:135' should be a code"),
        ((FDI, "2020,OTB,05*05,15,43,,,1"), {}, "should be the centre"),
        (("cell_ll_lat,cell_ll_lon,hours", "1.01,1,1"), {}, "no column of fishing hours"),
        (("cell_ll_lat,cell_ll_lon,fishing_hours", "1.1,1,1"), {}, "give cell_degrees=0.01"),
        (("Time Range,Flag,Apparent Fishing Hours",), {}, "report without positions"),
        (("x,y,hours", "1,1,1"), {}, "needs the columns lon and lat"),
    ],
)
def test_bad_input_is_explained(read, lines, choice, message):
    with pytest.raises(mf.InputError, match=message):
        read(*lines, **choice)


def test_several_files_share_one_size_limit(tmp_path, monkeypatch):
    (path := tmp_path / "effort.csv").write_text("\n".join(FLEETS))
    monkeypatch.setattr("mixfish.observations.effort_files.LIMIT_MB", 3e-4)
    with pytest.raises(mf.InputError, match="past the limit"):
        mf.read_effort([path, path])
